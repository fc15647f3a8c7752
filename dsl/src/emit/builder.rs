//! The builder. Its type records which inputs were given, so a missing one is a compile error.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::context::{Context, docs};
use super::names::Namespace;
use super::setters::{element_trait, first_store, is_densified, recompute, value_trait};
use super::stale::dependents;
use super::writer::Writer;
use super::{derivative, implicit, outputs, strategy};
use crate::model::{Axis, Extent, Format, Name, SizeSource};
use crate::plan::Newton;
use crate::syntax::words::ident;

/// One thing that the builder takes.
struct Input<'a> {
    name: &'a Name,
    about: String,
    kind: InputType,
}

enum InputType {
    Exactly(TokenStream),
    Any(TokenStream),
}

fn inputs<'a>(cx: &'a Context<'_>) -> Vec<Input<'a>> {
    let (model, real) = (&cx.form.model, &cx.real);
    let sizes = model.sizes.iter().filter(|size| matches!(size.source, SizeSource::Builder));
    let sizes = sizes.map(|size| Input {
        name: &size.name,
        about: "the size".into(),
        kind: InputType::Exactly(quote!(usize)),
    });
    let lists = model.given_lists().map(|list| Input {
        name: &list.name,
        about: "the indices".into(),
        kind: InputType::Any(quote!(::core::convert::AsRef<[usize]>)),
    });
    let params = model.params[..cx.form.declared_params].iter().enumerate();
    let params = params.map(|(id, param)| {
        let (about, kind) = match implicit::operator_type(cx, id) {
            Some(operator) => ("the operator".into(), InputType::Exactly(operator)),
            None => (
                format!(
                    "the `{}`{}",
                    model.show(param.element()),
                    if param.array.is_some() { "s" } else { "" }
                ),
                value_trait(cx, param).map_or(InputType::Exactly(quote!(#real)), InputType::Any),
            ),
        };
        Input { name: &param.name, about, kind }
    });
    let functions = model.functions.iter().enumerate().map(|(id, function)| Input {
        name: &function.name,
        about: "the function".into(),
        kind: InputType::Exactly(cx.function_type(id)),
    });
    sizes.chain(lists).chain(params).chain(functions).collect()
}

/// The type parameters, one for each input, and one for a value.
fn generics(cx: &Context<'_>, count: usize) -> (Vec<Ident>, Ident) {
    let mut taken = Namespace::new([&cx.name]);
    ((1..=count).map(|k| taken.fresh(&format!("P{k}"))).collect(), taken.fresh("V"))
}

/// The struct, which stands beside the solver's.
pub fn declaration(cx: &Context<'_>) -> TokenStream {
    let (Context { root, builder, visibility, name: solver, .. }, inputs) = (cx, inputs(cx));
    let (generics, _) = generics(cx, inputs.len());
    let fields = inputs.iter().map(|input| ident(&input.name.text));
    let about = format!(" Gathers the data for a `{solver}`. Start with `{solver}::builder()`.");
    quote! {
        #[doc = #about]
        #[must_use]
        #[allow(dead_code, non_camel_case_types, non_snake_case)]
        #visibility struct #builder<#(#generics = #root::__private::Missing),*> {
            #(#fields: #generics,)*
            settings: #root::Settings,
        }
    }
}

/// The solver's `builder` method.
pub fn constructor(cx: &Context<'_>) -> TokenStream {
    let (builder, root, inputs) = (&cx.builder, &cx.root, inputs(cx));
    let fields = inputs.iter().map(|input| ident(&input.name.text));
    quote! {
        /// Starts a solver. Give every parameter, then call `build`.
        pub fn builder() -> #builder { #builder { #(#fields: rt::Missing,)* settings: #root::Settings::default() } }
    }
}

pub fn implementation(cx: &Context<'_>) -> TokenStream {
    let (Context { root, builder, solver, .. }, inputs) = (cx, inputs(cx));
    let (generics, any) = generics(cx, inputs.len());
    let fields: Vec<_> = inputs.iter().map(|input| ident(&input.name.text)).collect();
    let methods = inputs.iter().enumerate().map(|(k, input)| {
        let (declared, kind) = match &input.kind {
            InputType::Exactly(kind) => (None, kind.clone()),
            InputType::Any(bound) => (Some(quote!(<#any: #bound>)), quote!(#any)),
        };
        let mut after: Vec<_> = generics.iter().map(|old| quote!(#old)).collect();
        after[k] = quote!(rt::Given<#kind>);
        let mut moved: Vec<_> = fields.iter().map(|field| quote!(#field: self.#field)).collect();
        let method = &fields[k];
        moved[k] = quote!(#method: rt::Given(value));
        let docs = docs(input.name, &format!("Gives {} `{}`.", input.about, input.name.text));
        quote! {
            #docs
            pub fn #method #declared(self, value: #kind) -> #builder<#(#after),*> {
                #builder { #(#moved,)* settings: self.settings }
            }
        }
    });
    let bounds = inputs.iter().zip(&generics).zip(&fields).map(|((input, generic), field)| {
        match &input.kind {
            InputType::Exactly(kind) => {
                quote!(#generic: rt::Supplied<input::#field, Value = #kind>)
            }
            InputType::Any(bound) => quote!(#generic: rt::Supplied<input::#field, Value: #bound>),
        }
    });
    let (bounds, mut fill, empty) = (quote!(#(#bounds),*), fill(cx), super::storage::empty(cx));
    let in_place = cx.is_fixed().then(|| {
        let has_cones = cx.plan.newton.iter().any(|source| source.value == Newton::ConicPath);
        let spills = has_cones && cx.capacity().is_some_and(|capacity| capacity.conic.is_none());
        let allow = spills.then(|| quote!(solver.engine.may_allocate = true;));
        let fill = std::mem::replace(&mut fill, quote!(#allow self.build_in(&mut solver)?;));
        quote! {
            /// Like `build`, in a solver that is in its place already, such as an `EMPTY` one in a `static`.
            /// It puts nothing large on the stack.
            ///
            /// # Errors
            /// As `build`. The solver is then empty.
            pub fn build_in(self, solver: &mut #solver) -> ::core::result::Result<(), #root::DataError> where #bounds {
                solver.engine.clear();
                let fill = |solver: &mut #solver| -> rt::Checked { #fill rt::OK };
                fill(solver).inspect_err(|_| solver.engine.clear())?;
                solver.engine.prepare(&mut solver.data);
                rt::OK
            }
        }
    });
    quote! {
        /// Names for the compiler to use when an input is missing.
        mod input { #(pub struct #fields {})* }

        impl<#(#generics),*> #builder<#(#generics),*> {
            #(#methods)*

            /// Replaces the default settings.
            pub fn settings(mut self, settings: #root::Settings) -> Self { self.settings = settings; self }

            /// Checks the data, and allocates all that the solver will need.
            ///
            /// # Errors
            /// If a value is refused, or the problem is too large for memory.
            pub fn build(self) -> ::core::result::Result<#solver, #root::DataError> where #bounds {
                let mut solver = #empty;
                #fill
                ::core::result::Result::Ok(solver)
            }

            #in_place
        }
    }
}

/// An extent of what the builder was given.
fn measure(cx: &Context<'_>, extent: Extent) -> TokenStream {
    let (root, real) = (cx.root, &cx.real);
    let field = match extent {
        Extent::List(list) => &cx.names.lists[list.0],
        Extent::Axis(param, _) | Extent::Count(param) => &cx.names.params[param],
    };
    let (value, elements) = (quote!(self.#field.peek()), quote!(#root::ArrayValue::elements));
    let (id, axis) = match extent {
        Extent::List(_) => return quote!(::core::convert::AsRef::<[usize]>::as_ref(#value).len()),
        Extent::Count(_) => return quote!(#elements(#value).len()),
        Extent::Axis(id, axis) => (id, Literal::usize_unsuffixed(usize::from(axis == Axis::Cols))),
    };
    let param = &cx.form.model.params[id];
    let kind = element_trait(
        cx,
        param.element(),
        param.format == Format::Sparse || is_densified(cx, param),
    );
    match param.format {
        Format::Operator(_) => quote!(rt::operator_shape::<#real>(#value).#axis),
        _ if param.array.is_some() => {
            quote!(#elements(#value).first().map_or(0, |first| <_ as #kind>::shape(first).#axis))
        }
        _ => quote!(<_ as #kind>::shape(#value).#axis),
    }
}

/// The statements that turn an empty `solver` into a built one.
fn fill(cx: &Context<'_>) -> TokenStream {
    let (model, names, solver) = (&cx.form.model, &cx.names, quote!(solver));
    let writer = Writer::through(cx, &solver);
    let sizes = model.sizes.iter().zip(&names.sizes).map(|(size, field)| {
        let SizeSource::Data { extent, factor, rest } = &size.source else {
            return quote!(solver.data.#field = self.#field.value(););
        };
        let (name, extent) = (&model.extent(*extent).1.text, measure(cx, *extent));
        if *factor == 1 && rest.is(0) {
            return quote!(solver.data.#field = #extent;);
        }
        let (factor, [added, taken]) = (Literal::i64_unsuffixed(*factor), writer.difference(rest));
        quote!(solver.data.#field = rt::Rule::new(#name).size(#extent, #factor, rt::signed(#added, #taken))?;)
    });
    let params = names.params[..cx.form.declared_params].iter().enumerate();
    let params =
        params.map(|(id, field)| first_store(cx, id, &solver, &quote!(self.#field.value())));
    let followers: Vec<_> =
        (0..cx.form.declared_params).map(|id| dependents(cx.form, id)).collect();
    let cause = |id: &usize| followers.iter().position(|all| all.binary_search(id).is_ok());
    let derived: Vec<_> = cx.form.derived.iter().map(|derived| derived.param).collect();
    let derived = derived.chunk_by(|a, b| cause(a) == cause(b)).map(|derived| {
        recompute(cx, derived, cause(&derived[0]).map(|id| &model.params[id].name.text))
    });
    let (functions, check) = (&names.functions, strategy::check(cx, &solver));
    let duals = cx.form.duals.len().checked_sub(1).map(|last| {
        let last = writer.dual(&(last as i64).into());
        quote!(solver.duals.allocate(#last.range().end, 1)?;)
    });
    let operators =
        (0..cx.form.declared_params).filter_map(|id| implicit::lend_to_rows(cx, id, &solver));
    let operators = operators.map(|(slot, operator)| quote!(#slot = #operator;));
    let (data, real) = (&cx.names.data, &cx.real);
    let lists = &names.lists[..model.given_lists().count()];
    let lists = (!lists.is_empty())
        .then(|| quote!([#(::core::convert::AsRef::<[usize]>::as_ref(self.#lists.peek())),*]));
    let outputs = outputs::update(cx, &solver).map(|update| quote!(#update updated?;));
    let (patterns, derivative) = (derivative::mark_patterns(cx), derivative::build(cx));
    quote! {
        let _threads = rt::threads(self.settings);
        #(#sizes)*
        solver.data.arrange(#lists)?;
        rt::fits::<#real, #data>(rt::Model::layout(&solver.data))?;
        #patterns
        #(#params)*
        #(solver.data.#functions = ::core::option::Option::Some(self.#functions.value());)*
        #(#derived)*
        #(#operators)*
        #duals
        solver.engine.build(&mut solver.data, self.settings)?;
        #derivative
        #check
        #outputs
    }
}
