//! The rules of disciplined convex programming (Grant, Boyd and Ye, 2006).

use std::ops::{Add, Neg};

use super::expr::Node;
use super::{Curvature, Expr, Kind, Shape, Sign};
use crate::atoms::{ArgumentRole, Atom, SignRule};
use crate::diagnostic::Span;

impl Expr {
    /// An inner node, with the sign and curvature that the DCP rules give it.
    pub fn new(kind: Kind, shape: Shape, span: Span) -> Self {
        let (sign, curvature) = infer(&kind);
        let children = kind.children();
        let depth = 1 + children.iter().map(|child| child.depth).max().unwrap_or(0);
        let nodes = children.iter().fold(1, |sum: usize, child| sum.saturating_add(child.nodes));
        Node { kind, shape, sign, curvature, span, depth, nodes }.into()
    }

    /// Its value at a given point, where every variable is a constant.
    pub fn frozen(&self) -> Self {
        let shape = self.shape.clone();
        match self.kind {
            _ if self.is_constant() => self.clone(),
            Kind::Variable(id) => {
                let (kind, curvature) = (Kind::Variable(id), Curvature::Constant);
                Node { kind, shape, curvature, ..**self }.into()
            }
            _ => Self::new(self.kind.map(Self::frozen), shape, self.span),
        }
    }
}

/// The sign and curvature of a node, from those of its children.
///
/// `Affine` is given only where no atom of a variable lies below: `0 * abs(x)` stays convex.
pub fn infer(kind: &Kind) -> (Sign, Curvature) {
    match kind {
        Kind::Number(value) => (Sign::of(*value), Curvature::Constant),
        Kind::Integer(poly) => {
            let signs = poly.terms().map(|(_, factor)| Sign::of(factor as f64));
            (signs.fold(Sign::Zero, Add::add), Curvature::Constant)
        }
        Kind::Param(_) | Kind::Cell(_) => (Sign::Unknown, Curvature::Constant),
        Kind::Variable(_) => (Sign::Unknown, Curvature::Affine),
        Kind::Add(parts) | Kind::Stack(_, parts) => {
            parts.iter().fold((Sign::Zero, Curvature::Constant), |(sign, curvature), part| {
                (sign + part.sign, curvature + part.curvature)
            })
        }
        Kind::Neg(a) => (-a.sign, -a.curvature),
        Kind::Multiply(a, b) | Kind::MatMul(a, b) => (a.sign * b.sign, product(a, b)),
        Kind::Reciprocal(a) if a.is_constant() => (a.sign, Curvature::Constant),
        Kind::Reciprocal(a) => (a.sign, Curvature::Unknown),
        Kind::Index(a, ..)
        | Kind::Transpose(a)
        | Kind::Reshape(a)
        | Kind::Sum(a)
        | Kind::SumOver(_, a)
        | Kind::StackOver(.., a)
        | Kind::Lookup(.., a)
        | Kind::Diag(a)
        | Kind::Cumsum(a) => (a.sign, a.curvature),
        Kind::Diff(a) => (a.sign + -a.sign, a.curvature + -a.curvature),
        Kind::Atom(atom, arguments) => (sign(atom.sign, arguments), composition(atom, arguments)),
        Kind::Function(_, a) => match a.curvature {
            Curvature::Constant => (Sign::Unknown, Curvature::Constant),
            Curvature::Affine => (Sign::Unknown, Curvature::Convex),
            _ => (Sign::Unknown, Curvature::Unknown),
        },
    }
}

fn product(a: &Expr, b: &Expr) -> Curvature {
    let (factor, other) = if a.is_constant() { (a, b) } else { (b, a) };
    match factor.sign {
        _ if !factor.is_constant() => Curvature::Unknown,
        Sign::Zero | Sign::Nonneg => other.curvature,
        Sign::Nonpos => -other.curvature,
        Sign::Unknown => other.curvature + -other.curvature,
    }
}

fn sign(rule: SignRule, arguments: &[Expr]) -> Sign {
    let signs = || arguments.iter().map(|argument| argument.sign);
    let first = signs().next().unwrap_or(Sign::Unknown);
    let largest = |a: Sign, b: Sign| {
        Sign::within(a.is_nonneg() || b.is_nonneg(), a.is_nonpos() && b.is_nonpos())
    };
    match rule {
        SignRule::Nonneg => Sign::Nonneg,
        SignRule::Unknown => Sign::Unknown,
        SignRule::Same => first,
        SignRule::KeepsNonneg => Sign::within(first.is_nonneg(), false),
        SignRule::Largest => signs().fold(first, largest),
        SignRule::Smallest => -signs().map(Neg::neg).fold(-first, largest),
    }
}

fn composition(atom: &Atom, arguments: &[Expr]) -> Curvature {
    let fits = |(place, argument): (usize, &Expr)| {
        argument.curvature.is(admitted(atom, place, argument.sign))
    };
    if arguments.iter().all(Expr::is_constant) {
        Curvature::Constant
    } else if arguments.iter().enumerate().all(fits) {
        atom.curvature
    } else {
        Curvature::Unknown
    }
}

/// The curvature that an argument of that sign may have at that place of the atom.
pub fn admitted(atom: &Atom, place: usize, sign: Sign) -> Curvature {
    match atom.formal(place).role {
        ArgumentRole::Increasing => atom.curvature,
        ArgumentRole::Decreasing => -atom.curvature,
        ArgumentRole::Magnitude if sign.is_nonneg() => atom.curvature,
        ArgumentRole::Magnitude if sign.is_nonpos() => -atom.curvature,
        ArgumentRole::Magnitude | ArgumentRole::NotMonotone => Curvature::Affine,
        ArgumentRole::Width
        | ArgumentRole::Count
        | ArgumentRole::Rank
        | ArgumentRole::Weights
        | ArgumentRole::Exponent
        | ArgumentRole::Psd => Curvature::Constant,
    }
}
