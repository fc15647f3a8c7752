//! Storing a parameter, in `build` and in its setter.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::context::{Context, docs};
use super::stale::{Dependence, Stale, dependents, downstream, flags};
use super::writer::Writer;
use super::{derivative, implicit, predictor, strategy};
use crate::model::{Adjective, Array, Expr, Format, Kind, Param, Poly, Shape};
use crate::plan::Method;
use crate::reroll::FEWEST;

/// Whether a parameter is given as a sparse matrix and stored as a dense one.
pub fn is_densified(cx: &Context<'_>, param: &Param) -> bool {
    let params = &cx.form.model.params;
    cx.capacity().is_some_and(|capacity| {
        capacity.densified.iter().any(|&id| params[id].name.text == param.name.text)
    })
}

/// The trait of the values that a parameter takes. A scalar has none.
pub fn value_trait(cx: &Context<'_>, param: &Param) -> Option<TokenStream> {
    let sparse = param.format == Format::Sparse || is_densified(cx, param);
    match &param.array {
        Some(array) => Some(array_trait(cx, &array.element, sparse)),
        None => element_trait(cx, &param.shape, sparse),
    }
}

pub fn element_trait(cx: &Context<'_>, shape: &Shape, sparse: bool) -> Option<TokenStream> {
    let (root, real) = (&cx.root, &cx.real);
    Some(match shape {
        Shape::Scalar => return None,
        Shape::Vector(_) => quote!(#root::VectorValue<#real>),
        _ if sparse => quote!(#root::SparseValue<#real>),
        _ => quote!(#root::MatrixValue<#real>),
    })
}

/// The trait of the arrays whose elements have this shape.
pub fn array_trait(cx: &Context<'_>, element: &Shape, sparse: bool) -> TokenStream {
    let (root, element) = (&cx.root, element_trait(cx, element, sparse));
    quote!(#root::ArrayValue<Element: #element>)
}

/// The runtime's description of an array.
pub fn elements(writer: &Writer<'_>, Array { element, count }: &Array) -> TokenStream {
    let ([rows, cols], count) = (writer.extents(element), writer.length(count));
    quote!((rt::Elements { rows: #rows, cols: #cols, count: #count }))
}

fn rule(cx: &Context<'_>, id: usize) -> TokenStream {
    let Param { name, adjective, .. } = &cx.form.model.params[id];
    let adjective =
        adjective.map(|adjective| format_ident!("{}", format!("{adjective:?}").to_lowercase()));
    let bound = cx.form.only_bounds[id].then(|| format_ident!("bound"));
    let (name, checks) = (&name.text, adjective.into_iter().chain(bound));
    let rows = predictor::rule(cx, id);
    quote!(rt::Rule::new(#name) #(.#checks())* #rows)
}

pub fn needs_spare(cx: &Context<'_>, id: usize) -> bool {
    let param = &cx.form.model.params[id];
    let square = matches!(param.adjective, Some(Adjective::Psd | Adjective::Symmetric));
    param.format == Format::Dense && (square || is_densified(cx, param) || param.array.is_some())
}

/// An array is tried in full before it is kept, and each element of it by itself.
pub fn spare_len(param: &Param) -> Poly {
    param.shape.entries() + param.array.as_ref().map_or(0.into(), |array| array.element.entries())
}

/// Whether a dense value can be refused after it is stored.
pub fn needs_backup(cx: &Context<'_>, id: usize) -> bool {
    let param = &cx.form.model.params[id];
    let checked = !dependents(cx.form, id).is_empty() || strategy::is_checked(cx, id);
    checked && param.format == Format::Dense && !param.shape.is_scalar()
}

/// Where a parameter is stored, given what names the solver.
fn field_of(cx: &Context<'_>, id: usize, solver: &TokenStream) -> TokenStream {
    let field = &cx.names.params[id];
    quote!(#solver.data.#field)
}

/// The new contents of a scalar, sparse or operator field.
fn read(
    cx: &Context<'_>,
    id: usize,
    solver: &TokenStream,
    value: &TokenStream,
) -> Option<TokenStream> {
    let (param, rule) = (&cx.form.model.params[id], rule(cx, id));
    if matches!(param.format, Format::Operator(_)) {
        return Some(implicit::read(cx, id, solver, value));
    }
    if param.shape.is_scalar() {
        return Some(quote!(#rule.scalar(#value)?));
    }
    let writer = Writer::through(cx, solver);
    let [rows, cols] = writer.extents(&param.shape);
    (param.format == Format::Sparse).then(|| {
        match param.array.as_ref().map(|it| elements(&writer, it)) {
            Some(elements) => quote!(#elements.read_sparse(#rule, &#value)?),
            None => quote!(rt::DataEntry::read_sparse(#rule, #rows, #cols, &#value)?),
        }
    })
}

/// Checks `value` and stores it, or returns the error and changes nothing.
fn store(cx: &Context<'_>, id: usize, solver: &TokenStream, value: &TokenStream) -> TokenStream {
    let (field_of, rule, spare) = (field_of(cx, id, solver), rule(cx, id), &cx.names.spare);
    match (read(cx, id, solver, value), &cx.form.model.params[id].shape) {
        (Some(new), _) => quote!(#field_of = #new;),
        (None, _) if let Some(array) = &cx.form.model.params[id].array => {
            let elements = elements(&Writer::through(cx, solver), array);
            let method = if is_densified(cx, &cx.form.model.params[id]) {
                quote!(set_sparse)
            } else {
                quote!(set)
            };
            quote!(#elements.#method(&mut #field_of, #rule, &#value, &mut #solver.data.#spare)?;)
        }
        (None, Shape::Vector(_)) => quote!(#field_of.set_vector(#rule, &#value)?;),
        (None, _) if is_densified(cx, &cx.form.model.params[id]) => {
            quote!(#field_of.set_sparse(#rule, &#value, &mut #solver.data.#spare)?;)
        }
        (None, _) if needs_spare(cx, id) => {
            quote!(#field_of.set_symmetric(#rule, &#value, &mut #solver.data.#spare)?;)
        }
        (None, _) => quote!(#field_of.set_matrix(#rule, &#value)?;),
    }
}

/// [`store`] for `build`, which need not keep the old value and so reads a dense matrix only once.
pub fn first_store(
    cx: &Context<'_>,
    id: usize,
    solver: &TokenStream,
    value: &TokenStream,
) -> TokenStream {
    let param = &cx.form.model.params[id];
    let is_matrix = param.format == Format::Dense && matches!(param.shape, Shape::Matrix(..));
    if !is_matrix || param.array.is_some() || needs_spare(cx, id) || cx.capacity().is_some() {
        return store(cx, id, solver, value);
    }
    let (field_of, rule) = (field_of(cx, id, solver), rule(cx, id));
    quote!(#field_of.fill_matrix(#rule, #value)?;)
}

/// A change of one parameter or function that can be refused after it is stored.
#[derive(Default)]
struct Change {
    store: TokenStream,
    /// Statements on `solver` that may fail. Run on the old value, they undo what they did.
    follow: TokenStream,
    /// A last step, which works on the engine and keeps its factor if it fails.
    commit: Option<TokenStream>,
    /// What puts the old value back, and what must come after that if `commit` failed.
    restore: TokenStream,
    recover: Option<TokenStream>,
}

impl Change {
    fn code(self, name: &str) -> TokenStream {
        let Self { store, follow, commit, restore, recover } = self;
        if follow.is_empty() && commit.is_none() {
            return store;
        }
        let committing = recover.is_some().then(|| quote!(let committing = followed.is_ok();));
        let commit = commit.into_iter();
        quote! {
            #store
            let follow = |solver: &mut Self| -> rt::Checked { #follow rt::OK };
            let followed = follow(self);
            #committing
            if let ::core::result::Result::Err(error) = followed #(.and_then(|()| #commit))* {
                #restore
                let _ = follow(self);
                #recover
                return ::core::result::Result::Err(error.blame(#name));
            }
        }
    }
}

/// Statements on `solver` that compute derived parameters. An error names the `cause`, if any.
pub fn recompute(cx: &Context<'_>, derived: &[usize], cause: Option<&String>) -> TokenStream {
    let (data, methods) = (&cx.names.data, derived.iter().map(|&param| cx.derive_method(param)));
    let blame = cause.map(|cause| quote!(.map_err(|error| error.blame(#cause))));
    if derived.len() < FEWEST {
        return quote!(#(solver.data.#methods() #blame?;)*);
    }
    quote! {
        let updates: &[fn(&mut #data) -> rt::Checked] = &[#(#data::#methods),*];
        for update in updates { update(&mut solver.data) #blame?; }
    }
}

/// What follows the storing of a parameter, and what is still stale after that.
fn consequences(cx: &Context<'_>, id: usize, dependence: &Dependence) -> (Change, BTreeSet<Stale>) {
    let mut changed = dependents(cx.form, id);
    let mut change = Change { follow: recompute(cx, &changed, None), ..Change::default() };
    changed.push(id);
    let mut stale = dependence.of(&changed);
    if strategy::is_rechecked(cx, id, &stale) {
        change.follow.extend(strategy::check_arguments(cx, &quote!(solver)));
    }
    let reshapes = cx.form.model.params[id].format == Format::Sparse
        && (stale.contains(&Stale::Rows) || stale.contains(&Stale::Hessian));
    if reshapes {
        let field_of = field_of(cx, id, &quote!(self));
        change.store = quote!(let reshaped = !old.same_pattern(&#field_of););
        change.commit =
            Some(quote!(if reshaped { self.engine.change_pattern(&self.data) } else { rt::OK }));
        change.recover = Some(quote!(if committing && reshaped {
            self.engine.restore_pattern(&self.data)?;
        }));
    }
    if !strategy::check_refreshes(cx, id, &stale) {
        return (change, stale);
    }
    let (flags, blame) = (flags(&std::mem::take(&mut stale)), strategy::blame(cx));
    if cx.plan.strategy.method.value == Method::ForwardBackward {
        // It has no factor to keep, so the check on the old value undoes the check on the new one.
        change.follow.extend(reshapes.then(|| {
            quote!(if reshaped {
                solver.engine.change_pattern(&solver.data)?;
            })
        }));
        change
            .follow
            .extend(quote!(solver.engine.check_spectrum(&mut solver.data, #flags, #blame)?;));
        (change.commit, change.recover) = (None, None);
    } else {
        let reshaped = if reshapes { quote!(reshaped) } else { quote!(false) };
        change.commit =
            Some(quote!(self.engine.recheck_spectrum(&mut self.data, #reshaped, #flags, #blame)));
    }
    (change, stale)
}

fn param_setter(cx: &Context<'_>, id: usize, dependence: &Dependence) -> TokenStream {
    let (param, this, value) = (&cx.form.model.params[id], quote!(self), quote!(value));
    let (mut change, stale) = consequences(cx, id, dependence);
    let (field_of, backup, store) =
        (field_of(cx, id, &this), &cx.names.backup, store(cx, id, &this, &value));
    let (operator, compare) = (implicit::lend_to_rows(cx, id, &this), &change.store);
    let lend_to_rows = operator
        .as_ref()
        .map(|(slot, new)| quote!(let lent = ::core::mem::replace(&mut #slot, #new);));
    let take_back = operator.map(|(slot, _)| quote!(#slot = lent;));
    (change.store, change.restore) = match read(cx, id, &this, &value) {
        _ if change.follow.is_empty() && change.commit.is_none() => {
            (quote!(#store #lend_to_rows), quote!())
        }
        Some(new) => (
            quote!(let new = #new; let old = ::core::mem::replace(&mut #field_of, new); #compare #lend_to_rows),
            quote!(#field_of = old; #take_back),
        ),
        None => (
            quote!(let len = #field_of.len(); self.data.#backup[..len].copy_from_slice(&#field_of); #store),
            quote!(#field_of.copy_from_slice(&self.data.#backup[..len]);),
        ),
    };
    let real = &cx.real;
    let kind = value_trait(cx, param).map_or(quote!(#real), |value| quote!(impl #value));
    let kind = implicit::operator_type(cx, id).unwrap_or(kind);
    let (change, pattern) = (change.code(&param.name.text), derivative::follow_pattern(cx, id));
    setter(cx, &param.name, kind, quote!(#change #pattern), flags(&stale))
}

fn function_setter(cx: &Context<'_>, id: usize, dependence: &Dependence) -> TokenStream {
    let (name, field) = (&cx.form.model.functions[id].name, &cx.names.functions[id]);
    let calls = |formula: &Expr| matches!(formula.kind, Kind::Function(called, _) if called == id);
    let changed = downstream(cx.form, calls);
    let change = Change {
        store: quote!(let old = self.data.#field.replace(value);),
        follow: recompute(cx, &changed, None),
        restore: quote!(self.data.#field = old;),
        ..Change::default()
    };
    let mut stale = dependence.of(&changed);
    stale.insert(Stale::Terms);
    setter(cx, name, cx.function_type(id), change.code(&name.text), flags(&stale))
}

fn setter(
    cx: &Context<'_>,
    name: &crate::model::Name,
    kind: TokenStream,
    body: TokenStream,
    stale: TokenStream,
) -> TokenStream {
    let (method, root) = (format_ident!("set_{}", name.text), &cx.root);
    let built = cx.require_built();
    let docs = docs(name, &format!("Replaces `{}` for the next solve.", name.text));
    quote! {
        #docs
        ///
        /// # Errors
        /// If the value is refused. The solver is then as it was.
        pub fn #method(&mut self, value: #kind) -> ::core::result::Result<(), #root::DataError> {
            #built
            #body
            self.engine.state.invalidate(#stale);
            rt::OK
        }
    }
}

pub fn setters(cx: &Context<'_>, dependence: &Dependence) -> TokenStream {
    let params = (0..cx.form.declared_params).map(|id| param_setter(cx, id, dependence));
    let functions =
        (0..cx.form.model.functions.len()).map(|id| function_setter(cx, id, dependence));
    params.chain(functions).collect()
}
