//! The one question that the planner asks of each form, resolvent and source of Newton candidates:
//! can it take this problem, and at what cost?

use super::choices::{Chosen, Resolvent};
use super::fixed::Counts;
use super::strategy::Solve;
use crate::features::Features;
use crate::lower::canonical::Canonical;

/// A problem, and what is settled about it so far.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub form: &'a Canonical,
    /// What the part may use. In a solver that is counted, that is only `Core`.
    pub features: Features,
    /// Its sizes and pattern, if it is to be stored in arrays of known length.
    pub counts: Option<&'a Counts<'a>>,
    /// The resolvent that is wanted, whether or not it pays.
    pub asked: Option<Solve>,
    /// Known when a form or a source of Newton candidates is asked.
    pub resolvent: Option<Resolvent>,
}

/// The work of one step, from least to most. Most sizes are unknown until `build`, so this is a
/// class and not a count.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cost {
    /// A few operations for each entry.
    Linear,
    /// One fast transform, or a few times as many linear steps.
    Transform,
    /// A few fast transforms.
    Preconditioned,
    /// A dense solve on a part of the problem, such as one column or some of the variables.
    PartialFactor,
    /// A dense solve on data that are dense already.
    DenseFactor,
    /// Dense products with a small matrix that is formed for the purpose.
    Condensed,
    /// A solve with a factor of the whole system, fill included.
    FullFactor,
    /// As many products as conjugate gradients need with no good preconditioner.
    Iterative,
}

pub struct Offer<T> {
    pub cost: Cost,
    pub chosen: Chosen<T>,
}

/// One form, resolvent or source of Newton candidates. It makes no offer for what it cannot take.
pub type Provider<T> = fn(Question<'_>) -> Option<Offer<T>>;

impl<T> Offer<T> {
    pub fn new(value: T, cost: Cost, reason: impl Into<String>) -> Self {
        Self { cost, chosen: Chosen::new(value, reason) }
    }
}

impl Question<'_> {
    /// The offers of these providers, cheapest first.
    pub fn ask<T>(self, providers: &[Provider<T>]) -> Vec<Offer<T>> {
        let mut offers: Vec<_> = providers.iter().filter_map(|provider| provider(self)).collect();
        offers.sort_by_key(|offer| offer.cost);
        offers
    }
}

/// The first of these offers, with those that it was chosen over.
pub fn pick<T>(offers: impl IntoIterator<Item = Offer<T>>) -> Option<Offer<T>> {
    let mut offers = offers.into_iter();
    let mut best = offers.next()?;
    best.chosen.over = offers.map(|offer| offer.chosen.value).collect();
    Some(best)
}
