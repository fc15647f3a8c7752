//! The canonical form: `½xᵀPx + qᵀx + Σ gᵢ(Cᵢx + cᵢ)` subject to `Ex = d`.
//!
//! Each part stands for one copy at every pass of its loops. Expressions are affine or constant.

use crate::atoms::Prox;
use crate::model::{Expr, IndexId, Kind, Loop, Model, Name, Poly, Shape};

#[derive(Clone, Default)]
pub struct Canonical {
    /// The user's model, with auxiliary variables and derived parameters after the declared ones.
    pub model: Model,
    pub declared_params: usize,
    pub declared_variables: usize,
    /// In an order in which they can be computed.
    pub derived: Vec<Derived>,
    pub outputs: Outputs,
    /// `Σ weight ⊙ expr`, with the objective's constant.
    pub linear: Vec<Weighted>,
    pub quadratics: Vec<Quadratic>,
    /// `Σ weight ⊙ expr²`, kept as rows.
    pub residuals: Vec<Weighted>,
    pub equalities: Vec<Equality>,
    pub terms: Vec<Term>,
    pub duals: Vec<Dual>,
    pub statements: Vec<Statement>,
    /// For each declared parameter, whether it is only ever a bound, and so may be infinite.
    pub only_bounds: Vec<bool>,
    /// What stands for each auxiliary variable, in words.
    pub auxiliaries: Vec<String>,
    /// The products with operators, inner ones first. Their outputs are the last variables.
    pub products: Vec<Product>,
    /// The index of each loop that runs over statements. Such a loop is the outermost.
    pub rerolled: Option<IndexId>,
}

/// What is computed after each solve, in derived parameters that nothing else reads.
#[derive(Clone, Default)]
pub struct Outputs {
    /// Each variable that an output reads, with the parameter that takes a copy of it.
    pub copies: Vec<(usize, usize)>,
    /// In an order in which they can be computed. Their values are not checked.
    pub steps: Vec<Derived>,
    /// The parameter that holds each of the model's outputs.
    pub values: Vec<usize>,
}

/// The entries of a shape, column by column, at every pass of some loops.
#[derive(Clone, Debug)]
pub struct Domain {
    pub loops: Vec<Loop>,
    pub shape: Shape,
}

/// An expression of parameters that is stored.
#[derive(Clone)]
pub struct Derived {
    pub param: usize,
    pub domain: Domain,
    /// The entries of `param` that one pass writes.
    pub target: Expr,
    pub formula: Formula,
    pub may_be_infinite: bool,
}

#[derive(Clone)]
pub enum Formula {
    /// The argument of a block atom in it is a stored parameter.
    Value(Expr),
    /// `R` with `RᵀR` equal to this stored matrix, which is used up.
    Root(Expr),
}

#[derive(Clone)]
pub struct Weighted {
    pub domain: Domain,
    pub weight: Expr,
    pub expr: Expr,
    /// The term as the plan prints it.
    pub source: String,
}

/// `Σ weight ⊙ expr²`, or `weight · exprᵀ matrix expr`. Each entry of `expr` has one variable.
#[derive(Clone)]
pub struct Quadratic {
    pub term: Weighted,
    pub matrix: Option<Expr>,
}

#[derive(Clone)]
pub struct Equality {
    pub domain: Domain,
    pub expr: Expr,
    pub dual_map: Option<DualMap>,
    pub origin: Option<Origin>,
    pub source: String,
}

/// `output = operator · input` at each pass of the loops.
#[derive(Clone)]
pub struct Product {
    pub operator: usize,
    pub transposed: bool,
    pub loops: Vec<Loop>,
    pub input: Expr,
    /// The present pass's entries of `variable`.
    pub output: Expr,
    pub variable: usize,
}

/// A labelled constraint's multipliers: one column for each pass.
#[derive(Clone)]
pub struct Dual {
    pub label: Name,
    pub domain: Domain,
}

/// What a row's multiplier adds to a [`Dual`].
#[derive(Clone, Copy, Debug)]
pub struct DualMap {
    pub dual: usize,
    pub factor: f64,
    /// Whether the multiplier's absolute value counts.
    pub absolute: bool,
    /// The number of outer loops at each pass of which all the rows add to one scalar, if they do.
    pub summed: Option<usize>,
    /// In a rerolled loop, the table that has the dual and the factor for each pass.
    pub table: Option<usize>,
}

