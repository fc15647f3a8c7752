//! What lowering has made so far, and where in the model it is.

use super::canonical::{
    Bound, Canonical, Domain, DualMap, Elementwise, Groups, Origin, Rows, Source, Statement, Tie,
};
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

    /// Records a statement in the present loops.
    pub fn statement(&mut self, text: String, shape: &Shape, source: Source) -> Option<Origin> {
        self.out.statements.push(Statement { text, domain: self.domain(shape), source });
        Some(Origin {
            dual: self.out.statements.len() - 1,
            factor: 1.0,
            absolute: false,
            summed: None,
            table: None,
        })
    }

    /// The same for the domain of an atom.
    pub fn domain_of(&mut self, atom: &Expr, shape: &Shape, source: Source) -> Option<Origin> {
        self.statement(format!("the domain of {}", self.out.model.show(atom)), shape, source)
    }

    /// The way to the multipliers of a statement that has a label, and the way to the statement.
    pub fn maps(&self, origin: Option<Origin>) -> (Option<DualMap>, Option<Origin>) {
        let dual_map = origin.and_then(|origin| match self.out.statements[origin.dual].source {
            Source::Constraint(Some(dual)) => Some(DualMap { dual, ..origin }),
            _ => None,
        });
        (dual_map, origin.map(|origin| Origin { absolute: false, ..origin }))
    }

    /// Text with the loops around it.
    pub fn within_loops(&self, text: String) -> String {
        self.loops.iter().fold(text, |text, over| format!("{text} {}", self.out.model.show(over)))
    }
}

/// What defines a whole auxiliary variable.
pub fn definition(variable: usize, tie: Tie) -> Source {
    Source::Definition { variable, entry: None, tie }
}
