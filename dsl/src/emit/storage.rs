//! Where a solver keeps its numbers, and what a model with literal sizes gets besides.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use super::context::Context;
use crate::plan::{Capacity, Newton, Storage};

/// A longer variable of an empty solver is shown with no entries, to keep its zeros out of the binary.
const MOST_ZEROS: usize = 1 << 16;

pub fn count(len: usize) -> TokenStream {
    Literal::usize_unsuffixed(len).into_token_stream()
}

impl Context<'_> {
    pub(super) fn capacity(&self) -> Option<&Capacity> {
        match &self.plan.storage.value {
            Storage::Inline(capacity) => Some(capacity),
            Storage::Dynamic | Storage::Boxed => None,
        }
    }

    /// Whether every size is a literal, so that there is an empty solver.
    pub(super) fn is_fixed(&self) -> bool {
        !matches!(self.plan.storage.value, Storage::Dynamic)
    }

    pub(super) fn buffer(
        &self,
        item: TokenStream,
        len: impl FnOnce(&Capacity) -> TokenStream,
    ) -> TokenStream {
        match self.capacity().map(len) {
            Some(len) if syn::parse2::<Literal>(len.clone()).is_ok() => {
                quote!(rt::Inline<#item, #len>)
            }
            Some(len) => quote!(rt::Inline<#item, { #len }>),
            None => quote!(rt::Heap<#item>),
        }
    }

    /// The type of a buffer of numbers. `len` is a constant expression.
    pub(super) fn reals(&self, len: impl FnOnce(&Capacity) -> TokenStream) -> TokenStream {
        self.buffer(self.real.to_token_stream(), len)
    }

    pub(super) fn indices(&self, len: impl FnOnce(&Capacity) -> TokenStream) -> TokenStream {
        self.buffer(quote!(u32), len)
    }

    /// The statement that refuses to change an empty solver.
    pub(super) fn require_built(&self) -> Option<TokenStream> {
        self.is_fixed().then(|| quote!(self.engine.require_built()?;))
    }

    /// Runs `statements` unless the solver is empty.
    pub(super) fn if_built(&self, statements: TokenStream) -> TokenStream {
        if self.is_fixed() {
            quote!(if self.engine.state.built { #statements })
        } else {
            statements
        }
    }

    /// A view of `values`, or in an empty solver of `len` zeros.
    pub(super) fn view(
        &self,
        values: TokenStream,
        [rows, cols]: [&TokenStream; 2],
        len: Option<usize>,
    ) -> TokenStream {
        let root = self.root;
        let view = quote!(#root::View::new(#values, #rows, #cols));
        let zeros = match len.filter(|&len| len <= MOST_ZEROS).map(count) {
            _ if !self.is_fixed() => return view,
            Some(len) => quote!(#root::View::new(const { &[0.0; #len] }, #rows, #cols)),
            None => quote!(#root::View::new(&[], 0, 0)),
        };
        quote!(if self.engine.state.built { #view } else { #zeros })
    }
}

/// The layout as a constant, from which the buffers are sized.
pub fn layout(cx: &Context<'_>) -> Option<TokenStream> {
    let ([free, owned, cheap, equalities, residuals], data) =
        (cx.capacity()?.layout.map(count), &cx.names.data);
    let fronts = fronts(cx);
    Some(quote! {
        impl #data {
            #fronts
            const LAYOUT: rt::Layout = rt::Layout {
                free: #free, owned: #owned, cheap: #cheap, equalities: #equalities, residuals: #residuals,
                ..rt::Layout::EMPTY
            };
        }
    })
}

/// The sizes of the fronts as a constant, if a part has any.
fn fronts(cx: &Context<'_>) -> Option<TokenStream> {
    let (fronts, plan) = (&cx.capacity()?.fronts, cx.plan);
    let is_explicit = fronts.are_explicit;
    let shapes = fronts.shapes.iter().map(|(shape, &times)| {
        let (times, [summed, separator, equalities, squares, carried]) = (count(times), shape.map(count));
        quote!(.with(#times, rt::Shape { summed: #summed, separator: #separator, equalities: #equalities, squares: #squares, carried: #carried, is_explicit: #is_explicit }))
    });
    let edges = count(fronts.edges);
    let is_used = plan.resolvent.value.is_condensed()
        || plan.newton.iter().any(|source| source.value == Newton::ActiveSet);
    is_used.then(|| quote!(const FRONTS: rt::Sizes = rt::Sizes::EMPTY #(#shapes)*.searching(Self::LAYOUT, #edges);))
}

/// A solver that holds nothing.
pub fn empty(cx: &Context<'_>) -> TokenStream {
    let (solver, data) = (&cx.solver, &cx.names.data);
    let duals = (!cx.form.duals.is_empty()).then(|| quote!(duals: rt::Dense::EMPTY));
    let derivative = (!cx.form.model.differentiated.is_empty())
        .then(|| quote!(derivative: rt::derivative::Derivative::EMPTY,));
    quote!(#solver { data: #data::EMPTY, #derivative engine: rt::Engine::EMPTY, #duals })
}

/// `BYTES` and `EMPTY`.
pub fn constants(cx: &Context<'_>) -> Option<TokenStream> {
    let bytes = match cx.plan.storage.value {
        Storage::Dynamic => return None,
        Storage::Boxed => " The size of the struct. This solver keeps its arrays on the heap.",
        Storage::Inline(Capacity { conic: None, .. })
            if cx.plan.newton.iter().any(|source| source.value == Newton::ConicPath) =>
        {
            " The size of the struct. This solver keeps the memory of its Newton steps on the heap."
        }
        Storage::Inline(_) => " The size of the solver, which keeps nothing outside its struct.",
    };
    let empty = empty(cx);
    Some(quote! {
        #[doc = #bytes]
        pub const BYTES: usize = ::core::mem::size_of::<Self>();

        /// A solver with no data, for a `static`. Until the builder's `build_in` fills it, its setters
        /// fail and `solve` gives `NotSolved`.
        pub const EMPTY: Self = #empty;
    })
}
