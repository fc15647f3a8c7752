//! The cheap terms, as one straight-line call each.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::coefficient::{Buffer, Contribution, Fold, TermCoefficient};
use super::context::{Context, comment};
use super::names::Namespace;
use super::number::Number;
use super::value::prox_call;
use super::writer::Writer;
use crate::lower::canonical::{
    Block, Bound, Elementwise, Function, Groups, Role, Separable, Site, Term,
};
use crate::model::Expr;

pub struct Terms<'a> {
    pub writer: Writer<'a>,
    pub buffers: Vec<Buffer>,
    /// The merged lower and upper bounds of each term that has any.
    pub bounds: Vec<Option<[TermCoefficient; 2]>>,
    calls: Vec<TokenStream>,
    fields: Namespace,
}

/// The term at hand.
struct TermCall<'t> {
    place: &'t Ident,
    /// The number of its entries or groups.
    len: TokenStream,
    /// The statements that bind what its closure captures.
    captures: Vec<TokenStream>,
    locals: Namespace,
    indexed: bool,
}

impl<'a> Terms<'a> {
    pub fn new(cx: &'a Context<'a>, fields: Namespace) -> Self {
        let mut terms = Self {
            writer: Writer::new(cx),
            buffers: Vec::new(),
            bounds: Vec::new(),
            calls: Vec::new(),
            fields,
        };
        cx.form.terms.iter().zip(&cx.names.terms).for_each(|(term, place)| terms.add(term, place));
        terms
    }

