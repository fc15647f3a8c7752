//! The loop's kernel across ranks: one linear solve and two all-reduces an iteration.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::rank::{Rank, Shared};
use super::tuning::Tuning;
use crate::affine::Cost;
use crate::api::{Iterate, Report, Status, newton_iterate};
use crate::math::vector::{assign, sum, weighted_square};
use crate::math::{Heap, OutOfMemory, Real, carve, padded};
use crate::method::acceleration::{self, Acceleration, Anderson, History};
use crate::method::splitting::{Blocks, DouglasRachford, Kind};
use crate::method::{Point, Splitting};
use crate::model::Layout;
use crate::problem::Verdict;
use crate::solver::{Flow, Iteration, Kernel, Reviews, Stop, conclude};

/// What one rank may ask of all, the first taking precedence.
const STOPS: [Status; 4] =
    [Status::Interrupted, Status::IterationLimit, Status::WorkLimit, Status::TimeLimit];

/// `α`, on the copies and the entries under a cheap term.
const RELAXATION: f64 = 0.8;
/// The most past iterations that Anderson's method keeps.
const DEPTH: usize = 10;
/// The factor by which the line search lengthens a step, and the most steps that it takes at once.
const STRETCH: f64 = 4.0;
const LONGEST: f64 = 1024.0;

/// What a solve needs beyond the engine's own memory.
pub struct Memory<T> {
    values: Heap<T>,
    message: Vec<f64>,
    /// Anderson's, the same on all ranks.
    depth: usize,
}

impl<T: Real> Memory<T> {
    /// `longest` is the length of a point on the rank that has the longest.
    pub fn new(layout: Layout, shared: usize, longest: usize) -> Result<Self, OutOfMemory> {
        let len = layout.residual_rows().start + 2 * shared;
        let depth = acceleration::depth(DEPTH, longest).max(1);

        let vectors = (5 + 3 * (depth + 1)) * padded(len) + 6 * padded(shared);
        let values = Heap::zeros(4 * Point::<T>::memory_len(len, 1) + vectors)?;
        let mut message = Vec::new();
        message.try_reserve_exact(4 * shared + 16).map_err(|_| OutOfMemory)?;
        Ok(Self { values, message, depth })
    }
}

struct Consensus<'m, T: Real> {
    rank: Rank<'m, T>,
    splitting: DouglasRachford<T>,
    current: Point<'m, T>,
    /// The plain step, Anderson's candidate and the line search's. Then the first is the old point.
    candidates: [Point<'m, T>; 3],
    anderson: Anderson<T, DEPTH>,
    history: History<'m, T>,
    tuning: Tuning<'m, T>,
    /// How many plain steps the line search tries next, once Anderson's candidate has failed.
    stretch: Option<T>,
    /// The entries that an observer sees.
    shown: Range<usize>,
    interrupted: bool,
}

