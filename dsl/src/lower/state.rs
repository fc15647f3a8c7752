//! What lowering has made so far, and where in the model it is.

use super::canonical::{Bound, Canonical, Domain, Elementwise, Groups, Rows};
use super::structure::ExprMap;
use crate::model::{Expr, Loop, Shape};

/// A cheap term before it is merged with others.
pub struct Piece {
    pub part: Part,
    pub source: String,
}

pub enum Part {
    Elementwise(Elementwise),
    Bound(Bound),
    Groups(Box<Rows>, Groups),
}

pub struct Lowering {
    pub out: Canonical,
    pub pieces: Vec<Piece>,
    /// The loops around the expression at hand.
    pub loops: Vec<Loop>,
    /// The term or constraint at hand, as the plan prints it.
    pub source: String,
    /// Each expression that has an auxiliary variable, with what stands for it.
    pub replaced: ExprMap<(Expr, Expr)>,
    /// Whether sums of squares go to the cheap side, as the saddle-point splitting wants.
    pub cheap_squares: bool,
}

impl Lowering {
    pub fn domain(&self, shape: &Shape) -> Domain {
        Domain { loops: self.loops.clone(), shape: shape.clone() }
    }

    pub fn push(&mut self, part: Part) {
        self.pieces.push(Piece { part, source: self.source.clone() });
    }

    /// Text with the loops around it.
    pub fn within_loops(&self, text: String) -> String {
        self.loops.iter().fold(text, |text, over| format!("{text} {}", self.out.model.show(over)))
    }
}
