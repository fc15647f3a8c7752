//! Merges pieces on the same argument, and gives each variable at most one term of its own.
//!
//! A variable comes back as its own term's proximal point, so constraints are served first. What
//! cannot join that term acts on a copy of the variable, through rows of the identity.

use std::collections::{HashMap, HashSet};

use super::algebra::{index, range, subtract};
use super::canonical::{
    Block, Canonical, Domain, Elementwise, Equality, Function, Groups, Role, Rows, Selection,
    Separable, Site, Term,
};
use super::state::{Part, Piece};
use super::storage::elements;
use super::structure::{ExprMap, is_invariant, picked_variable, same};
use crate::atoms::prox;
use crate::model::{
    Adjective, Expr, IndexId, Kind, Loop, Model, Pick, Poly, Renaming, Shape, Symbol,
};

/// Where to look for the term that a piece may join.
struct TermIndex {
    /// Each variable's own term.
    owners: HashMap<usize, usize>,
    /// The separable terms on rows.
    on_rows: ExprMap<usize>,
}

pub(super) fn merge(out: &mut Canonical, mut pieces: Vec<Piece>) {
    pieces.sort_by_key(|piece| match &piece.part {
        Part::Groups(_, Groups { block: Block::Sized(set, _), .. }) if *set == prox::PSD_CONE => 0,
        Part::Bound(_) => 1,
        Part::Groups(_, groups) if !matches!(groups.role, Role::Cost(_)) => 2,
        Part::Elementwise(elementwise) if !elementwise.finite => 3,
        Part::Elementwise(_) => 4,
        Part::Groups(..) => 5,
    });
    let mut known = TermIndex { owners: HashMap::new(), on_rows: ExprMap::new() };
    let mut listed = HashSet::new();
    for Piece { part, source } in pieces {
        let label = match &part {
            Part::Bound(bound) => bound.dual_map,
            Part::Groups(_, groups) => groups.dual_map,
            Part::Elementwise(_) => None,
        };
        let id = place(out, &mut known, part);
        let term = &mut out.terms[id];
        if let Site::Variable(variable) = term.site {
            known.owners.insert(variable, id);
        }
        if listed.insert((id, source.clone())) {
            term.sources.push(source);
        }
        if let (Some(dual_map), Site::Rows(_), 1) = (label, &term.site, term.sources.len()) {
            term.name = out.duals[dual_map.dual].label.text.clone();
        }
    }
    (0..out.declared_variables)
        .for_each(|variable| symmetry(out, variable, known.owners.get(&variable).copied()));
    out.terms.sort_by_key(|term| match term.site {
        Site::Variable(variable) => variable,
        Site::Rows(_) => usize::MAX,
    });
}