/// Iterates from the answer until the ranks stop, and leaves the last point there.
pub fn solve<T: Real>(mut on: Iteration<'_, '_, T>, shared: &[usize], memory: Memory<T>) -> Report {
    let Memory { mut values, message, depth } = memory;
    let (conflict, cost) = (on.problem.conflict(), on.problem.resolvent.cost());
    let mine = [f64::from(conflict.is_some()), cost.factor / on.cost()];
    let [crossed, factor] = on.problem.peers.max(mine);
    on.reviews = Reviews::new(Cost { factor, ..cost }, 1.0, false);
    on.problem.costs = on.problem.costs.joined(&mut on.problem.peers);
    let (end, mut rest) = (on.problem.layout.residual_rows().start, &mut *values);
    let (shown, len) = (mem::replace(&mut on.problem.split, 0..end), end + 2 * shared.len());
    let [weights, steps, work] = [(); 3].map(|()| carve(&mut rest, len));
    let [shares, scale, mean, prices] = [(); 4].map(|()| carve(&mut rest, shared.len()));
    #[rustfmt::skip]
    let mut rank = Rank {
        shared, end, weights, steps, shares, scale, mean, prices, work, message, refinements: 0, sound: true,
    };
    let mut kernel = Consensus {
        tuning: Tuning::start(&mut rank, &mut on, &mut rest),
        splitting: DouglasRachford { kind: Kind::DouglasRachford, relaxation: T::of(RELAXATION) },
        current: Point::carve(&mut rest, len, 1),
        candidates: [(); 3].map(|()| Point::carve(&mut rest, len, 1)),
        anderson: Anderson::new(depth),
        history: History::carve(&mut rest, len, depth),
        rank,
        stretch: None,
        shown,
        interrupted: false,
    };
    let Err(stop) =
        if crossed > 0.0 { Err(Status::Infeasible.into()) } else { on.run(&mut kernel, false) };
    on.problem.factorisations =
        on.problem.peers.max([on.problem.factorisations as f64])[0] as usize;
    if matches!(stop, Stop::Other(Status::Infeasible)) {
        on.answer.z.fill(T::ZERO);
        on.answer.y[..if crossed > 0.0 { end } else { 0 }].fill(T::ZERO);
    }
    let report = Report { conflict, ..conclude(&mut on, stop) };
    on.monitor.say(format_args!("{report}"));
    report
}

impl<T: Real> Consensus<'_, T> {
    /// Goes to the answer under new penalties. If a rank cannot factor, the norm is NaN on all.
    fn rewind(&mut self, on: &mut Iteration<'_, '_, T>) {
        let Self { rank, current, .. } = self;
        self.tuning.apply(rank, on);
        rank.state_of_answer(on, current.state);
        rank.message.clear();
        let blocks = &mut Shared { rank, on };
        blocks.affine_step(current);
        self.splitting.complete(blocks, current);
        let squares =
            [&current.residual, &current.state].map(|vector| weighted_square(rank.weights, vector));
        let [norm, size] = on.problem.peers.sum(squares);
        (current.norm, self.stretch) = (norm, None);
        self.anderson.restart();
        on.checks.restart(size, on.problem.tolerance);
    }

    /// Takes the plain step. Anderson's products and the requests to stop ride on its message.
    fn plain_step(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<([T; DEPTH], T), Status> {
        let Self { rank, current, candidates: [plain, ..], .. } = self;
        on.monitor.price = on.problem.price(0, 10);
        let stop = on.monitor.advance().err();
        let stop = if self.interrupted { Some(Status::Interrupted) } else { stop };
        let (row, own) =
            self.anderson.products(&mut self.history, current.residual, rank.weights, rank.work);
        rank.message.clear();
        rank.message.extend(row.into_iter().chain([own]).map(T::wide));
        rank.message.extend(STOPS.map(|status| f64::from(stop == Some(status))));
        self.splitting.step(&mut Shared { rank, on }, current, plain);
        let (products, stops) = rank.message.split_at(DEPTH + 1);
        if let Some((&status, _)) = STOPS.iter().zip(stops).find(|(_, asked)| **asked > 0.0) {
            on.monitor.iterations = on.count;
            return Err(status);
        }
        Ok((core::array::from_fn(|k| T::of(products[k])), T::of(products[DEPTH])))
    }

    /// Moves to the best of the candidates, whose norms one all-reduce gives.
    fn accelerate(&mut self, on: &mut Iteration<'_, '_, T>, products: ([T; DEPTH], T)) {
        let Self { rank, current, candidates: [plain, mixed, long], stretch, splitting, .. } = self;
        let measure = (current.norm, &*rank.weights);
        let proposed = self.anderson.propose(&mut self.history, products, measure, plain, mixed);
        if let Some(stretch) = *stretch {
            let along = |[from, to]: [T; 2]| from + stretch * (to - from);
            assign(long.state, [current.state, plain.state], along);
            assign(long.image, [current.image, plain.image], along);
        }
        plain.measure(rank.weights);
        for (point, exists) in [(&mut *mixed, proposed), (&mut *long, stretch.is_some())] {
            point.norm = T::INFINITY;
            if exists {
                splitting.complete(&mut Shared { rank, on }, point);
                point.measure(rank.weights);
            }
        }
        let primal = sum([plain.residual], |[r]| r * r);
        let dual = sum([rank.weights, plain.residual], |[p, r]| (p * r).powi(2));
        let [a, b, c, primal, dual] =
            on.problem.peers.sum([plain.norm, mixed.norm, long.norm, primal, dual]);
        (plain.norm, mixed.norm, long.norm) = (a, b, c);
        if on.monitor.observed() {
            assign(rank.work, [rank.weights, plain.reflection, plain.prox], |[p, v, z]| {
                p * (v - z)
            });
            let vectors = [&*plain.image, plain.prox, rank.work].map(|v| &v[self.shown.clone()]);
            let iterate = Iterate {
                step: on.step.recip(),
                primal_residual: primal.sqrt(),
                fixed_point_residual: (plain.norm / on.step).sqrt(),
                ..newton_iterate(on.monitor.iterations, vectors, dual.sqrt())
            };
            self.interrupted = on.monitor.observe(&iterate).is_err();
        }

        let bar = Anderson::<T, DEPTH>::bar(plain.norm);
        if long.norm <= bar && (long.norm < mixed.norm || mixed.norm.is_nan()) {
            mem::swap(plain, long);
            *stretch = stretch.map(|stretch| (stretch * T::of(STRETCH)).at_most(T::of(LONGEST)));
        } else if mixed.norm <= bar {
            mem::swap(plain, mixed);
            *stretch = None;
        } else {
            *stretch = Some(T::of(STRETCH));
        }
        mem::swap(current, plain);
    }
}

