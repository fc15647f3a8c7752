//! The loop: one linear solve and two all-reduces an iteration.

use alloc::vec::Vec;
use core::convert::Infallible;
use core::mem;
use core::ops::Range;

use super::Reduction;
use super::mixing::{DEPTH, Mixing};
use super::rank::Rank;
use super::tuning::Tuning;
use crate::affine::{Cost, Resolvent};
use crate::api::{Iterate, Report, Status, newton_iterate};
use crate::math::vector::{assign, sum, weighted_square};
use crate::math::{Buffer, Heap, OutOfMemory, Real, carve, padded};
use crate::method::{Point, acceleration};
use crate::model::Layout;
use crate::problem::{Claim, Verdict};
use crate::solver::{Checks, Iteration, Plan, Reviews, conclude};

/// What one rank may ask of all, the first taking precedence.
const STOPS: [Status; 3] = [Status::Interrupted, Status::IterationLimit, Status::TimeLimit];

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
        let len = layout.residual_rows().start + shared;
        let depth = acceleration::depth(DEPTH, longest).max(1);
        let (mut values, mut message) = (Heap::EMPTY, Vec::new());
        let vectors = 5 * padded(len) + 4 * padded(shared) + 3 * padded((depth + 1) * len);
        values.allocate(4 * Point::<T>::room(len, 1) + vectors)?;
        message.try_reserve_exact(4 * shared + 16).map_err(|_| OutOfMemory)?;
        Ok(Self { values, message, depth })
    }
}

struct Run<'a, 'o, 'm, T: Real, P: Plan<T>> {
    rank: Rank<'a, 'o, 'm, T, P>,
    current: Point<'m, T>,
    /// The plain step, Anderson's candidate and the line search's. Then the first is the old point.
    candidates: [Point<'m, T>; 3],
    mixing: Mixing<'m, T>,
    tuning: Tuning<'m, T>,
    checks: Checks<T>,
    reviews: Reviews,
    /// How many plain steps the line search tries next, once Anderson's candidate has failed.
    stretch: Option<T>,
    /// The entries that an observer sees.
    shown: Range<usize>,
    interrupted: bool,
    /// The last stopping test.
    verdict: Option<Verdict<T>>,
}

/// Iterates from the answer until the ranks stop, and leaves the last point there.
pub fn solve<T: Real, P: Plan<T>>(
    mut local: Iteration<'_, '_, T, P>,
    shared: &[usize],
    Memory { mut values, message, depth }: Memory<T>,
) -> Report {
    let (conflict, cost) = (local.problem.conflict(), local.problem.resolvent.cost());
    let mine = [f64::from(conflict.is_some()), cost.factor / local.cost()];
    let [crossed, factor] = local.problem.peers.max(mine);
    local.problem.costs = local.problem.costs.joined(&mut local.problem.peers);
    let (end, mut rest) = (local.problem.layout.residual_rows().start, &mut *values);
    let (shown, len) = (mem::replace(&mut local.problem.split, 0..end), end + shared.len());
    let [weights, steps, work] = [(); 3].map(|()| carve(&mut rest, len));
    let [shares, scale, mean, prices] = [(); 4].map(|()| carve(&mut rest, shared.len()));
    #[rustfmt::skip]
    let mut rank = Rank {
        local, shared, end, weights, steps, shares, scale, mean, prices, work, message,
        refinements: 0,
    };
    let mut run = Run {
        tuning: Tuning::start(&mut rank, &mut rest),
        current: Point::carve(&mut rest, len, 1),
        candidates: [(); 3].map(|()| Point::carve(&mut rest, len, 1)),
        mixing: Mixing::carve(&mut rest, len, depth),
        checks: Checks::new(),
        reviews: Reviews::new(Cost { factor, ..cost }, 1.0, false),
        rank,
        stretch: None,
        shown,
        interrupted: false,
        verdict: None,
    };
    let Err(status) = if crossed > 0.0 { Err(Status::Infeasible) } else { run.run() };
    if STOPS.contains(&status) {
        run.rank.settle(&run.current, &mut run.candidates[0]);
        let Iteration { problem, answer, .. } = &mut run.rank.local;
        run.verdict = Some(problem.inspect(answer));
    }
    let Iteration { mut problem, answer, monitor, .. } = run.rank.local;
    problem.factorisations = problem.peers.max([problem.factorisations as f64])[0] as usize;
    if status == Status::Infeasible {
        answer.z.fill(T::ZERO);
        answer.y[..if crossed > 0.0 { end } else { 0 }].fill(T::ZERO);
    }
    let report =
        Report { conflict, ..conclude(&mut problem, answer, &monitor, status, run.verdict) };
    monitor.say(format_args!("{report}"));
    report
}

