//! Merges pieces on the same argument, and gives each variable at most one term of its own.
//!
//! A variable comes back as its own term's proximal point, so constraints are served first. What
//! cannot join that term acts on a copy of the variable, through rows of the identity.

use std::collections::{HashMap, HashSet};

use super::algebra::{index, range, subtract};
use super::canonical::{
    Block, Canonical, Curve, Domain, Equality, Function, Groups, Patch, Role, Rows, Separable,
    Site, Term,
};
use super::state::{Part, Piece};
use super::structure::{Catalogue, Renaming, is_invariant, picked_variable};
use crate::atoms::prox;
use crate::model::{Adjective, Expr, IndexId, Kind, Loop, Model, Pick, Poly, Shape, Sign};

/// Where to look for the term that a piece may join.
struct Known {
    /// Each variable's own term.
    owners: HashMap<usize, usize>,
    /// The separable terms on rows.
    on_rows: Catalogue<usize>,
}

pub(super) fn merge(out: &mut Canonical, mut pieces: Vec<Piece>) {
    pieces.sort_by_key(|piece| match &piece.part {
        Part::Groups(_, Groups { block: Block::Sized(set, _), .. }) if *set == prox::PSD_CONE => 0,
        Part::Bound(_) => 1,
        Part::Groups(_, groups) if !matches!(groups.role, Role::Cost(_)) => 2,
        Part::Curve(curve) if !curve.finite => 3,
        Part::Curve(_) => 4,
        Part::Groups(..) => 5,
    });
    let mut known = Known { owners: HashMap::new(), on_rows: Catalogue::new() };
    let mut told = HashSet::new();
    for Piece { part, source } in pieces {
        let label = match &part {
            Part::Bound(bound) => bound.credit,
            Part::Groups(_, groups) => groups.credit,
            Part::Curve(_) => None,
        };
        let id = place(out, &mut known, part);
        let term = &mut out.terms[id];
        if let Site::Variable(variable) = term.site {
            known.owners.insert(variable, id);
        }
        if told.insert((id, source.clone())) {
            term.sources.push(source);
        }
        if let (Some(credit), Site::Rows(_), 1) = (label, &term.site, term.sources.len()) {
            term.name = out.duals[credit.dual].label.text.clone();
        }
    }
    (0..out.declared_variables).for_each(|variable| symmetry(out, variable));
    out.terms.sort_by_key(|term| match term.site {
        Site::Variable(variable) => variable,
        Site::Rows(_) => usize::MAX,
    });
}

/// Adds the part to a term, and returns which.
fn place(out: &mut Canonical, known: &mut Known, part: Part) -> usize {
    match part {
        Part::Bound(bound) => {
            let own = picked_variable(&bound.patch.on);
            let term = separable(out, known, &bound.patch, own, |_| true);
            as_separable(&mut out.terms[term]).bounds.push(bound);
            term
        }
        Part::Curve(curve) => {
            let patch = curve.weights[0].0.clone();
            let own = picked_variable(&patch.on).filter(|_| patch.is_whole() || is_uniform(&curve));
            let term = separable(out, known, &patch, own, |old| {
                old.as_ref().is_none_or(|old| adds_to(old, &curve))
            });
            match &mut as_separable(&mut out.terms[term]).curve {
                Some(old) => old.weights.extend(curve.weights),
                empty => *empty = Some(curve),
            }
            term
        }
        Part::Groups(rows, mut groups) => {
            let site =
                match tiling(&rows).filter(|(variable, _)| !known.owners.contains_key(variable)) {
                    Some((variable, interleaved)) => {
                        groups.interleaved = interleaved;
                        Site::Variable(variable)
                    }
                    None => Site::Rows(rows),
                };
            push(out, site, Function::Groups(groups))
        }
    }
}

fn push(out: &mut Canonical, site: Site, function: Function) -> usize {
    let name = match &site {
        Site::Variable(variable) => out.model.variables[*variable].name.text.clone(),
        Site::Rows(rows) => out.model.show(&rows.parts[0]),
    };
    out.terms.push(Term { site, function, sources: Vec::new(), name });
    out.terms.len() - 1
}

fn as_separable(term: &mut Term) -> &mut Separable {
    match &mut term.function {
        Function::Separable(separable) => separable,
        Function::Groups(_) => unreachable!("`separable` returns only separable terms"),
    }
}

/// A separable term whose curve `fits`: that of the variable `own` if possible, else one on the patch.
fn separable(
    out: &mut Canonical,
    known: &mut Known,
    patch: &Patch,
    own: Option<usize>,
    fits: impl Fn(&Option<Curve>) -> bool,
) -> usize {
    if let Some(variable) = own.filter(|variable| !known.owners.contains_key(variable)) {
        return push(out, Site::Variable(variable), Function::Separable(Separable::default()));
    }
    let (owner, on_rows) = (own.map(|own| known.owners[&own]), known.on_rows.under(&patch.on));
    let found = owner.into_iter().chain(on_rows.iter().copied()).find(|&id| {
        let term = &out.terms[id];
        let here = match &term.site {
            Site::Variable(_) => true,
            Site::Rows(rows) => Renaming::between(&rows.domain, &patch.domain)
                .is_some_and(|mut renaming| renaming.same(&rows.parts[0], &patch.on)),
        };
        here && matches!(&term.function, Function::Separable(separable) if fits(&separable.curve))
    });
    found.unwrap_or_else(|| {
        on_rows.push(out.terms.len());
        push(
            out,
            Site::Rows(Rows::of(&patch.domain, &patch.on)),
            Function::Separable(Separable::default()),
        )
    })
}