impl<T: Real> Kernel<T> for Consensus<'_, T> {
    fn start(&mut self, on: &mut Iteration<'_, '_, T>, _: bool) -> Flow<T> {
        // What the answer leaves of stationarity is the multiplier of the last consensus.
        let (Iteration { problem, answer, .. }, rank) = (&mut *on, &mut self.rank);
        if answer.z.iter().chain(&*answer.y).any(|&entry| entry != T::ZERO) {
            let peers = mem::take(&mut problem.peers);
            let slope = problem.stationarity(answer);
            for (k, &j) in rank.shared.iter().enumerate() {
                (rank.mean[k], rank.prices[k]) = (answer.z[j], -slope[j]);
            }
            problem.peers = peers;
        }
        on.monitor.log_heading();
        self.rewind(on);
        for anchor in &mut self.tuning.anchors {
            anchor.move_to(&self.current, self.rank.weights);
        }
        Ok(())
    }

    fn norm(&self, _: &Iteration<'_, '_, T>) -> T {
        self.current.norm
    }

    fn write_answer(&mut self, on: &mut Iteration<'_, '_, T>) {
        self.rank.write_agreed_answer(on, &self.current, &mut self.candidates[0]);
    }

    fn write_change(&mut self, on: &mut Iteration<'_, '_, T>) {
        let change = &mut on.change[..self.rank.end];
        assign(change, [self.rank.weights, self.current.residual], |[p, r]| -p * r);
    }

    fn hear(&mut self, on: &mut Iteration<'_, '_, T>, verdict: &Verdict<T>) -> Flow<T> {
        if on.checks.failed(on.count, self.current.norm, verdict.worst() / on.problem.tolerance) {
            self.rank.refinements = 1;
        }
        Ok(())
    }

    fn step(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status> {
        let products = self.plain_step(on)?;
        on.count += 1;
        self.accelerate(on, products);
        if self.tuning.update(self.rank.weights, on, [&self.candidates[0], &self.current]) {
            self.rank.write_own_answer(on, &self.current);
            self.rewind(on);
        }
        Ok(())
    }
}