/// What a diagnosis can name: a constraint, or something that the model implies.
#[derive(Clone)]
pub struct Statement {
    pub text: String,
    pub domain: Domain,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub enum Source {
    /// With its [`Dual`], if it is labelled.
    Constraint(Option<usize>),
    /// An adjective, or the domain of an atom in the objective.
    Implied,
    /// Of an auxiliary variable, or of one `entry` of it.
    Definition { variable: usize, entry: Option<usize>, tie: Tie },
}

/// How an auxiliary variable relates to its expression. The runtime has the same names.
#[derive(Clone, Copy, Debug)]
pub enum Tie {
    Above,
    Below,
    Equal,
    Cumulative,
    Implicit,
}

/// Where rows come from: a [`DualMap`] whose `dual` is a [`Statement`].
pub type Origin = DualMap;

/// A function with a proximal map of its own.
#[derive(Clone)]
pub struct Term {
    pub site: Site,
    pub function: Function,
    /// The terms and constraints that it stands for.
    pub sources: Vec<String>,
    /// What a report calls it. A rerolled term has a line for each term that it stands for.
    pub name: String,
}

/// What a term acts on.
#[derive(Clone)]
pub enum Site {
    Variable(usize),
    Rows(Rows),
}

/// At each entry of the domain: that entry of every part if `zipped`, and else every part in full.
#[derive(Clone)]
pub struct Rows {
    pub domain: Domain,
    pub parts: Vec<Expr>,
    pub zipped: bool,
}

#[derive(Clone)]
pub enum Function {
    Separable(Separable),
    Groups(Groups),
}

/// A function of each entry, within bounds.
#[derive(Clone, Default)]
pub struct Separable {
    pub elementwise: Option<Elementwise>,
    pub bounds: Vec<Bound>,
    /// Whether the site is a matrix that must also be symmetric.
    pub symmetric: bool,
}

/// Some entries of a site: `on` is the site's expression, or picks entries of its variable.
#[derive(Clone)]
pub struct Selection {
    pub domain: Domain,
    pub on: Expr,
}

/// `weight · atom(scale · z + shift)`.
#[derive(Clone)]
pub struct Elementwise {
    pub atom: ProxCall,
    pub scale: Expr,
    /// Like the atom's arguments, it is read over the first weight's entries.
    pub shift: Option<Expr>,
    /// They add up.
    pub weights: Vec<(Selection, Expr)>,
    /// Whether the atom is finite everywhere, so that a zero weight switches it off.
    pub finite: bool,
    /// Of its domain, if it has one.
    pub origin: Option<Origin>,
}

#[derive(Clone)]
pub struct Bound {
    pub selection: Selection,
    pub lower: Option<Expr>,
    pub upper: Option<Expr>,
    pub dual_map: Option<DualMap>,
    pub origin: Option<Origin>,
}

/// A type of the runtime's `prox` module, with the arguments of its `new`. A `Block` takes a vector
/// as a stored slice.
#[derive(Clone)]
pub struct ProxCall {
    pub prox: Prox,
    pub arguments: Vec<Expr>,
}

/// A function of each group of entries: one group at each entry of the domain.
#[derive(Clone)]
pub struct Groups {
    pub domain: Domain,
    /// The entries of one group, which a loop's index may change.
    pub len: Poly,
    /// Where such a group starts in the variable that it is on. They come in order, and may leave
    /// entries out. On rows, each starts where the last one ended.
    pub start: Option<Poly>,
    /// Whether the groups are the rows of a column-major matrix.
    pub interleaved: bool,
    pub block: Block,
    pub role: Role,
    pub dual_map: Option<DualMap>,
    pub origin: Option<Origin>,
}

#[derive(Clone)]
pub enum Block {
    Atom(ProxCall),
    /// A function of one number, summed over the group.
    Total(ProxCall),
    /// A type whose `new` takes these sizes.
    Sized(Prox, Vec<Poly>),
    /// One of the model's `function`s.
    User(usize),
}

#[derive(Clone)]
pub enum Role {
    /// It is in the objective, with this weight.
    Cost(Expr),
    /// It is at most the group's last entry.
    Epigraph,
    /// It is at most this constant.
    Sublevel(Expr),
    /// It is a set.
    Member,
}

impl Domain {
    /// Whether the data decide how many entries it has.
    pub fn has_list(&self) -> bool {
        self.loops.iter().any(Loop::has_list) || self.shape.entries().has_list()
    }
}

impl Derived {
    pub fn expr(&self) -> &Expr {
        let (Formula::Value(expr) | Formula::Root(expr)) = &self.formula;
        expr
    }
}

impl Selection {
    /// Whether it is a whole variable, once.
    pub fn is_whole(&self) -> bool {
        let Self { domain, on } = self;
        matches!(on.kind, Kind::Variable(_)) && domain.loops.is_empty() && domain.shape == on.shape
    }
}

impl Term {
    /// The rows that it acts on, unless it is a variable's own.
    pub fn rows(&self) -> Option<&Rows> {
        if let Site::Rows(rows) = &self.site { Some(rows) } else { None }
    }
}

impl Rows {
    /// One row for each entry of the domain.
    pub fn of(domain: &Domain, expr: &Expr) -> Self {
        Self { domain: domain.clone(), parts: vec![expr.clone()], zipped: true }
    }

