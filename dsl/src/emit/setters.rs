//! Storing a parameter, in `build` and in its setter.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::data::derive_method;
use super::stale::{Dependence, Stale, downstream, flags};
use super::writer::Writer;
use super::{Context, docs, implicit, strategy};
use crate::lower::structure::params;
use crate::model::{Adjective, Form, Kind, Param, Shape};

/// Whether a parameter is given as a sparse matrix and stored as a dense one.
fn is_spread(cx: &Context<'_>, param: &Param) -> bool {
    let params = &cx.form.model.params;
    cx.room()
        .is_some_and(|room| room.spread.iter().any(|&id| params[id].name.text == param.name.text))
}

/// The trait of the values that a parameter takes. A scalar has none.
pub fn value_trait(cx: &Context<'_>, param: &Param) -> Option<TokenStream> {
    let (root, real) = (&cx.root, &cx.real);
    Some(match (&param.shape, &param.form) {
        (Shape::Scalar, _) => return None,
        (Shape::Vector(_), _) => quote!(#root::VectorValue<#real>),
        (_, form) if *form == Form::Sparse || is_spread(cx, param) => {
            quote!(#root::SparseValue<#real>)
        }
        _ => quote!(#root::MatrixValue<#real>),
    })
}

fn rule(cx: &Context<'_>, id: usize) -> TokenStream {
    let Param { name, adjective, .. } = &cx.form.model.params[id];
    let adjective =
        adjective.map(|adjective| format_ident!("{}", format!("{adjective:?}").to_lowercase()));
    let (name, checks) = (
        &name.text,
        adjective.into_iter().chain(cx.form.only_bounds[id].then(|| format_ident!("bound"))),
    );
    quote!(rt::Rule::new(#name) #(.#checks())*)
}

pub fn needs_spare(cx: &Context<'_>, id: usize) -> bool {
    let param = &cx.form.model.params[id];
    let square = matches!(param.adjective, Some(Adjective::Psd | Adjective::Symmetric));
    param.form == Form::Dense && (square || is_spread(cx, param))
}

/// Whether a dense value can be refused after it is stored.
pub fn needs_backup(cx: &Context<'_>, id: usize) -> bool {
    let param = &cx.form.model.params[id];
    let checked = !dependents(cx, id).is_empty() || strategy::is_checked(cx, id);
    checked && param.form == Form::Dense && !param.shape.is_scalar()
}

/// The derived parameters that follow a declared one.
pub fn dependents(cx: &Context<'_>, id: usize) -> Vec<usize> {
    downstream(cx.form, |formula| params(formula).contains(&id))
}

/// Where a parameter is stored, given what names the solver.
fn home(cx: &Context<'_>, id: usize, solver: &TokenStream) -> TokenStream {
    let field = &cx.names.params[id];
    if cx.given() == Some(id) {
        quote!(#solver.engine.matrices.given())
    } else {
        quote!(#solver.data.#field)
    }
}

/// The new contents of a scalar, sparse or operator field.
fn read(
    cx: &Context<'_>,
    id: usize,
    solver: &TokenStream,
    value: &TokenStream,
) -> Option<TokenStream> {
    let (param, rule) = (&cx.form.model.params[id], rule(cx, id));
    if matches!(param.form, Form::Operator(_)) {
        return Some(implicit::read(cx, id, solver, value));
    }
    if param.shape.is_scalar() {
        return Some(quote!(#rule.scalar(#value)?));
    }
    let mut writer = Writer::new(cx);
    writer.this = quote!(#solver.data);
    let (rows, cols) = (writer.length(&param.shape.rows()), writer.length(&param.shape.cols()));
    (param.form == Form::Sparse).then(|| quote!(rt::Sparse::read(#rule, #rows, #cols, &#value)?))
}

/// Checks `value` and stores it, or returns the error and changes nothing.
pub fn store(
    cx: &Context<'_>,
    id: usize,
    solver: &TokenStream,
    value: &TokenStream,
) -> TokenStream {
    let (home, rule, spare) = (home(cx, id, solver), rule(cx, id), &cx.names.spare);
    match (read(cx, id, solver, value), &cx.form.model.params[id].shape) {
        (Some(new), _) => quote!(#home = #new;),
        (None, Shape::Vector(_)) => quote!(#home.set_vector(#rule, &#value)?;),
        (None, _) if is_spread(cx, &cx.form.model.params[id]) => {
            quote!(#home.set_sparse(#rule, &#value, &mut #solver.data.#spare)?;)
        }
        (None, _) if needs_spare(cx, id) => {
            quote!(#home.set_matrix(#rule, &#value, &mut #solver.data.#spare)?;)
        }
        (None, _) => quote!(#home.set_matrix(#rule, &#value, &mut [])?;),
    }
}

/// Stores, runs `follow`, and if that fails puts the old value back and follows that.
fn or_roll_back(
    name: &str,
    store: TokenStream,
    follow: &[TokenStream],
    restore: TokenStream,
) -> TokenStream {
    quote! {
        #store
        let follow = |solver: &mut Self| -> rt::Checked { #(#follow)* rt::OK };
        follow(self).map_err(|error| {
            #restore
            let _ = follow(self);
            error.blame(#name)
        })?;
    }
}

fn recompute(cx: &Context<'_>, derived: &[usize]) -> Vec<TokenStream> {
    let methods = derived.iter().map(|&param| derive_method(cx, param));
    methods.map(|method| quote!(solver.data.#method()?;)).collect()
}

fn param_setter(cx: &Context<'_>, id: usize, dependence: &Dependence) -> TokenStream {
    let (param, this, value) = (&cx.form.model.params[id], quote!(self), quote!(value));
    let mut changed = dependents(cx, id);
    let mut follow = recompute(cx, &changed);
    changed.push(id);
    let mut stale = dependence.of(&changed);
    let reshapes = param.form == Form::Sparse
        && (stale.contains(&Stale::Rows) || stale.contains(&Stale::Hessian));
    let (home, backup) = (home(cx, id, &this), &cx.names.backup);
    let compare = reshapes.then(|| quote!(let reshaped = !old.same_pattern(&#home);));
    follow.extend(reshapes.then(|| {
        quote!(if reshaped {
            solver.engine.analyse(&solver.data)?;
        })
    }));
    follow.extend(strategy::check_after(cx, id, &stale));
    if strategy::settles(cx, id, &stale) {
        stale.clear();
    }

    let (name, store) = (&param.name.text, store(cx, id, &this, &value));
    let body = match read(cx, id, &this, &value) {
        _ if follow.is_empty() => store,
        Some(new) => {
            let store =
                quote!(let new = #new; let old = ::core::mem::replace(&mut #home, new); #compare);
            or_roll_back(name, store, &follow, quote!(#home = old;))
        }
        None => {
            let store = quote!(let len = #home.len(); self.data.#backup[..len].copy_from_slice(&#home); #store);
            or_roll_back(
                name,
                store,
                &follow,
                quote!(#home.copy_from_slice(&self.data.#backup[..len]);),
            )
        }
    };
    let real = &cx.real;
    let kind = value_trait(cx, param).map_or(quote!(#real), |value| quote!(impl #value));
    let kind = implicit::operator_type(cx, id).unwrap_or(kind);
    let hand_over = implicit::hand_over(cx, id, &this);
    setter(cx, &param.name, kind, quote!(#body #hand_over), flags(&stale))
}

fn function_setter(cx: &Context<'_>, id: usize, dependence: &Dependence) -> TokenStream {
    let (name, field) = (&cx.form.model.functions[id].name, &cx.names.functions[id]);
    let changed = downstream(
        cx.form,
        |formula| matches!(formula.kind, Kind::Function(function, _) if function == id),
    );
    let body = if changed.is_empty() {
        quote!(self.data.#field = ::core::option::Option::Some(value);)
    } else {
        let store = quote!(let old = self.data.#field.replace(value););
        or_roll_back(&name.text, store, &recompute(cx, &changed), quote!(self.data.#field = old;))
    };
    let mut stale = dependence.of(&changed);
    stale.insert(Stale::Terms);
    setter(cx, name, cx.function_type(id), body, flags(&stale))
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
            self.engine.invalidate(#stale);
            rt::OK
        }
    }
}

pub fn setters(cx: &Context<'_>, dependence: &Dependence) -> TokenStream {
    let params = (0..cx.form.declared_params).map(|id| param_setter(cx, id, dependence));
    params
        .chain((0..cx.form.model.functions.len()).map(|id| function_setter(cx, id, dependence)))
        .collect()
}
