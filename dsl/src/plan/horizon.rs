//! Finds a model's horizon: an equality that ties each stage of a variable to the next.

use std::collections::BTreeSet;

use crate::lower::canonical::{Canonical, Domain};
use crate::model::{Axis, Expr, Kind, Pick, Poly, Shape};

pub struct Horizon {
    /// The axis of the state along which time runs, and the state's extent along it.
    axis: Axis,
    stages: Poly,
    /// The first variable of each such equality, if it is declared.
    pub states: BTreeSet<usize>,
}

/// A part of `z` as `lines` lines of `count` stages.
pub struct Stages {
    pub lines: Poly,
    pub count: Poly,
}

/// Where each slice of a variable starts along an axis, if it covers or runs through many stages.
fn slices(expr: &Expr, axis: Axis) -> Vec<(usize, Poly)> {
    let mut found = Vec::new();
    for part in expr.descendants() {
        match &part.kind {
            Kind::Index(a, rows, cols) if let Kind::Variable(variable) = a.kind => {
                match if axis == Axis::Rows { rows } else { cols } {
                    Pick::At(at) if at.has_index() => found.push((variable, at.clone())),
                    Pick::Range { start, .. } => found.push((variable, start.clone())),
                    Pick::At(_) => {}
                }
            }
            Kind::Diff(a) if let (Kind::Variable(variable), Axis::Rows) = (&a.kind, axis) => {
                found.extend([(*variable, 0.into()), (*variable, 1.into())]);
            }
            _ => {}
        }
    }
    found
}

impl Horizon {
    pub(super) fn find(form: &Canonical) -> Option<Self> {
        [Axis::Cols, Axis::Rows].into_iter().find_map(|axis| {
            let tied = form.equalities.iter().filter_map(|equality| {
                let slices = slices(&equality.expr, axis);
                let next =
                    |(variable, at): &&(usize, Poly)| slices.contains(&(*variable, at.clone() + 1));
                slices.iter().find(next).map(|&(variable, _)| variable)
            });
            let stages = form.model.variables[tied.clone().next()?].shape.extent(axis);
            let states = tied.filter(|&state| state < form.declared_variables);
            Some(Self { axis, stages, states: states.collect() })
        })
    }

    /// Inputs have one stage fewer than states, and their differences two.
    fn spans(&self, len: &Poly) -> bool {
        (self.stages.clone() - len).literal().is_some_and(|fewer| (0..=2).contains(&fewer))
    }

    /// The stages of a variable or a block of rows, if it has any.
    pub fn stages(&self, Domain { loops, shape }: &Domain) -> Option<Stages> {
        let (lines, count) = match (loops.first(), shape) {
            _ if shape.is_ragged() || loops.iter().any(|over| !over.len().is_plain()) => {
                return None;
            }
            (Some(over), _) => (1.into(), over.end.clone() - &over.start),
            (None, Shape::Matrix(_, cols))
                if self.axis == Axis::Cols || !self.spans(&shape.rows()) =>
            {
                (1.into(), cols.clone())
            }
            (None, Shape::Scalar) => return None,
            (None, _) => (shape.cols(), shape.rows()),
        };
        self.spans(&count).then_some(Stages { lines, count })
    }
}