/// Whether only the weight varies from entry to entry, and a zero weight is no term at all.
fn is_uniform(curve: &Curve) -> bool {
    let loops = &curve.weights[0].0.domain.loops;
    let mut constants = curve.atom.arguments.iter().chain(&curve.shift);
    curve.finite && constants.all(|c| c.shape.is_scalar() && is_invariant(loops, c))
}

/// Whether two curves differ only in weight.
fn adds_to(a: &Curve, b: &Curve) -> bool {
    let same = |(a, b)| Renaming::none().same(a, b);
    (a.atom.prox, a.shift.is_some()) == (b.atom.prox, b.shift.is_some())
        && is_uniform(a)
        && is_uniform(b)
        && a.atom
            .arguments
            .iter()
            .zip(&b.atom.arguments)
            .chain([(&a.scale, &b.scale)])
            .chain(a.shift.iter().zip(&b.shift))
            .all(same)
}

/// The variable that the groups cover exactly once, and whether they are its rows.
fn tiling(rows: &Rows) -> Option<(usize, bool)> {
    let [part] = rows.parts.as_slice() else { return None };
    let all = |pick: &Pick, extent: Poly| *pick == range(0, extent);
    let each = |pick: &Pick, over: &Loop, extent: Poly| {
        *pick == Pick::At(over.index.into()) && over.start.is(0) && over.end == extent
    };
    match (&part.kind, rows.domain.loops.as_slice()) {
        (Kind::Variable(variable), []) if !rows.zipped || rows.domain.shape == part.shape => {
            Some((*variable, false))
        }
        (Kind::Index(x, i, j), [over]) if !rows.zipped => {
            let Kind::Variable(variable) = x.kind else { return None };
            let by_row = each(i, over, x.shape.rows()) && all(j, x.shape.cols());
            let by_column = all(i, x.shape.rows()) && each(j, over, x.shape.cols());
            (by_row || by_column).then_some((variable, by_row))
        }
        _ => None,
    }
}

/// Makes a `symmetric` variable so: by its own term where that can, else by equalities.
fn symmetry(out: &mut Canonical, variable: usize) {
    let declared = out.model.variables[variable].clone();
    if declared.adjective != Some(Adjective::Symmetric) {
        return;
    }
    let source = format!("{}: symmetric", declared.name.text);
    if !out.is_owned(variable) {
        push(out, Site::Variable(variable), Function::Separable(Separable::default()));
    }
    let own =
        out.terms.iter_mut().find(|term| matches!(term.site, Site::Variable(v) if v == variable));
    let Some(Term { function, sources, .. }) = own else { return };
    let scalar = |constant: &Expr| constant.shape.is_scalar();
    match function {
        Function::Separable(Separable { curve, bounds, symmetric })
            if bounds
                .iter()
                .all(|b| b.patch.is_whole() && b.lower.iter().chain(&b.upper).all(scalar))
                && curve.iter().all(|curve| {
                    curve.atom.arguments.iter().chain(&curve.shift).all(scalar)
                        && curve.weights.iter().all(|(patch, w)| patch.is_whole() && scalar(w))
                }) =>
        {
            *symmetric = true;
        }
        Function::Groups(Groups { block: Block::Sized(set, _), .. }) if *set == prox::PSD_PART => {
            *set = prox::PSD_CONE;
        }
        Function::Groups(Groups { block: Block::Sized(prox, _), .. }) if prox.symmetric => {}
        _ => {
            let x = Expr::leaf(
                Kind::Variable(variable),
                declared.shape,
                Sign::Unknown,
                declared.name.span,
            );
            let equality = mirror(&mut out.model, &x, source);
            return out.equalities.push(equality);
        }
    }
    sources.push(source);
}

/// `x[i, j] == x[j, i]` above the diagonal.
fn mirror(model: &mut Model, x: &Expr, source: String) -> Equality {
    let [j, i] = ["j", "i"].map(|name| model.new_index(name));
    let loops = [(j, x.shape.cols()), (i, j.into())].map(|(index, end)| Loop {
        index,
        start: 0.into(),
        end,
    });
    let entry = |i: IndexId, j: IndexId| index(x, Pick::At(i.into()), Pick::At(j.into()));
    let domain = Domain { loops: loops.into(), shape: Shape::Scalar };
    Equality { domain, expr: subtract(&entry(i, j), &entry(j, i)), credit: None, source }
}