/// Adds the part to a term, and returns which.
fn place(out: &mut Canonical, known: &mut TermIndex, part: Part) -> usize {
    match part {
        Part::Bound(bound) => {
            let own = picked_variable(&bound.selection.on);
            let term = separable(out, known, &bound.selection, own, |_| true);
            as_separable(&mut out.terms[term]).bounds.push(bound);
            term
        }
        Part::Elementwise(elementwise) => {
            let selection = elementwise.weights[0].0.clone();
            let own = picked_variable(&selection.on)
                .filter(|_| selection.is_whole() || is_uniform(&elementwise));
            let term = separable(out, known, &selection, own, |old| {
                old.as_ref().is_none_or(|old| adds_to(old, &elementwise))
            });
            match &mut as_separable(&mut out.terms[term]).elementwise {
                Some(old) => old.weights.extend(elementwise.weights),
                empty => *empty = Some(elementwise),
            }
            term
        }
        Part::Groups(rows, mut groups) => {
            let tiled = tiling(&out.model, &rows)
                .filter(|&(_, across)| !(across && groups.is_split()))
                .map(|(variable, across)| (variable, across, None));
            let own =
                tiled.or_else(|| runs(&rows).map(|(variable, at)| (variable, false, Some(at))));
            let site = match own.filter(|(variable, ..)| !known.owners.contains_key(variable)) {
                Some((variable, interleaved, start)) => {
                    (groups.interleaved, groups.start) = (interleaved, start);
                    Site::Variable(variable)
                }
                None => Site::Rows(*rows),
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

/// A separable term whose cost `fits`: that of the variable `own` if possible, else one on the rows.
fn separable(
    out: &mut Canonical,
    known: &mut TermIndex,
    selection: &Selection,
    own: Option<usize>,
    fits: impl Fn(&Option<Elementwise>) -> bool,
) -> usize {
    if let Some(variable) = own.filter(|variable| !known.owners.contains_key(variable)) {
        return push(out, Site::Variable(variable), Function::Separable(Separable::default()));
    }
    let (owner, on_rows) = (own.map(|own| known.owners[&own]), known.on_rows.bucket(&selection.on));
    let found = owner.into_iter().chain(on_rows.iter().copied()).find(|&id| {
        let term = &out.terms[id];
        let here = match &term.site {
            Site::Variable(_) => true,
            Site::Rows(rows) => Renaming::between([&rows.domain.loops, &selection.domain.loops], [&rows.domain.shape, &selection.domain.shape])
                .is_some_and(|mut renaming| renaming.same(&rows.parts[0], &selection.on)),
        };
        here && matches!(&term.function, Function::Separable(separable) if fits(&separable.elementwise))
    });
    found.unwrap_or_else(|| {
        on_rows.push(out.terms.len());
        let site = Site::Rows(Rows::of(&selection.domain, &selection.on));
        push(out, site, Function::Separable(Separable::default()))
    })
}

/// Whether only the weight varies from entry to entry, and a zero weight is no term at all.
fn is_uniform(elementwise: &Elementwise) -> bool {
    let loops = &elementwise.weights[0].0.domain.loops;
    let mut constants = elementwise.atom.arguments.iter().chain(&elementwise.shift);
    elementwise.finite && constants.all(|c| c.shape.is_scalar() && is_invariant(loops, c))
}

/// Whether two costs differ only in weight.
fn adds_to(a: &Elementwise, b: &Elementwise) -> bool {
    let constants = |of: &Elementwise| {
        [&of.atom.arguments, of.shift.as_slice(), std::slice::from_ref(&of.scale)].concat()
    };
    (a.atom.prox, a.shift.is_some()) == (b.atom.prox, b.shift.is_some())
        && is_uniform(a)
        && is_uniform(b)
        && constants(a).iter().zip(&constants(b)).all(|(a, b)| same(a, b))
}

/// The variable that the groups cover exactly once, and whether they are its rows.
fn tiling(model: &Model, rows: &Rows) -> Option<(usize, bool)> {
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
            let by_element = model.variables[variable].array.as_ref().is_some_and(|array| {
                let width = array.element.cols();
                *j == range(width.clone() * over.index, width)
                    && each(&Pick::At(over.index.into()), over, array.count.clone())
            });
            (by_row || by_column || by_element).then_some((variable, by_row))
        }
        _ => None,
    }
}

/// The vector of which the groups are runs of unequal lengths, each starting where the last one
/// ended, and where the present one starts.
fn runs(rows: &Rows) -> Option<(usize, Poly)> {
    let ([part], [over], false) =
        (rows.parts.as_slice(), rows.domain.loops.as_slice(), rows.zipped)
    else {
        return None;
    };
    let Kind::Index(x, Pick::Range { start, len }, _) = &part.kind else { return None };
    let (&Kind::Variable(variable), Shape::Vector(_)) = (&x.kind, &x.shape) else { return None };
    let later = |symbol| (symbol == Symbol::Index(over.index)).then(|| Poly::from(symbol) + 1);
    (len.has_index() && start.substitute(&later) == start.clone() + len)
        .then(|| (variable, start.clone()))
}

/// Whether a variable's own term is the same function of every entry.
fn treats_alike(Separable { elementwise, bounds, .. }: &Separable) -> bool {
    let scalar = |constant: &Expr| constant.shape.is_scalar();
    bounds.iter().all(|b| b.selection.is_whole() && b.lower.iter().chain(&b.upper).all(scalar))
        && elementwise.iter().all(|Elementwise { atom, shift, weights, .. }| {
            atom.arguments.iter().chain(shift).all(scalar)
                && weights.iter().all(|(selection, w)| selection.is_whole() && scalar(w))
        })
}

/// Makes a `symmetric` variable so: by its own term where that can, else by equalities.
fn symmetry(out: &mut Canonical, variable: usize, owner: Option<usize>) {
    let declared = out.model.variables[variable].clone();
    if declared.adjective != Some(Adjective::Symmetric) {
        return;
    }
    let source = format!("{}: symmetric", declared.name.text);
    let own = owner.unwrap_or_else(|| {
        push(out, Site::Variable(variable), Function::Separable(Separable::default()))
    });
    let Term { function, sources, .. } = &mut out.terms[own];

    match function {
        Function::Separable(separable) if declared.array.is_none() && treats_alike(separable) => {
            separable.symmetric = true
        }
        Function::Groups(Groups { block: Block::Sized(set, _), .. }) if *set == prox::PSD_PART => {
            *set = prox::PSD_CONE;
        }
        Function::Groups(Groups { block: Block::Sized(prox, _), .. }) if prox.symmetric => {}
        _ => {
            let equality = mirror(&mut out.model, variable, source);
            return out.equalities.push(equality);
        }
    }
    sources.push(source);
}

/// `x[i, j] == x[j, i]` above the diagonal.
fn mirror(model: &mut Model, variable: usize, source: String) -> Equality {
    let (mut loops, x) = elements(model, variable);
    let [j, i] = ["j", "i"].map(|name| model.new_index(name));
    let up_to = |index, end| Loop { index, start: 0.into(), end };
    loops.extend([up_to(j, x.shape.cols()), up_to(i, j.into())]);
    let entry = |i: IndexId, j: IndexId| index(&x, Pick::At(i.into()), Pick::At(j.into()));
    let domain = Domain { loops, shape: Shape::Scalar };
    Equality {
        domain,
        expr: subtract(&entry(i, j), &entry(j, i)),
        dual_map: None,
        origin: None,
        source,
    }
}