impl<T: Real, P: Plan<T>> Run<'_, '_, '_, T, P> {
    fn run(&mut self) -> Result<Infallible, Status> {
        // What the answer leaves of stationarity is the multiplier of the last consensus.
        let Rank {
            local: Iteration { problem, answer, monitor, .. }, shared, mean, prices, ..
        } = &mut self.rank;
        if answer.z.iter().chain(&*answer.y).any(|&entry| entry != T::ZERO) {
            let peers = mem::take(&mut problem.peers);
            let slope = problem.stationarity(answer);
            for (k, &j) in shared.iter().enumerate() {
                (mean[k], prices[k]) = (answer.z[j], -slope[j]);
            }
            problem.peers = peers;
        }
        monitor.log_heading();
        self.rewind();
        self.tuning.remember(self.rank.weights, &self.current);
        loop {
            if !self.current.norm.is_finite() {
                return Err(Status::NumericalError);
            }
            let iteration = self.rank.local.monitor.iterations;
            if self.checks.due(iteration, self.current.norm) {
                self.check(iteration)?;
            }
            self.advance(iteration)?;
            let review = self.reviews.due(iteration + 1);
            let points = [&self.candidates[0], &self.current];
            let changed = self.tuning.update(&mut self.rank, points, review);
            if review {
                self.reviews.held(iteration + 1, changed);
            }
            if changed {
                self.rank.write_answer(&self.current);
                self.rewind();
            }
        }
    }

    /// Goes to the answer under new penalties.
    fn rewind(&mut self) {
        let sound = self.tuning.apply(&mut self.rank);
        self.rank.start_from_answer(&mut self.current, sound);
        self.mixing.restart();
        self.stretch = None;
        let size = weighted_square(self.rank.weights, self.current.state).wide();
        let [size] = self.rank.local.problem.peers.sum([size]);
        self.checks.restart(T::of(size), self.rank.local.problem.tolerance);
    }

    /// Runs the stopping test, and if that fails at a round moment, looks for a certificate.
    fn check(&mut self, iteration: usize) -> Result<(), Status> {
        self.rank.settle(&self.current, &mut self.candidates[0]);
        let Rank {
            local: Iteration { problem, answer, monitor, change, .. }, weights, end, ..
        } = &mut self.rank;
        let verdict = problem.judge(answer, Claim::PLAIN);
        let ([own, copies], tolerance) = (self.tuning.steps, problem.tolerance);
        let steps = format_args!("steps {own:.2e}, {copies:.2e}");
        monitor.log(&verdict, problem.factorisations, steps);
        if verdict.passes(tolerance) {
            self.verdict = Some(verdict);
            return Err(Status::Solved);
        }
        if self.checks.overdue(iteration) {
            assign(&mut change[..*end], [weights, self.current.residual], |[p, r]| -p * r);
            problem.certify(answer, change).map_or(Ok(()), Err)?;
        }
        let excess = verdict.worst() / tolerance;
        if self.checks.failed(iteration, self.current.norm, excess) {
            self.rank.refinements = 1;
        }
        Ok(())
    }

    /// Moves to the best of the candidates, unless a rank asks to stop.
    fn advance(&mut self, iteration: usize) -> Result<(), Status> {
        let Self { rank, current, candidates: [plain, mixed, long], mixing, .. } = self;
        let stop = rank.local.monitor.advance().err();
        let stop = if self.interrupted { Some(Status::Interrupted) } else { stop };
        rank.step(current, plain.state);
        rank.resolve(plain);
        mixing.send(current.residual, rank.weights, rank.work, &mut rank.message);
        rank.message.extend(STOPS.map(|status| f64::from(stop == Some(status))));
        rank.exchange(Reduction::Sum);
        let (products, stops) = rank.message[rank.shared.len()..].split_at(Mixing::<T>::NUMBERS);
        if let Some((&status, _)) = STOPS.iter().zip(stops).find(|(_, asked)| **asked > 0.0) {
            rank.local.monitor.iterations = iteration;
            return Err(status);
        }

        rank.receive(plain);
        let proposed = mixing.propose(products, current.norm, plain, mixed);
        let mut norms = [rank.evaluate(plain), f64::INFINITY, f64::INFINITY];
        if proposed {
            // Along a ray the residual never changes, so it would not object to a jump of any length.
            let inputs = [&*rank.weights, mixed.state, plain.state];
            let jump = sum(inputs, |[penalty, to, from]| penalty * (to - from).powi(2));
            if jump <= T::by_precision(1e8, 1e5) * current.norm {
                norms[1] = rank.evaluate(mixed);
            }
        }
        if let Some(stretch) = self.stretch {
            let along = |[from, to]: [T; 2]| from + stretch * (to - from);
            assign(long.state, [current.state, plain.state], along);
            assign(long.image, [current.image, plain.image], along);
            norms[2] = rank.evaluate(long);
        }
        let primal = sum([plain.residual], |[r]| r * r).wide();
        let dual = sum([rank.weights, plain.residual], |[p, r]| (p * r).powi(2)).wide();
        let [a, b, c, primal, dual] =
            rank.local.problem.peers.sum([norms[0], norms[1], norms[2], primal, dual]);
        (plain.norm, mixed.norm, long.norm) = (T::of(a), T::of(b), T::of(c));
        if rank.local.monitor.observed() {
            self.observe([primal, dual]);
        }

        let Self { current, candidates: [plain, mixed, long], stretch, .. } = self;
        let bar = T::of(1.0 - 2e-4) * plain.norm;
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
        Ok(())
    }

    /// Shows the plain step to the observer, given its squared residuals.
    #[cold]
    fn observe(&mut self, [primal, dual]: [f64; 2]) {
        let (Rank { local, weights, work, .. }, point) = (&mut self.rank, &self.candidates[0]);
        assign(work, [weights, point.forward, point.prox], |[p, v, z]| p * (v - z));
        let vectors = [&*point.image, point.prox, work].map(|v| &v[self.shown.clone()]);
        let iterate = Iterate {
            step: T::of(self.tuning.steps[0].recip()),
            primal_residual: T::of(primal.sqrt()),
            fixed_point_residual: (point.norm / T::of(self.tuning.steps[0])).sqrt(),
            ..newton_iterate(local.monitor.iterations, vectors, T::of(dual.sqrt()))
        };
        self.interrupted = local.monitor.observe(&iterate).is_err();
    }
}
