//! The derivative as a field of the solver, and what the builder, the setters and `solve` do to it.
//!
//! What they call here gives nothing for a model without `differentiate`.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::context::Context;
use super::storage::count;
use super::writer::Writer;
use crate::lower::blocks::block_of;
use crate::lower::canonical::{Canonical, Derived, Formula, Function};
use crate::lower::operators::applied;
use crate::model::{Adjective, Format, Kind, Shape};
use crate::plan::{Capacity, block_work, entries};
use crate::rows::slot_entry;

/// The parameters that get a gradient: the listed ones, and then the stored values that follow them.
pub fn active(form: &Canonical) -> Vec<usize> {
    let mut active = form.model.differentiated.clone();
    for derived in &form.derived {
        if derived.expr().params().any(|param| active.contains(&param)) {
            active.push(derived.param);
        }
    }
    active
}

fn if_differentiated(cx: &Context<'_>, code: impl FnOnce() -> TokenStream) -> Option<TokenStream> {
    (!cx.form.model.differentiated.is_empty()).then(code)
}

pub fn field(cx: &Context<'_>) -> Option<TokenStream> {
    let root = cx.root;
    if_differentiated(
        cx,
        || quote!(derivative: <Self as #root::__private::derivative::Differentiated>::Derivative,),
    )
}

/// The statement that follows a solve, which is `foreign` unless it is the solver's own.
pub fn forget(cx: &Context<'_>, foreign: bool) -> Option<TokenStream> {
    if_differentiated(cx, || quote!(self.derivative.forget(#foreign);))
}

/// Whether a parameter is given as a sparse matrix and stored as a dense one.
pub fn is_densified(cx: &Context<'_>, param: usize) -> bool {
    cx.capacity().is_some_and(|capacity| capacity.densified.contains(&param))
}

/// The order of a parameter, or of each element of an array, if it is symmetric.
pub fn order(writer: &Writer<'_>, param: usize) -> Option<TokenStream> {
    let param = &writer.cx.form.model.params[param];
    matches!(param.adjective, Some(Adjective::Symmetric | Adjective::Psd))
        .then(|| writer.length(&param.shape.rows()))
}

/// The shapes of the stored values whose adjoints need room to work in.
fn worked_on<'a>(cx: &'a Context<'_>) -> impl Iterator<Item = &'a Shape> {
    let (model, active) = (&cx.form.model, active(cx.form));
    let argument = |derived: &Derived| match (&derived.formula, &derived.expr().kind) {
        (Formula::Root(matrix), _) => Some(matrix.clone()),
        (_, Kind::Atom(atom, _)) if atom.kind == crate::atoms::AtomKind::Extremum => None,
        (_, Kind::Atom(..) | Kind::Function(..)) => {
            let (_, mut arguments, zipped) = block_of(derived.expr());
            (!zipped).then(|| arguments.swap_remove(0))
        }
        _ => applied(model, derived.expr()).map(|(.., input)| input.clone()),
    };
    let derived = cx.form.derived.iter().filter(move |derived| active.contains(&derived.param));
    derived
        .filter_map(argument)
        .map(|slot| &model.params[slot_entry(&slot, &0.into(), &0.into()).0].shape)
}

/// Whether the resolvent takes any penalty, and so can serve the backward pass.
fn shares_resolvent(cx: &Context<'_>) -> bool {
    cx.plan.substitute.is_none()
}

fn inline_dimensions(cx: &Context<'_>, capacity: &Capacity) -> TokenStream {
    let is_grouped =
        |function: &Function| !matches!(function, Function::Separable(term) if !term.symmetric);
    let terms = cx.form.terms.iter().zip(&capacity.terms);
    let grouped =
        count(terms.filter(|(term, _)| is_grouped(&term.function)).map(|(_, len)| len).sum());
    let longest = worked_on(cx).map(entries).max().unwrap_or(0);
    let work = count((2 * capacity.work).max(block_work(longest + 2) + longest));
    let (data, reduced) = (&cx.names.data, !shares_resolvent(cx));
    quote!(rt::derivative::Dimensions::inline(#data::LAYOUT, #grouped, #work, #reduced))
}

/// The type of the field, and the method that says how its gradients are divided.
pub fn items(cx: &Context<'_>) -> TokenStream {
    let (Context { real, solver, .. }, data, mut writer) = (cx, &cx.names.data, Writer::new(cx));
    let (params, active) = (&cx.form.model.params, active(cx.form));
    let lengths = active.iter().map(|&id| match params[id].format {
        Format::Sparse => {
            let field = writer.field(id);
            quote!(#field.stored())
        }
        _ => writer.length(&params[id].shape.entries()),
    });
    let total: usize = active.iter().map(|&id| entries(&params[id].shape)).sum();
    let marks = if active.iter().any(|&id| is_densified(cx, id)) { total } else { 0 };
    let dimension = |name: TokenStream| {
        move |capacity: &Capacity| {
            let dimensions = inline_dimensions(cx, capacity);
            quote!(#dimensions.#name())
        }
    };
    let (reals, indices) =
        (cx.reals(dimension(quote!(reals))), cx.indices(dimension(quote!(indices))));
    let (gradients, marks, len) =
        (cx.reals(|_| count(total)), cx.buffer(quote!(u8), |_| count(marks)), active.len());
    quote! {
        impl rt::derivative::Differentiated for #solver {
            type Derivative = rt::derivative::Derivative<#real, #reals, #indices, #gradients, #marks>;
        }

        impl #data {
            /// Of each listed parameter, and then of each stored value that follows them.
            fn gradient_lengths(&self) -> [usize; #len] { [#(#lengths),*] }
        }
    }
}

/// Where the gradient of the `k`th listed parameter lies among all.
pub fn place(solver: &TokenStream, k: usize) -> TokenStream {
    let k = Literal::usize_unsuffixed(k);
    quote!(rt::derivative::part(&#solver.data.gradient_lengths(), #k))
}

/// The builder's last statements.
pub fn build(cx: &Context<'_>) -> Option<TokenStream> {
    if_differentiated(cx, || {
        let (writer, is_shared) = (Writer::through(cx, &quote!(solver)), shares_resolvent(cx));
        let dimensions = cx.capacity().map_or_else(
            || {
                let lengths = worked_on(cx).map(|shape| writer.length(&shape.entries()));
                quote!(rt::derivative::Dimensions::on_heap(&[#(#lengths),*]))
            },
            |capacity| inline_dimensions(cx, capacity),
        );
        quote! {
            solver.derivative.build((&mut solver.engine, &solver.data), #dimensions, #is_shared)?;
            solver.derivative.reserve(&solver.data.gradient_lengths())?;
        }
    })
}

/// Keeps the pattern of a listed parameter that is stored densely.
fn mark(
    cx: &Context<'_>,
    id: usize,
    solver: &TokenStream,
    value: &TokenStream,
) -> Option<TokenStream> {
    let k = cx
        .form
        .model
        .differentiated
        .iter()
        .position(|&listed| listed == id && is_densified(cx, id))?;
    let (param, place) = (&cx.form.model.params[id], place(solver, k));
    let writer = Writer::through(cx, solver);
    let ([rows, cols], is_symmetric) =
        (writer.extents(param.element()), order(&writer, id).is_some());
    let values = match param.array {
        Some(_) => quote!(rt::derivative::ArrayValue::elements(#value)),
        None => quote!(::core::slice::from_ref(#value)),
    };
    Some(quote!(#solver.derivative.mark(#place, (#rows, #cols), #is_symmetric, #values);))
}

/// The builder's statements that keep such patterns.
pub fn mark_patterns(cx: &Context<'_>) -> TokenStream {
    let marks = cx.form.model.differentiated.iter().filter_map(|&id| {
        let field = &cx.names.params[id];
        mark(cx, id, &quote!(solver), &quote!(self.#field.peek()))
    });
    let marks: TokenStream = marks.collect();
    if marks.is_empty() {
        marks
    } else {
        quote!(solver.derivative.reserve_marks(&solver.data.gradient_lengths())?; #marks)
    }
}

/// What a setter does last, for the gradient of a sparse parameter to have its new pattern. If memory
/// is short, `run` says so.
pub fn follow_pattern(cx: &Context<'_>, id: usize) -> Option<TokenStream> {
    let model = &cx.form.model;
    if model.params[id].format == Format::Sparse && model.differentiated.contains(&id) {
        return Some(quote!(let _ = self.derivative.reserve(&self.data.gradient_lengths());));
    }
    mark(cx, id, &quote!(self), &quote!(&value))
}
