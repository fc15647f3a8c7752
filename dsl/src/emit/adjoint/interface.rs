//! `backward()`, the struct that takes its seeds, and the struct that shows its gradients.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::assembly;
use crate::emit::context::{Context, docs};
use crate::emit::derivative;
use crate::emit::solver::reader;
use crate::emit::writer::Writer;
use crate::model::Format;
use crate::syntax::{Frame, words::ident};

fn names(cx: &Context<'_>) -> [Ident; 2] {
    [format_ident!("{}Backward", cx.name), format_ident!("{}Gradients", cx.name)]
}

/// The two structs, which stand beside the solver's.
pub fn declarations(cx: &Context<'_>, frame: &Frame) -> Option<TokenStream> {
    cx.form.model.differentiated.first()?;
    let (Context { root, visibility, name, .. }, [backward, gradients]) = (cx, names(cx));
    let (solver, cfgs) = (&frame.name, &frame.attributes.cfgs);
    let takes = format!(
        " Takes the gradient of a loss in the variables of a `{name}`. Start with `backward()`."
    );
    let shows =
        format!(" The gradient of a loss in the parameters that a `{name}` differentiates.");
    let deprecated = frame.attributes.deprecated.then(|| quote!(deprecated,));
    let allow = quote!(#[allow(dead_code, #deprecated missing_debug_implementations, non_camel_case_types)]);
    Some(quote! {
        #cfgs
        #[doc = #takes]
        #[must_use]
        #allow
        #visibility struct #backward<'a> { solver: &'a mut #solver, checked: #root::__private::Checked }

        #cfgs
        #[doc = #shows]
        #[derive(Clone, Copy)]
        #allow
        #visibility struct #gradients<'a> { solver: &'a #solver, is_degenerate: ::core::primitive::bool }
    })
}

fn seed_method(cx: &Context<'_>, id: usize) -> TokenStream {
    let (variable, writer) =
        (&cx.form.model.variables[id], Writer::through(cx, &quote!(self.solver)));
    let (name, place) = (&variable.name.text, writer.place(&cx.names.variables[id]));
    let ((input, read), method) = (reader(&writer, variable), ident(name));
    let about = docs(
        &variable.name,
        &format!("Gives the gradient of the loss in `{name}`, which is otherwise zero."),
    );
    quote! {
        #about
        pub fn #method(mut self, value: #input) -> Self {
            if self.checked.is_ok() {
                let out = self.solver.derivative.seed(#place);
                self.checked = #read;
            }
            self
        }
    }
}

fn gradient_method(cx: &Context<'_>, k: usize, id: usize) -> TokenStream {
    let (Context { root, real, .. }, param, solver) =
        (cx, &cx.form.model.params[id], quote!(self.solver));
    let (mut place, name) = (derivative::place(&solver, k), &param.name.text);
    if derivative::is_densified(cx, id) {
        place = quote!(#solver.derivative.compacted(#place));
    }
    let is_sparse = param.format == Format::Sparse || derivative::is_densified(cx, id);
    let [rows, cols] = match is_sparse {
        true => [quote!(values.len()), quote!(1)],
        false => Writer::through(cx, &solver).extents(&param.shape),
    };
    let (output, value) = match param.shape.is_scalar() {
        true => (quote!(#real), quote!(values[0])),
        false => (quote!(#root::View<'a, #real>), quote!(#root::View::new(values, #rows, #cols))),
    };
    let order = if is_sparse { ", at each stored entry by sorted columns" } else { "" };
    let (about, method) =
        (docs(&param.name, &format!("The gradient of the loss in `{name}`{order}.")), ident(name));
    quote! {
        #about
        #[must_use]
        pub fn #method(&self) -> #output { let values = &#solver.derivative.gradients[#place]; #value }
    }
}

/// `terms` lists the cheap terms, as for the runtime's `Model`.
pub fn implementation(cx: &Context<'_>, terms: &[TokenStream]) -> Option<TokenStream> {
    let (Context { root, real, solver, .. }, listed) = (cx, &cx.form.model.differentiated);
    let count = Some(listed.len()).filter(|&count| count > 0)?;
    let ([backward, gradients], data, writer) =
        (names(cx), &cx.names.data, Writer::through(cx, &quote!(solver)));
    let (items, adjoint, name) = (derivative::items(cx), assembly::body(cx), gradients.to_string());
    let seeds = (0..cx.form.declared_variables).map(|id| seed_method(cx, id));
    let declared =
        cx.names.variables[..cx.form.declared_variables].iter().map(|name| writer.place(name));
    let getters = listed.iter().enumerate().map(|(k, &id)| gradient_method(cx, k, id));
    let densified = listed.iter().enumerate().filter(|(_, id)| derivative::is_densified(cx, **id));
    let densified = densified.map(|(k, _)| derivative::place(&quote!(solver), k));
    Some(quote! {
        #items

        impl rt::derivative::Jacobians<#real> for #data {
            fn jacobians(&self, visit: rt::derivative::JacobianVisitor<'_, #real>) {
                use rt::derivative::prox;
                #(#terms)*
            }

            fn pull_back(&mut self, adjoint: &mut rt::derivative::Sensitivity<'_, #real>, gradients: &mut [#real]) { #adjoint }
        }

        impl #solver {
            /// Starts a backward pass from the last solution. Give the gradient of your loss in each variable
            /// that it depends on, then call `run`.
            pub fn backward(&mut self) -> #backward<'_> {
                let checked = self.derivative.begin(self.engine.report().status);
                #backward { solver: self, checked }
            }
        }

        impl<'a> #backward<'a> {
            #(#seeds)*

            /// Finds the gradient of the loss in each parameter that `differentiate` lists. Allocates nothing.
            ///
            /// # Errors
            /// Unless the status is `Solved`, or if a seed has the wrong size or is not finite. The solver is
            /// then as it was.
            pub fn run(self) -> ::core::result::Result<#gradients<'a>, #root::DataError> {
                self.checked?;
                let solver = self.solver;
                let declared = [#(#declared),*];
                let (lengths, lent) = (solver.data.gradient_lengths(), (&mut solver.engine, &mut solver.data));
                let is_degenerate = solver.derivative.run::<_, #count>(lent, &declared, &lengths)?;
                #(solver.derivative.compact(#densified);)*
                ::core::result::Result::Ok(#gradients { solver, is_degenerate })
            }
        }

        impl<'a> #gradients<'a> {
            #(#getters)*

            /// Whether the solution may have no derivative here: it lies on a kink, or it or its multipliers are
            /// not unique. The gradients are then finite, and one-sided or least-squares.
            #[must_use]
            pub fn is_degenerate(&self) -> bool { self.is_degenerate }
        }

        impl ::core::fmt::Debug for #gradients<'_> {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.debug_struct(#name).field("is_degenerate", &self.is_degenerate).finish_non_exhaustive()
            }
        }
    })
}
