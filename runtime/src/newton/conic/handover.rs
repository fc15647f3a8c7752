//! When the loop gives way to the path. All goes by counted work, in the unit of the resolvent's cost.

use num_traits::Float;

use super::size::Size;
use crate::affine::Cost;
use crate::math::Real;

/// The loop may spend the work of this many Newton steps before the path is tried.
const HEAD_START: f64 = 2.0;
/// The path seldom takes fewer steps than the first, and from a cold start it takes about the second.
const SHORTEST_PATH: f64 = 8.0;
const USUAL_PATH: f64 = 12.0;
/// A cold loop seldom takes fewer iterations than these: with its rows in the objective alone, and
/// with some under a constraint.
const SHORTEST_LOOP: [f64; 2] = [30.0, 150.0];
/// Each time in a row that the loop wastes its head start, it loses it for this many times more solves.
const BACKOFF: u32 = 4;
const MOST_SKIPS: u32 = 64;

#[derive(Clone)]
pub struct Handover {
    /// The work of a Newton step without its factorisation, and that of the factorisation.
    passes: f64,
    pub factor: f64,
    /// What the latter was taken to be before any analysis.
    guess: f64,
    /// The loop's work over what it counts, which leaves out the proximal maps.
    undercount: f64,
    /// The least that a cold loop is likely to spend.
    shortest_loop: f64,
    /// The loop's error when it was last given more time, and the work up to which it may go on.
    error: f64,
    reprieve: f64,
    /// Whether this run began at zero, and whether the loop goes first in it.
    cold: bool,
    loop_leads: bool,
    /// The coming solves in which it does not, and how many there were.
    skips: u32,
    backoff: u32,
}

impl Handover {
    pub const EMPTY: Self = Self {
        passes: 0.0,
        factor: 0.0,
        guess: 0.0,
        undercount: 1.0,
        shortest_loop: 0.0,
        error: f64::INFINITY,
        reprieve: 0.0,
        cold: true,
        loop_leads: false,
        skips: 0,
        backoff: 0,
    };

    /// `cost` is that of the loop's resolvent, which says nothing of the fill if it is `condensed`.
    pub fn new(size: &Size, cost: Cost, condensed: bool) -> Self {
        let Size { counts, nodes, entries, total, width, schur, .. } = *size;
        let (curved, matrix_rows) = (counts.curved as f64, counts.rows[3] as f64);
        let counted = cost.solve + 8.0 * total + 400.0;
        let proxes = 40.0 * curved
            + 400.0 * counts.nested as f64
            + 10.0 * counts.rows[2] as f64
            + counts.cubes
            + 200.0 * matrix_rows;
        let sparse = if condensed { cost.factor.min(10.0 * entries) } else { cost.factor };
        let guess = sparse + 4.0 * schur + 0.02 * schur * Float::sqrt(schur).min(width);
        Self {
            passes: 40.0 * nodes
                + 10.0 * entries
                + 300.0 * curved
                + 0.7 * counts.cubes
                + 100.0 * matrix_rows
                + 3e3,
            factor: guess,
            guess,
            undercount: 1.0 + proxes / counted,
            shortest_loop: SHORTEST_LOOP[usize::from(counts.constrains_rows)] * counted
                + 2.0 * cost.factor,
            ..Self::EMPTY
        }
    }

    /// The work of one Newton step.
    pub fn price(&self) -> u64 {
        (self.passes + self.factor) as u64
    }

    /// The work of one Newton step, as the loop counts it.
    fn step_work(&self) -> f64 {
        (self.passes + self.factor) / self.undercount
    }

    /// Whether the whole path costs less than a cold loop can hope to.
    fn path_is_cheap(&self) -> bool {
        USUAL_PATH * self.step_work() < self.shortest_loop
    }

    /// `needed` says whether the last run came to the path.
    pub fn begin(&mut self, cold: bool, needed: bool) {
        if cold {
            self.factor = self.guess;
        }
        if cold || (self.loop_leads && !needed) {
            (self.skips, self.backoff) = (0, 0);
        } else if self.loop_leads {
            self.backoff = (BACKOFF * self.backoff).clamp(BACKOFF, MOST_SKIPS);
            self.skips = self.backoff;
        }
        self.loop_leads = !self.path_is_cheap() || (!cold && self.skips == 0);
        self.skips = self.skips.saturating_sub(1);
        (self.cold, self.error, self.reprieve) = (cold, f64::INFINITY, 0.0);
    }

    #[inline]
    pub fn is_due(&self, spent: f64) -> bool {
        spent > self.reprieve.max(HEAD_START * self.step_work()) || self.goes_first()
    }

    fn goes_first(&self) -> bool {
        !self.loop_leads && self.path_is_cheap()
    }

    /// Whether the factor has turned out to cost so much more than was guessed that the loop should go on.
    pub fn is_premature(&self, spent: f64) -> bool {
        4.0 * spent < HEAD_START * self.step_work()
            && (self.loop_leads || USUAL_PATH * self.step_work() > 2.0 * self.shortest_loop)
    }

    /// Whether the loop will likely finish sooner than the path, at the rate at which it has come
    /// to this `error`. If so, it may spend as much again.
    pub fn reprieves(&mut self, error: f64, tolerance: f64, spent: f64) -> bool {
        if self.goes_first() {
            return false;
        }
        let before = core::mem::replace(&mut self.error, error);
        let (gained, over) =
            if before < 1.0 { (before / error, 0.5 * spent) } else { (error.recip(), spent) };
        let needed = over * (error / tolerance).exponent() / gained.exponent();
        self.reprieve = 2.0 * spent;
        // The first few iterations from zero say little, and without constraints the rest are few.
        let is_early = self.cold && 2.0 * spent < self.shortest_loop && !self.path_is_cheap();
        let path = SHORTEST_PATH * self.step_work();
        (is_early && self.shortest_loop < path)
            || (gained > 2.0 && needed < path && spent < 2.0 * path)
    }
}

crate::math::persist!([] Handover:
    factor, error, reprieve, cold, loop_leads, skips, backoff; passes, guess, undercount, shortest_loop);
