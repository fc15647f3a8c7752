//! What two statements must share to be passes of one loop, and what may differ.

use std::mem::discriminant;

use crate::lower::canonical::{
    Block, Bound, Domain, DualMap, Elementwise, Equality, Function, Groups, Quadratic, Role,
    Selection, Site, Term, Weighted,
};
use crate::model::{Expr, Shape};

/// A statement taken apart.
#[derive(Default)]
pub struct Fields<'a> {
    /// Whatever a table cannot hold, such as an atom, as text.
    kind: String,
    /// They all have one shape.
    pub domains: Vec<&'a mut Domain>,
    /// The first is the one with the variables.
    pub exprs: Vec<&'a mut Expr>,
    /// Each with the number that means the same as its absence.
    pub optional: Vec<(&'a mut Option<Expr>, f64)>,
    pub dual_maps: Vec<&'a mut Option<DualMap>>,
    pub name: Option<&'a mut String>,
    pub source: Option<&'a mut String>,
}

/// A part of the canonical form that may be rerolled.
pub trait Rerollable {
    /// Nothing, if it must stay as it is.
    fn fields(&mut self) -> Option<Fields<'_>>;
}

impl<'a> Fields<'a> {
    /// Equal for like statements. One on a matrix has none, since the plan may rest on its form.
    pub fn key(&self) -> Option<String> {
        let shapes: Vec<_> = self.exprs.iter().map(|expr| &expr.shape).collect();
        let dual_maps = self.dual_maps.iter().map(|dual_map| {
            dual_map.map_or((false, None), |dual_map| (dual_map.absolute, dual_map.summed))
        });
        let key = (&self.kind, &self.domains, &shapes, Vec::from_iter(dual_maps));
        shapes.iter().all(|shape| !matches!(shape, Shape::Matrix(..))).then(|| format!("{key:?}"))
    }

    /// Returns the entries that it is on, which matter only in a variable's own term.
    fn bound(
        &mut self,
        Bound { selection, lower, upper, dual_map, origin }: &'a mut Bound,
    ) -> &'a mut Expr {
        self.domains.push(&mut selection.domain);
        self.optional.extend([(lower, f64::NEG_INFINITY), (upper, f64::INFINITY)]);
        self.dual_maps.extend([dual_map, origin]);
        &mut selection.on
    }

    fn elementwise(
        &mut self,
        Elementwise { atom, scale, shift, weights, origin, .. }: &'a mut Elementwise,
    ) {
        self.kind += atom.prox.name;
        self.exprs.extend(atom.arguments.iter_mut().chain([scale]));
        self.optional.push((shift, 0.0));
        self.dual_maps.push(origin);
        for (selection, weight) in weights {
            self.domains.push(&mut selection.domain);
            self.exprs.push(weight);
        }
    }

    fn groups(&mut self, groups: &'a mut Groups) -> Option<()> {
        if groups.is_split() {
            return None;
        }
        let Groups { domain, len, block, role, dual_map, origin, .. } = groups;
        self.kind += &format!("{len:?} {:?} {:?}", discriminant(block), discriminant(role));
        match block {
            Block::Atom(atom) | Block::Total(atom) => {
                self.kind += atom.prox.name;
                self.exprs.extend(&mut atom.arguments);
            }
            Block::User(function) => self.kind += &function.to_string(),
            Block::Sized(..) => return None,
        }
        if let Role::Cost(constant) | Role::Sublevel(constant) = role {
            self.exprs.push(constant);
        }
        self.domains.push(domain);
        self.dual_maps.extend([dual_map, origin]);
        Some(())
    }
}

impl Rerollable for Term {
    fn fields(&mut self) -> Option<Fields<'_>> {
        let Site::Rows(rows) = &mut self.site else { return None };
        let mut fields = Fields {
            kind: rows.zipped.to_string(),
            domains: vec![&mut rows.domain],
            exprs: rows.parts.iter_mut().collect(),
            name: Some(&mut self.name),
            source: self.sources.last_mut(),
            ..Fields::default()
        };
        match &mut self.function {
            Function::Separable(separable) => {
                if let Some(elementwise) = &mut separable.elementwise {
                    fields.elementwise(elementwise);
                }
                for bound in &mut separable.bounds {
                    fields.bound(bound);
                }
            }
            Function::Groups(groups) => fields.groups(groups)?,
        }
        Some(fields)
    }
}

impl Rerollable for Bound {
    fn fields(&mut self) -> Option<Fields<'_>> {
        let mut fields = Fields::default();
        let on = fields.bound(self);
        fields.exprs.push(on);
        Some(fields)
    }
}

impl Rerollable for (Selection, Expr) {
    fn fields(&mut self) -> Option<Fields<'_>> {
        let (Selection { domain, on }, weight) = self;
        Some(Fields { domains: vec![domain], exprs: vec![on, weight], ..Fields::default() })
    }
}

impl Rerollable for Equality {
    fn fields(&mut self) -> Option<Fields<'_>> {
        let Self { domain, expr, dual_map, origin, .. } = self;
        let (domains, exprs, dual_maps) = (vec![domain], vec![expr], vec![dual_map, origin]);
        Some(Fields { domains, exprs, dual_maps, ..Fields::default() })
    }
}

impl Rerollable for Weighted {
    fn fields(&mut self) -> Option<Fields<'_>> {
        let Self { domain, weight, expr, source } = self;
        let (domains, exprs) = (vec![domain], vec![expr, weight]);
        Some(Fields { domains, exprs, source: Some(source), ..Fields::default() })
    }
}

impl Rerollable for Quadratic {
    fn fields(&mut self) -> Option<Fields<'_>> {
        self.term.fields().filter(|_| self.matrix.is_none())
    }
}
