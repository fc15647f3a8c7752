//! Declarations, in the order in which they can depend on one another, wherever they are written.

use super::checker::{Binding, Checker, Stage, all};
use super::prover::is_bounded;
use crate::diagnostic::Span;
use crate::model::{
    Adjective, Array, Axis, Extent, Format, List, ListId, ListSource, Name, Param, Poly, Shape,
    UserFunction,
};
use crate::model::{Size, SizeId, SizeSource, Symbol, Variable};
use crate::source::limits;
use crate::syntax::tree::{self, Declaration, Statement};

impl<'a> Checker<'a> {
    /// Fails only if there are too many.
    pub(super) fn declarations(&mut self) -> Option<()> {
        let statements = self.predeclare()?;
        for statement in &statements {
            if let Statement::Const(name, value) = statement {
                let value = self.constant(value);
                self.bind(name, value.map(Binding::Const));
            }
        }
        self.stage = Stage::Shapes;
        let (mut lists, mut params, mut variables) = (Vec::new(), Vec::new(), Vec::new());
        for statement in &statements {
            match statement {
                Statement::Size(name) => self.add_size(name.clone()),
                Statement::Indices(name, len) => lists.push((name, len)),
                Statement::Param(declaration) => params.push(declaration),
                Statement::Var(declaration) => variables.push(declaration),
                _ => {}
            }
        }
        self.data(&lists, &params);
        variables.iter().for_each(|declaration| self.variable(declaration));
        self.stage = Stage::Expressions;
        self.bind_declared(&params, &variables);
        for (name, _) in lists {
            let place = self.model.lists.iter().position(|list| list.name.span == name.span);
            self.bind(name, place.map(|place| Binding::List(ListId(place))));
        }
        for statement in &statements {
            if let Statement::Function(name, path) = statement {
                self.bind(name, Some(Binding::Function(self.model.functions.len())));
                self.model.functions.push(UserFunction { name: name.clone(), path: path.clone() });
            }
        }
        for statement in &statements {
            let (name, binding) = match statement {
                Statement::Let(name, value) => (name, self.expr(value).map(Binding::Let)),
                Statement::Define(name, definition) | Statement::Output(name, definition) => {
                    (name, self.define(definition))
                }
                _ => continue,
            };
            self.bind(name, binding);
        }
        Some(())
    }