    /// One row for each entry of the expression, outside any loop.
    pub fn once(expr: &Expr) -> Self {
        Self::of(&Domain { loops: Vec::new(), shape: expr.shape.clone() }, expr)
    }

    /// The rows at one entry of the domain.
    pub fn width(&self) -> Poly {
        let entries = |part: &Expr| if self.zipped { 1.into() } else { part.shape.entries() };
        self.parts.iter().map(entries).fold(0.into(), |sum, entries| sum + entries)
    }
}

impl Canonical {
    /// The blocks of rows of `K`, in order: cheap, equality, residual.
    pub fn row_blocks(&self) -> Vec<Rows> {
        let cheap = self.terms.iter().filter_map(Term::rows).cloned();
        let equalities = self.equalities.iter().map(|row| Rows::of(&row.domain, &row.expr));
        let residuals = self.residuals.iter().map(|row| Rows::of(&row.domain, &row.expr));
        cheap.chain(equalities).chain(residuals).collect()
    }

    /// The stored expressions: those of parameters, and then those of the outputs.
    pub fn formulas(&self) -> impl Iterator<Item = &Derived> {
        self.derived.iter().chain(&self.outputs.steps)
    }

    /// Whether `P` is diagonal.
    pub fn is_diagonal(&self) -> bool {
        self.quadratics.iter().all(|quadratic| quadratic.matrix.is_none())
    }

    /// Whether the affine block has a quadratic cost, in `P` or on residual rows.
    pub fn has_quadratic(&self) -> bool {
        !(self.quadratics.is_empty() && self.residuals.is_empty())
    }

    /// Whether `K` has any rows but residuals.
    pub fn has_constraint_rows(&self) -> bool {
        !self.equalities.is_empty() || self.terms.iter().any(|term| term.rows().is_some())
    }

    /// For each variable, whether a cheap term acts on it directly.
    pub fn owned(&self) -> Vec<bool> {
        let mut owned = vec![false; self.model.variables.len()];
        for term in &self.terms {
            if let Site::Variable(variable) = term.site {
                owned[variable] = true;
            }
        }
        owned
    }

    /// Visits each expression outside [`Canonical::derived`] with its loops, and whether it is a bound.
    pub fn visit(&mut self, visit: &mut impl FnMut(&[Loop], &mut Expr, bool)) {
        for Quadratic { term, matrix } in &mut self.quadratics {
            matrix.iter_mut().for_each(|matrix| visit(&term.domain.loops, matrix, false));
        }
        let quadratics = self.quadratics.iter_mut().map(|quadratic| &mut quadratic.term);
        for term in self.linear.iter_mut().chain(&mut self.residuals).chain(quadratics) {
            visit(&term.domain.loops, &mut term.weight, false);
            visit(&term.domain.loops, &mut term.expr, false);
        }
        for product in &mut self.products {
            visit(&product.loops, &mut product.input, false);
        }
        for equality in &mut self.equalities {
            visit(&equality.domain.loops, &mut equality.expr, false);
        }
        for term in &mut self.terms {
            if let Site::Rows(rows) = &mut term.site {
                rows.parts.iter_mut().for_each(|part| visit(&rows.domain.loops, part, false));
            }
            match &mut term.function {
                Function::Separable(separable) => separable.visit(visit),
                Function::Groups(groups) => groups.visit(visit),
            }
        }
    }
}

impl Separable {
    fn visit(&mut self, visit: &mut impl FnMut(&[Loop], &mut Expr, bool)) {
        if let Some(Elementwise { atom, shift, weights, .. }) = &mut self.elementwise {
            for constant in atom.arguments.iter_mut().chain(shift) {
                visit(&weights[0].0.domain.loops, constant, false);
            }
            for (selection, weight) in weights {
                visit(&selection.domain.loops, weight, false);
            }
        }
        for Bound { selection, lower, upper, .. } in &mut self.bounds {
            for bound in lower.iter_mut().chain(upper) {
                visit(&selection.domain.loops, bound, true);
            }
        }
    }
}

impl Groups {
    /// Whether each group is a term by itself, since they may differ in more than a few numbers.
    pub fn is_split(&self) -> bool {
        self.len.has_index()
            || match &self.block {
                Block::Atom(atom) => atom.arguments.iter().any(|it| !it.shape.is_scalar()),
                Block::Sized(_, sizes) => sizes.iter().any(Poly::has_index),
                Block::Total(_) | Block::User(_) => false,
            }
    }

    fn visit(&mut self, visit: &mut impl FnMut(&[Loop], &mut Expr, bool)) {
        let loops = &self.domain.loops;
        if let Block::Atom(atom) | Block::Total(atom) = &mut self.block {
            atom.arguments.iter_mut().for_each(|argument| visit(loops, argument, false));
        }
        match &mut self.role {
            Role::Cost(weight) => visit(loops, weight, false),
            Role::Sublevel(level) => visit(loops, level, true),
            Role::Epigraph | Role::Member => {}
        }
    }
}
