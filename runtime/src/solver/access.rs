//! How methods that come on a trait reach inside a generated solver.

use super::{Engine, EngineEntry, Plan};
use crate::model::Run;

/// A variable that the model declares.
#[derive(Clone, Copy)]
pub struct Declared {
    pub name: &'static str,
    pub place: Run,
    pub rows: usize,
    pub cols: usize,
}

pub trait Access: Sized {
    type Real: EngineEntry;
    type Plan: Plan<Self::Real>;
    const NAME: &'static str;

    /// Lists the variables as the model declares them.
    fn variables(&self, visit: &mut dyn FnMut(Declared));

    /// The number of elements of the array parameter or variable of this name.
    fn elements(&self, _name: &str) -> usize {
        1
    }

    fn view(&self) -> (&Engine<Self::Real, Self::Plan>, &Self::Plan);

    fn lend(&mut self) -> (&mut Engine<Self::Real, Self::Plan>, &mut Self::Plan);

    /// Reads the duals off the solve that has just ended.
    fn gather_duals(&mut self);
}