    /// Brings every declared name into scope as pending, and keeps the declarations that stand.
    fn predeclare(&mut self) -> Option<Vec<&'a Statement>> {
        let (mut statements, mut count) = (Vec::new(), 0);
        let is_output = |statement: &&Statement| matches!(statement, Statement::Output(..));
        let (outputs, others): (Vec<_>, Vec<_>) = self.body.statements.iter().partition(is_output);
        for statement in others.into_iter().chain(outputs) {
            let (name, what) = match statement {
                // An output may repeat the name of what it shows.
                Statement::Output(name, _) if self.scope.contains_key(&name.text) => continue,
                Statement::Output(name, _) => (name, "an `output`"),
                Statement::Indices(name, _) => (name, "an `index`"),
                Statement::Const(name, _) => (name, "a `const` that is not defined yet"),
                Statement::Let(name, _) | Statement::Define(name, _) => (name, "a `let`"),
                Statement::Param(declaration) => (&declaration.name, "a parameter"),
                Statement::Var(declaration) => (&declaration.name, "a variable"),
                Statement::Function(name, _) => (name, "a function"),
                Statement::Size(name) => (name, "a size"),
                _ => continue,
            };
            count += usize::from(!matches!(
                statement,
                Statement::Const(..) | Statement::Let(..) | Statement::Define(..)
            ));
            if count > limits::DECLARATIONS {
                let message = format!("a model has at most {} declarations", limits::DECLARATIONS);
                return self.advise(name.span, message, "gather them into vectors or matrices");
            }
            if self.introduce(name, Binding::Pending(what)).is_some() {
                statements.push(statement);
                continue;
            }
            self.scope.insert(name.text.clone(), Binding::Poisoned);
            if let Statement::Param(declaration) = statement {
                self.suppress_sizes(declaration);
            }
        }
        let place = |statement: &&Statement| self.body.statements.element_offset(statement);
        statements.sort_by_key(place);
        Some(statements)
    }

    /// Says what a name in scope stands for, unless it is poisoned already.
    pub(super) fn bind(&mut self, name: &Name, binding: Option<Binding>) {
        if !matches!(self.scope.get(&name.text), Some(Binding::Poisoned)) {
            self.scope.insert(name.text.clone(), binding.unwrap_or(Binding::Poisoned));
        }
    }

    fn bind_declared(&mut self, params: &[&Declaration], variables: &[&Declaration]) {
        for Declaration { name, .. } in params {
            let place = self.model.params.iter().position(|param| param.name.span == name.span);
            self.bind(name, place.map(Binding::Param));
        }
        for Declaration { name, .. } in variables {
            let place = self.model.variables.iter().position(|other| other.name.span == name.span);
            self.bind(name, place.map(Binding::Variable));
        }
    }

    fn constant(&mut self, value: &tree::Expr) -> Option<f64> {
        self.expr(value)?.literal().or_else(|| {
            let help = "a `const` is made of numbers and earlier `const`s; use `let` for the rest";
            self.advise(value.span, "this cannot be worked out at compile time", help)
        })
    }

    fn add_size(&mut self, name: Name) {
        self.bind(&name, Some(Binding::Size(SizeId(self.model.sizes.len()))));
        self.model.sizes.push(Size { name, source: SizeSource::Builder });
    }

    fn suppress_sizes(&mut self, declaration: &Declaration) {
        self.suppressed.extend(declaration.sizes().flat_map(names_in).map(|name| name.text));
    }

    /// The lists and the parameters, and the sizes that they fix.
    fn data(&mut self, lists: &[(&Name, &tree::Expr)], declarations: &[&Declaration]) {
        let declared = self.model.sizes.len();
        let extents = declarations.iter().flat_map(|declaration| declaration.sizes());
        let extents = extents.chain(lists.iter().map(|&(_, len)| len));
        for name in extents.flat_map(names_in) {
            let is_new = !self.scope.contains_key(&name.text);
            // A broken `const` of that name would have made it no size at all.
            if is_new
                && self.body.in_broken_statements.contains("const")
                && self.suppressed.contains(&name.text)
            {
                self.scope.insert(name.text, Binding::Poisoned);
            } else if is_new && self.introduce(&name, Binding::Pending("a size")).is_some() {
                self.add_size(name);
            }
        }
        let mut valid = Vec::new();
        for &declaration in declarations {
            let Declaration { name, adjective, format, .. } = declaration;
            let Some((shape, array)) = self.shape(declaration) else {
                self.suppress_sizes(declaration);
                continue;
            };
            let (name, format) = (name.clone(), format.clone());
            self.model.params.push(Param { name, adjective: *adjective, shape, format, array });
            valid.push(declaration);
        }
        let mut lengths = Vec::new();
        for &(name, written) in lists {
            let Some(len) = self.whole(written, "a size") else {
                self.suppressed.extend(names_in(written).into_iter().map(|name| name.text));
                continue;
            };
            let source = ListSource::Builder { most: 0 };
            self.model.lists.push(List { name: name.clone(), len, source });
            lengths.push(written.span);
        }
        self.read_off_sizes(declared);
        for (List { name, len, .. }, written) in self.model.lists.clone().into_iter().zip(lengths) {
            if self.require_extent(len, written, &name).is_none() {
                self.bind(&name, None);
            }
        }
        for (place, declaration) in valid.into_iter().enumerate() {
            let Param { shape, array, .. } = self.model.params[place].clone();
            if self.require_extents(declaration, &shape, array.as_ref()).is_none() {
                self.bind(&declaration.name, None);
            }
        }
    }

    /// Finds the extent that fixes each size past the declared ones, and renumbers the sizes so
    /// that each depends on earlier ones only.
    fn read_off_sizes(&mut self, declared: usize) {
        let mut extents = Vec::new();
        let mut offer = |extent: Extent, is_last_resort: bool| {
            let (len, _) = self.model.extent(extent);
            extents.push(((is_last_resort, len.terms().count() > 1), extent, len));
        };
        for (param, Param { format, array, .. }) in self.model.params.iter().enumerate() {
            // An array may be empty, and then has no element to measure.
            let is_last_resort = matches!(format, Format::Operator(_)) || array.is_some();
            offer(Extent::Axis(param, Axis::Rows), is_last_resort);
            offer(Extent::Axis(param, Axis::Cols), is_last_resort);
            offer(Extent::Count(param), false);
        }
        (0..self.model.lists.len()).for_each(|list| offer(Extent::List(ListId(list)), false));
        extents.sort_by_key(|&(rank, ..)| rank);
        let sizes = std::mem::take(&mut self.model.sizes);
        let mut places: Vec<_> = (0..sizes.len()).map(|s| (s < declared).then_some(s)).collect();
        self.model.sizes.extend_from_slice(&sizes[..declared]);
        let renumber = |poly: &Poly, places: &[Option<usize>]| {
            poly.substitute(&|symbol| Some(Symbol::Size(SizeId(places[size_of(symbol)?]?)).into()))
        };
        loop {
            let fixed = extents.iter().find_map(|(_, of, extent)| {
                let is_open =
                    |&symbol: &Symbol| size_of(symbol).is_some_and(|s| places[s].is_none());
                let symbol = extent.symbols().find(is_open)?;
                let (factor, rest) = extent.linear_in(symbol)?;
                let factor = factor.literal().filter(|&factor| factor > 0)?;
                let is_alone = !rest.symbols().any(|symbol| is_open(&symbol));
                let rest = is_alone.then(|| renumber(&rest, &places))?;
                let source = SizeSource::Data { extent: *of, factor, rest };
                Some((size_of(symbol)?, source))
            });
            let Some((size, source)) = fixed else { break };
            places[size] = Some(self.model.sizes.len());
            self.model.sizes.push(Size { name: sizes[size].name.clone(), source });
        }
        for (size, place) in sizes.iter().zip(&mut places) {
            let Name { text, span, .. } = &size.name;
            if place.is_none() {
                *place = Some(self.model.sizes.len());
                self.model.sizes.push(size.clone());
                if !self.suppressed.contains(text) {
                    let message = format!("the size `{text}` cannot be read off any parameter");
                    let help = format!("declare `size {text};`, and the builder will ask for it");
                    self.advise::<()>(*span, message, help);
                }
            }
            self.bind(&size.name, place.map(|place| Binding::Size(SizeId(place))));
        }
        for param in &mut self.model.params {
            param.shape = param.shape.map(|len| renumber(len, &places));
            if let Some(Array { element, count }) = &mut param.array {
                (*element, *count) =
                    (element.map(|len| renumber(len, &places)), renumber(count, &places));
            }
        }
        self.model.lists.iter_mut().for_each(|list| list.len = renumber(&list.len, &places));
        for size in &self.model.sizes {
            if let SizeSource::Data { extent, .. } = size.source {
                self.prover.assume(self.model.extent(extent).0);
            }
        }
    }

    fn variable(&mut self, declaration: &Declaration) {
        let Declaration { name, adjective, format, span, .. } = declaration;
        let shape = match format {
            Format::Dense => self.shape(declaration),
            _ => {
                let message = "a variable is a `scalar`, a `vector` or a `matrix`";
                self.advise(*span, message, "only a parameter can be `sparse` or an `operator`")
            }
        };
        if let Some((shape, array)) = shape
            && self.require_extents(declaration, &shape, array.as_ref()).is_some()
        {
            let (name, adjective) = (name.clone(), *adjective);
            self.model.variables.push(Variable { name, adjective, shape, array });
        }
    }

    /// The shape in which it is stored, and its elements if it is an array.
    fn shape(&mut self, declaration: &Declaration) -> Option<(Shape, Option<Array>)> {
        let element = self.element_shape(declaration);
        let Some(count) = &declaration.count else { return Some((element?, None)) };
        let (count, element) = (self.whole(count, "a size")?, element?);
        if element.is_scalar() {
            return self.advise(
                declaration.span,
                "an array holds vectors or matrices",
                "write `vector[N]`",
            );
        }
        let shape = element.repeated(Axis::Cols, &count);
        if !is_bounded(&shape.cols()) {
            return self.too_large(declaration.span, "this array");
        }
        Some((shape, Some(Array { element, count })))
    }

    fn element_shape(&mut self, declaration: &Declaration) -> Option<Shape> {
        let extents = all(declaration.extents.iter().map(|extent| self.whole(extent, "a size")))?;
        let shape = Shape::of(&extents);
        let is_square = matches!(&shape, Shape::Matrix(rows, cols) if rows == cols);
        match (declaration.adjective, &declaration.format) {
            (Some(_), Format::Operator(_)) => self
                .fail(declaration.span, "an `operator` cannot be `nonneg`, `symmetric` or `psd`"),
            (Some(Adjective::Symmetric | Adjective::Psd), _) if !is_square => self.advise(
                declaration.span,
                "only a square matrix can be `symmetric` or `psd`",
                "give both sizes the same name, as in `matrix[n, n]`",
            ),
            _ => Some(shape),
        }
    }

    fn require_extents(
        &mut self,
        declaration: &Declaration,
        shape: &Shape,
        array: Option<&Array>,
    ) -> Option<()> {
        let element = array.map_or(shape, |array| &array.element);
        let extents = declaration.extents.iter().zip([element.rows(), element.cols()]);
        let count = declaration.count.iter().zip(array.map(|array| array.count.clone()));
        let name = &declaration.name;
        all(extents.chain(count).map(|(written, len)| self.require_extent(len, written.span, name)))
            .map(drop)
    }

    fn require_extent(&mut self, len: Poly, written: Span, Name { text, .. }: &Name) -> Option<()> {
        self.require(len, written, |checker| {
            format!("the size {} of `{text}` is negative", checker.quote(written))
        })
    }
}

fn size_of(symbol: Symbol) -> Option<usize> {
    match symbol {
        Symbol::Size(size) => Some(size.0),
        Symbol::Index(_) => None,
    }
}

fn names_in(expr: &tree::Expr) -> Vec<Name> {
    match &expr.kind {
        tree::Kind::Name(text) => {
            vec![Name { text: text.clone(), span: expr.span, docs: Vec::new() }]
        }
        kind => kind.children().into_iter().flat_map(names_in).collect(),
    }
}
