//! What the engine remembers between solves, beside its parts and buffers.

use core::ops::{Deref, DerefMut};

use crate::api::{Report, Settings, Status};
use crate::math::threads::Team;
use crate::math::{Blank, Empty, Real, Scratch};
use crate::method::Footprint;
use crate::model::{Layout, Stale};
use crate::problem::scaling::Costs;
use crate::problem::{Derivation, Factored};
use crate::solver::bookmark::Bookmark;
use crate::solver::iteration::Tuning;

/// Where the next solve starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Zero,
    LastAnswer,
    /// The last answer, which a limit cut short.
    Unfinished,
    /// The same, set aside while the answer shows the best point seen.
    SetAside,
    /// The variables were set by hand, and the rows must follow.
    Variables,
    /// So were the multipliers, and the two may be a solution already.
    Multipliers,
}

#[derive(Clone)]
pub struct State<T> {
    pub settings: Settings,
    pub built: bool,
    /// The tolerance for which the parts were chosen and sized.
    pub(crate) planned_for: f64,
    /// Says whether to stop, as a binding does after Ctrl-C.
    #[cfg(feature = "std")]
    pub interrupt: Option<fn() -> bool>,
    pub(in crate::solver) layout: Layout,
    pub(in crate::solver) footprint: Footprint,
    pub(in crate::solver) factored: Factored<T>,
    pub(super) scratch: Scratch,
    pub(super) team: Team,
    pub(super) report: Report,
    /// What has changed since the last solve.
    pub(super) stale: Stale,
    /// Whether the matrices are up to date even so, as they are straight after `build`.
    pub(super) assembled: bool,
    /// Whether each term's present data are known to leave it a domain.
    pub(super) consistent: bool,
    pub(super) origin: Origin,
    /// Where a limit stopped the last solve, unless anything has changed since.
    pub(super) bookmark: Option<Bookmark<T>>,
    /// Whether a limit has lately left no time for more than the set-up.
    pub(super) is_starved: bool,
    /// The tolerance to which the answer solves the problem, if it does.
    pub(super) solved_to: Option<T>,
    pub(super) tuning: Tuning<T>,
    pub(super) costs: Costs<T>,
    /// The smooth part of the objective at its centre.
    pub(super) centre_value: T,
    /// The magnitude that goes with the scale that an iterate has given, while that is in use.
    pub(super) rescaled: Option<T>,
    pub(super) derivation: Option<Derivation<T>>,
}

/// Has the state of a solver that has never been changed.
pub trait Initial: Real {
    const STATE: &'static State<Self>;
}

impl Initial for f32 {
    const STATE: &'static State<Self> = &State::EMPTY;
}

impl Initial for f64 {
    const STATE: &'static State<Self> = &State::EMPTY;
}

impl<T: Initial> Deref for Blank<State<T>> {
    type Target = State<T>;

    #[inline(always)]
    fn deref(&self) -> &State<T> {
        self.get().unwrap_or(T::STATE)
    }
}

impl<T: Initial> DerefMut for Blank<State<T>> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut State<T> {
        self.fill()
    }
}

impl<T: Real> Empty for State<T> {
    const EMPTY: Self = Self {
        settings: Settings::DEFAULT,
        built: false,
        planned_for: 0.0,
        #[cfg(feature = "std")]
        interrupt: None,
        layout: Layout::EMPTY,
        footprint: Footprint { copies: 0, metric: 0, step: 0, tries: false, depth: 0 },
        factored: Factored {
            stale: Stale::EVERYTHING,
            current: false,
            shift: T::ZERO,
            breakdown: None,
        },
        scratch: Scratch::EMPTY,
        team: Team::EMPTY,
        report: Report::new(Status::NotSolved),
        stale: Stale::EVERYTHING,
        assembled: false,
        consistent: false,
        origin: Origin::Zero,
        bookmark: None,
        is_starved: false,
        solved_to: None,
        tuning: Tuning::NONE,
        costs: Costs::NONE,
        centre_value: T::ZERO,
        rescaled: None,
        derivation: None,
    };
}

impl<T: Real> State<T> {
    /// Hears that the variables are no longer those of the last solve. A proof of infeasibility still holds.
    #[cfg(feature = "alloc")]
    pub(crate) fn take_variables(&mut self) {
        if self.report.status != Status::Infeasible {
            self.invalidate(Stale::NOTHING);
            self.origin =
                if self.origin == Origin::Zero { Origin::Zero } else { Origin::Variables };
        }
    }

    #[inline]
    pub fn invalidate(&mut self, stale: Stale) {
        self.stale = self.stale | stale;
        self.assembled &= !stale.touches(Stale::MATRICES);
        (self.bookmark, self.solved_to) = (None, None);
        self.report = const { Report::new(Status::NotSolved) };
    }
}