    /// `prepare` and `terms` of `impl Model`.
    pub fn methods(&self) -> TokenStream {
        let (cx, calls) = (self.writer.cx, &self.calls);
        let (real, fills) = (&cx.real, self.buffers.iter().map(|buffer| &buffer.fill));
        let sources: Vec<_> = cx
            .form
            .terms
            .iter()
            .flat_map(|term| &term.sources)
            .map(|source| format!("`{source}`"))
            .collect();
        let about = comment(&sources.join(", "));
        let prepare =
            (!self.buffers.is_empty()).then(|| quote!(fn prepare(&mut self) { #(#fills)* }));
        let terms = (!calls.is_empty()).then(|| quote!(#about #[inline] fn terms(&self, terms: &mut impl rt::Terms<#real>) { #(#calls)* }));
        quote!(#prepare #terms)
    }

    fn add(&mut self, term: &Term, place: &Ident) {
        let run = self.writer.place(place);
        let mut call = TermCall {
            place,
            len: quote!(#run.len),
            captures: Vec::new(),
            locals: Namespace::default(),
            indexed: false,
        };
        self.bounds.push(None);
        let value = match &term.function {
            Function::Separable(separable) => self.separable(&mut call, separable, &term.site),
            Function::Groups(groups) => self.groups(&mut call, groups),
        };
        let (captures, name) = (&call.captures, &term.name);
        let statement = quote!(#(#captures)* terms.term(#name, #run.range(), #value););
        self.calls.push(match &term.function {
            Function::Groups(Groups { block: Block::User(function), .. }) => {
                let function = &self.writer.cx.names.functions[*function];
                quote!(if let ::core::option::Option::Some(function) = &self.#function { #statement })
            }
            _ => statement,
        });
    }

    fn coefficient(
        &mut self,
        call: &TermCall<'_>,
        what: &str,
        contributions: &[Contribution<'_>],
        fold: Fold,
    ) -> TermCoefficient {
        self.writer.direct(contributions, fold).unwrap_or_else(|| {
            let place = syn::ext::IdentExt::unraw(call.place);
            let (field, run) =
                (self.fields.fresh(&format!("{place}_{what}")), self.writer.place(call.place));
            let fill = self.writer.fill(&field, &run, contributions, fold);
            let (len, term) = (call.len.clone(), self.calls.len());
            self.buffers.push(Buffer { field: field.clone(), len, term, fill });
            TermCoefficient::Each(quote!(self.#field))
        })
    }

    /// A coefficient that adds up, as the closure reads it.
    fn read(
        &mut self,
        call: &mut TermCall<'_>,
        what: &str,
        contributions: &[Contribution<'_>],
    ) -> Number {
        let coefficient = self.coefficient(call, what, contributions, Fold::Sum);
        call.capture(what, &coefficient)
    }

    fn separable(
        &mut self,
        call: &mut TermCall<'_>,
        separable: &Separable,
        site: &Site,
    ) -> TokenStream {
        let own = matches!(site, Site::Variable(_));
        let mut scalar = separable
            .elementwise
            .as_ref()
            .map(|elementwise| self.elementwise(call, elementwise, own));
        if !separable.bounds.is_empty() {
            let contributions = |side: fn(&Bound) -> &Option<Expr>| -> Vec<_> {
                let bounds = separable.bounds.iter();
                bounds
                    .filter_map(|bound| {
                        Some(Contribution::of(&bound.selection, own, side(bound).as_ref()?))
                    })
                    .collect()
            };
            let lower = self.coefficient(
                call,
                "lower",
                &contributions(|bound| &bound.lower),
                Fold::Largest,
            );
            let upper =
                self.coefficient(call, "upper", &contributions(|bound| &bound.upper), Fold::Least);
            let (from, to) = (call.capture("lower", &lower), call.capture("upper", &upper));
            scalar = Some(scalar.map_or(
                quote!(prox::bounds(#from, #to)),
                |elementwise| quote!(#elementwise.within(#from, #to)),
            ));
            self.bounds.pop();
            self.bounds.push(Some([lower, upper]));
        }
        let closure = call.closure(scalar.unwrap_or(quote!(prox::Zero)));
        match site {
            Site::Variable(variable) if separable.symmetric => {
                let order =
                    self.writer.whole(&self.writer.cx.form.model.variables[*variable].shape.rows());
                quote!(prox::Symmetric::new(#order, prox::Separable(#closure)))
            }
            _ => quote!(prox::Separable(#closure)),
        }
    }

    fn elementwise(
        &mut self,
        call: &mut TermCall<'_>,
        elementwise: &Elementwise,
        own: bool,
    ) -> TokenStream {
        let domain = &elementwise.weights[0].0.domain;
        let mut read =
            |what, value: &Expr| self.read(call, what, &[Contribution { domain, on: None, value }]);
        let mut atom = prox_call(&elementwise.atom, |argument| read("argument", argument));
        if elementwise.shift.is_some() || elementwise.scale.literal() != Some(1.0) {
            let scale = read("scale", &elementwise.scale);
            let shift = elementwise
                .shift
                .as_ref()
                .map_or(Number::literal(0.0), |shift| read("shift", shift));
            atom = quote!(#atom.of(#scale, #shift));
        }
        let weights: Vec<_> = elementwise
            .weights
            .iter()
            .map(|(selection, weight)| Contribution::of(selection, own, weight))
            .collect();
        self.weigh(call, atom, &weights)
    }

    fn weigh(
        &mut self,
        call: &mut TermCall<'_>,
        atom: TokenStream,
        weights: &[Contribution<'_>],
    ) -> TokenStream {
        if matches!(weights, [Contribution { on: None, value, .. }] if value.literal() == Some(1.0))
        {
            return atom;
        }
        let weight = self.read(call, "weight", weights);
        quote!(#atom.times(#weight))
    }

    fn groups(&mut self, call: &mut TermCall<'_>, groups: &Groups) -> TokenStream {
        let Groups { domain, block, role, .. } = groups;
        call.len = self.writer.count(&domain.loops, &domain.shape.entries());
        let contribution = |value| [Contribution { domain, on: None, value }];
        let mut arguments = match block {
            Block::Atom(atom) | Block::Total(atom) => atom
                .arguments
                .iter()
                .map(|a| self.read(call, "argument", &contribution(a)))
                .collect(),
            Block::Sized(..) | Block::User(_) => Vec::new(),
        }
        .into_iter();
        let mut next = || arguments.next().expect("one coefficient was made for each argument");
        let atom = match (block, role) {
            (Block::Total(atom), Role::Epigraph) if groups.len.is(2) => {
                let atom = prox_call(atom, |_| next());
                quote!(prox::ScalarEpigraph(#atom))
            }
            _ => {
                let block = self.writer.block(block, |_, _| next());
                match role {
                    Role::Cost(weight) => self.weigh(call, block, &contribution(weight)),
                    Role::Epigraph => quote!(prox::Epigraph(#block)),
                    Role::Sublevel(level) => {
                        let level = self.read(call, "level", &contribution(level));
                        quote!(prox::Sublevel::new(#block, #level))
                    }
                    Role::Member => block,
                }
            }
        };
        let (len, closure) = (self.writer.length(&groups.len), call.closure(atom));
        let constructor =
            format_ident!("{}", if groups.interleaved { "interleaved" } else { "new" });
        let count = (!domain.loops.is_empty() || !domain.shape.is_scalar()).then_some(&call.len);
        let count = count.into_iter();
        // A user's function need not be `Sync`.
        let shared = (!matches!(block, Block::User(_))).then(|| quote!(.shared()));
        quote!(prox::Groups::#constructor(#len, #closure) #(.counted(#count))* #shared)
    }
}

impl TermCall<'_> {
    /// Binds a coefficient outside the closure, so that the loop over entries reads no field.
    fn capture(&mut self, what: &str, coefficient: &TermCoefficient) -> Number {
        match coefficient {
            TermCoefficient::Uniform(value) if !quote!(#value).to_string().contains("self") => {
                value.clone()
            }
            TermCoefficient::Uniform(value) => {
                let local = self.locals.fresh(what);
                self.captures.push(quote!(let #local = #value;));
                Number::of(quote!(#local))
            }
            TermCoefficient::Each(field) => {
                let local = self.locals.fresh(what);
                self.captures.push(quote!(let #local = &*#field;));
                self.indexed = true;
                Number::of(quote!(#local[i]))
            }
        }
    }

    fn closure(&self, body: TokenStream) -> TokenStream {
        if self.indexed { quote!(move |i: usize| #body) } else { quote!(move |_: usize| #body) }
    }
}
