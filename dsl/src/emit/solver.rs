//! The solver's struct and its methods, the setters aside.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::context::{Context, docs};
use super::derivative;
use super::model::blocks;
use super::outputs;
use super::setters::{array_trait, elements};
use super::writer::Writer;
use crate::lower::storage;
use crate::model::{Shape, Variable};
use crate::plan::entries;
use crate::syntax::{Frame, words::ident};

pub fn declaration(cx: &Context<'_>, frame: &Frame) -> TokenStream {
    let (Context { root, real, visibility, .. }, solver) = (cx, &frame.name);
    let plan = format!("\n\n # Plan\n ```text\n {} ```", cx.explanation.replace('\n', "\n "));
    let (attributes, documented) = (&frame.attributes.all, frame.attributes.documented);
    let summary = (!documented).then(|| quote!(#[doc = " A solver made by `splitgen`."]));
    let (lines, derivative) = (plan.lines().skip(1), derivative::field(cx));
    let data = quote!(<Self as #root::__private::Generated>::Data);
    let duals = (!cx.form.duals.is_empty())
        .then(|| quote!(duals: <Self as #root::__private::Generated>::Duals,));
    quote! {
        #attributes
        #summary
        #(#[doc = #lines])*
        #[derive(Clone)]
        #[allow(dead_code)]
        #visibility struct #solver { data: #data, #derivative engine: #root::__private::Engine<::core::primitive::#real, #data>, #duals }
    }
}

pub fn methods(cx: &Context<'_>) -> TokenStream {
    let (Context { root, real, name, .. }, at) = (cx, &cx.names.at);
    let plan = cx.explanation;
    let gather = gather(cx, false);
    let forget = (!cx.form.duals.is_empty()).then(|| quote!(self.duals.fill(0.0);));
    let update = outputs::update(cx, &quote!(self)).map(|update| cx.if_built(update));
    let outputs = outputs::getters(cx);
    let solve = |observer: TokenStream| match &gather {
        Some(gather) => {
            quote!(let outcome = self.engine.solve(&mut self.data, #observer); #gather outcome)
        }
        None => quote!(self.engine.solve(&mut self.data, #observer)),
    };
    let plain = solve(quote!(::core::option::Option::None));
    let observed = solve(quote!(::core::option::Option::Some(&mut observer)));
    let outcome = quote!(::core::result::Result<#root::Report, #root::Unsolved>);
    let model = &cx.form.model;
    let variables = &model.variables[..model.variables.len() - cx.form.products.len()];
    let variables = variables.iter().map(|variable| variable.name.text.clone());
    let rows = blocks(cx).into_iter().map(|(place, rows)| {
        (rows.parts.iter().map(|part| model.show(part)).collect::<Vec<_>>().join(", "), place)
    });
    let parts = variables
        .zip(&cx.names.variables)
        .chain(rows)
        .map(|(name, place)| quote!((#name, self.data.#at.#place)));
    let variables = (0..cx.form.declared_variables).map(|variable| variable_methods(cx, variable));
    let duals = (0..cx.form.duals.len()).map(|dual| dual_method(cx, dual));
    let explanation =
        super::strategy::explanation(cx, quote!(self.engine.explain(#name, [#(#parts),*])));
    quote! {
        /// How the model is solved and why, as far as its text decides that.
        pub const PLAN: &'static str = #plan;

        /// Solves the problem, from the last solution if there is one. Allocates nothing.
        ///
        /// # Errors
        /// Unless the status is `Solved`.
        pub fn solve(&mut self) -> #outcome { #plain }

        /// Like `solve`, and shows each iteration to `observer`, which may stop the solve.
        ///
        /// # Errors
        /// Unless the status is `Solved`.
        pub fn solve_with(
            &mut self,
            mut observer: impl FnMut(&#root::Iterate<'_, #real>) -> ::core::ops::ControlFlow<()>,
        ) -> #outcome { #observed }

        #(#variables)*
        #(#duals)*
        #outputs

        /// The report of the last solve.
        #[must_use]
        pub fn report(&self) -> #root::Report { self.engine.report() }

        /// Forgets the last solution, so that the next solve starts cold.
        pub fn reset(&mut self) { self.engine.reset(&self.data); #forget #update }

        /// The settings in use.
        pub fn settings(&self) -> #root::Settings { self.engine.state.settings }

        /// Replaces the settings for the next solve.
        pub fn set_settings(&mut self, settings: #root::Settings) { self.engine.state.settings = settings; }

        /// What was chosen from the sizes and the data.
        #[must_use]
        pub fn explain(&self) -> impl ::core::fmt::Display + '_ { #explanation }
    }
}

/// The statements that read the duals and the outputs off the last solve, which is `foreign` if a
/// trait has run it.
pub fn gather(cx: &Context<'_>, foreign: bool) -> Option<TokenStream> {
    let duals = (!cx.form.duals.is_empty())
        .then(|| quote!(self.data.duals(self.engine.multipliers(&self.data), &mut self.duals);));
    let (outputs, forget) = (outputs::update(cx, &quote!(self)), derivative::forget(cx, foreign));
    (duals.is_some() || outputs.is_some() || forget.is_some())
        .then(|| cx.if_built(quote!(#forget #duals #outputs)))
}

pub fn outer<'a>(cx: &'a Context<'a>) -> Writer<'a> {
    Writer::through(cx, &quote!(self))
}

/// The type of a value for a variable, and what checks `value` and copies it to the slice `out`.
pub fn reader(writer: &Writer<'_>, variable: &Variable) -> (TokenStream, TokenStream) {
    let (Context { root, real, .. }, name) = (writer.cx, &variable.name.text);
    let ([rows, cols], rule) = (writer.extents(&variable.shape), quote!(rt::Rule::new(#name)));
    match variable.shape {
        _ if let Some(array) = &variable.array => {
            let (kind, elements) =
                (array_trait(writer.cx, &array.element, false), elements(writer, array));
            (quote!(impl #kind), quote!(#elements.read_into(out, #rule, &value)))
        }
        Shape::Scalar => (quote!(#real), quote!(#rule.scalar(value).map(|value| out[0] = value))),
        Shape::Vector(_) => (
            quote!(impl #root::VectorValue<#real>),
            quote!(rt::DataEntry::read_vector(out, #rule, &value)),
        ),
        Shape::Matrix(..) => (
            quote!(impl #root::MatrixValue<#real>),
            quote!(rt::DataEntry::read_matrix(out, #rows, #cols, #rule, &value)),
        ),
    }
}

fn variable_methods(cx: &Context<'_>, id: usize) -> TokenStream {
    let (Context { root, real, .. }, writer) = (cx, outer(cx));
    let (variable, place) = (&cx.form.model.variables[id], writer.place(&cx.names.variables[id]));
    let (name, getter) = (&variable.name.text, ident(&variable.name.text));
    let [rows, cols] = writer.extents(&variable.shape);
    let values = quote!(self.engine.primal(#place));
    let (output, get) = match variable.shape {
        Shape::Scalar if cx.is_fixed() => {
            (quote!(#real), quote!(if self.engine.state.built { #values[0] } else { 0.0 }))
        }
        Shape::Scalar => (quote!(#real), quote!(#values[0])),
        _ => (
            quote!(#root::View<'_, #real>),
            cx.view(values, [&rows, &cols], Some(entries(&variable.shape))),
        ),
    };
    let (input, read) = reader(&writer, variable);
    let summary = format!("`{name}` at the last iterate, or the ray after `Unbounded`.");
    let about = docs(&variable.name, &summary);
    let built = cx.require_built();
    let starter = format_ident!("start_{name}");
    let starts = format!(" Starts the next solve from this value of `{name}`.");
    quote! {
        #about
        #[must_use]
        pub fn #getter(&self) -> #output { #get }

        #[doc = #starts]
        ///
        /// # Errors
        /// If the value has the wrong size or is not finite. The solver is then as it was.
        pub fn #starter(&mut self, value: #input) -> ::core::result::Result<(), #root::DataError> {
            #built
            self.engine.start(&self.data, #place, |out| #read)
        }
    }
}

fn dual_method(cx: &Context<'_>, id: usize) -> TokenStream {
    let (Context { root, real, .. }, mut writer) = (cx, outer(cx));
    let (dual, place) = (&cx.form.duals[id], writer.dual(&(id as i64).into()));
    let (shape, loops) = (&dual.domain.shape, &dual.domain.loops);
    let (rows, cols) = match loops.is_empty() {
        true => (writer.length(&shape.rows()), writer.length(&shape.cols())),
        false if shape.is_ragged() => (quote!(#place.len), quote!(1)),
        false => (writer.length(&shape.entries()), writer.count(loops, &1.into())),
    };
    let len = storage::passes(loops).and_then(|passes| (passes * shape.entries()).literal());
    let len = len.map(|len| len.max(0) as usize);
    let view = cx.view(quote!(&self.duals[#place.range()]), [&rows, &cols], len);
    let (method, label) = (format_ident!("dual_{}", dual.label.text), &dual.label.text);
    let summary =
        format!("The multipliers of `{label}`, or its part of the certificate after `Infeasible`.");
    let about = docs(&dual.label, &summary);
    quote! {
        #about
        #[must_use]
        pub fn #method(&self) -> #root::View<'_, #real> { #view }
    }
}
