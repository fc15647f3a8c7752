//! The cheap terms, each as its atom and its coefficients.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::coefficient::{Buffer, Contribution, Fold, TermCoefficient};
use super::context::{Context, comment, listed};
use super::names::Namespace;
use super::number::Number;
use super::value::prox_call;
use super::writer::Writer;
use crate::lower::canonical::{
    Block, Bound, Domain, Elementwise, Function, Groups, Role, Separable, Site, Term,
};
use crate::model::Expr;

pub struct Terms<'a> {
    pub writer: Writer<'a>,
    pub buffers: Vec<Buffer>,
    /// The merged lower and upper bounds of each term that has any.
    pub bounds: Vec<Option<[TermCoefficient; 2]>>,
    /// The statements that visit each separable cost without its bounds.
    pub costs: TokenStream,
    /// The statement that visits each term.
    pub calls: Vec<TokenStream>,
    fields: Namespace,
}

/// The term at hand.
struct TermCall<'t> {
    place: &'t Ident,
    /// The number of its entries or groups.
    len: TokenStream,
}

impl<'a> Terms<'a> {
    pub fn new(cx: &'a Context<'a>, fields: Namespace) -> Self {
        let mut terms = Self {
            writer: Writer::new(cx),
            buffers: Vec::new(),
            bounds: Vec::new(),
            costs: TokenStream::new(),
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
        let about = comment(&listed(cx.form.terms.iter().flat_map(|term| &term.sources)));
        let prepare =
            (!self.buffers.is_empty()).then(|| quote!(fn prepare(&mut self) { #(#fills)* }));
        let terms = (!calls.is_empty()).then(
            || quote!(#about fn terms(&self, visit: rt::TermVisitor<'_, #real>) { #(#calls)* }),
        );
        quote!(#prepare #terms)
    }

    fn add(&mut self, term: &Term, place: &Ident) {
        let run = self.writer.place(place);
        let mut call = TermCall { place, len: quote!(#run.len) };
        self.bounds.push(None);
        let name = &term.name;
        let whole =
            |value| quote!(visit(#name, #run.range(), prox::CompiledTerm::erased(&#value)););
        let statement = match &term.function {
            Function::Separable(separable) => whole(self.separable(&call, separable, &term.site)),
            Function::Groups(groups) if groups.is_split() => self.one_by_one(name, &run, groups),
            Function::Groups(groups) => whole(self.groups(&mut call, groups)),
        };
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

    /// A coefficient that has one value over a domain.
    fn single(
        &mut self,
        call: &TermCall<'_>,
        what: &str,
        domain: &Domain,
        value: &Expr,
    ) -> TermCoefficient {
        self.coefficient(call, what, &[Contribution { domain, on: None, value }], Fold::Sum)
    }

    fn separable(
        &mut self,
        call: &TermCall<'_>,
        separable: &Separable,
        site: &Site,
    ) -> TokenStream {
        let (own, real) = (matches!(site, Site::Variable(_)), &self.writer.cx.real);
        let (family, mapped, mut fields) = match &separable.elementwise {
            Some(elementwise) => self.elementwise(call, elementwise, own),
            None => (quote!(prox::Zero), false, TokenStream::new()),
        };
        let term = |fields: &TokenStream| quote!(prox::Separable(prox::Coefficients::<#real, #family, #mapped> { #fields ..prox::Coefficients::PLAIN }));
        if separable.elementwise.is_some() {
            let (run, cost) = (self.writer.place(call.place), term(&fields));
            self.costs.extend(quote!(visit("", #run.range(), prox::CompiledTerm::erased(&#cost));));
        }
        if !separable.bounds.is_empty() {
            let mut side = |what, fold, side: fn(&Bound) -> &Option<Expr>| {
                let bounds = separable.bounds.iter();
                let set = bounds.filter_map(|bound| {
                    Some(Contribution::of(&bound.selection, own, side(bound).as_ref()?))
                });
                self.coefficient(call, what, &Vec::from_iter(set), fold)
            };
            let lower = side("lower", Fold::Largest, |bound| &bound.lower);
            let upper = side("upper", Fold::Least, |bound| &bound.upper);
            fields.extend(quote!(lower: #lower, upper: #upper,));
            self.bounds.pop();
            self.bounds.push(Some([lower, upper]));
        }
        let term = term(&fields);
        match site {
            Site::Variable(variable) if separable.symmetric => {
                let order =
                    self.writer.whole(&self.writer.cx.form.model.variables[*variable].shape.rows());
                quote!(prox::Symmetric::<#real> { order: #order, inner: prox::CompiledTerm::erased(&#term) })
            }
            _ => term,
        }
    }

    /// The atom's type, whether its argument is scaled or shifted, and the fields of its coefficients.
    fn elementwise(
        &mut self,
        call: &TermCall<'_>,
        elementwise: &Elementwise,
        own: bool,
    ) -> (TokenStream, bool, TokenStream) {
        let (Elementwise { atom, scale, shift, weights, .. }, real) =
            (elementwise, &self.writer.cx.real);
        let (domain, name, mut fields) =
            (&weights[0].0.domain, format_ident!("{}", atom.prox.name), TokenStream::new());
        let arguments: Vec<_> =
            atom.arguments.iter().map(|a| self.single(call, "argument", domain, a)).collect();
        if let (Some(first), Some(last)) = (arguments.first(), arguments.last()) {
            fields.extend(quote!(arguments: [#first, #last],));
        }
        let map = [
            ("scale", Some(scale).filter(|scale| scale.literal() != Some(1.0))),
            ("shift", shift.as_ref()),
        ];
        for (what, value) in map.into_iter().filter_map(|(what, value)| Some((what, value?))) {
            let (field, value) = (format_ident!("{what}"), self.single(call, what, domain, value));
            fields.extend(quote!(#field: #value,));
        }
        let weights =
            weights.iter().map(|(selection, weight)| Contribution::of(selection, own, weight));
        let weight = self.coefficient(call, "weight", &Vec::from_iter(weights), Fold::Sum);
        let family =
            if arguments.is_empty() { quote!(prox::#name) } else { quote!(prox::#name<#real>) };
        (family, map.iter().any(|(_, value)| value.is_some()), quote!(#fields weight: #weight,))
    }

    fn groups(&mut self, call: &mut TermCall<'_>, groups: &Groups) -> TokenStream {
        let (Groups { domain, block, role, interleaved, .. }, real) =
            (groups, &self.writer.cx.real);
        call.len = self.writer.count(&domain.loops, &domain.shape.entries());
        let arguments: Vec<_> = match block {
            Block::Atom(atom) | Block::Total(atom) => {
                atom.arguments.iter().map(|a| self.single(call, "argument", domain, a)).collect()
            }
            Block::Sized(..) | Block::User(_) => Vec::new(),
        };
        let mut values = arguments.iter().map(|argument| argument.at(&quote!(k)));
        let mut next = || values.next().unwrap_or(Number::literal(0.0));
        let (atom, role) = match (block, role) {
            (Block::Total(atom), Role::Epigraph) if groups.len.is(2) => {
                let atom = prox_call(atom, |_| next());
                (quote!(prox::ScalarEpigraph(#atom)), quote!(prox::Members))
            }
            _ => (
                self.writer.block(block, |_, _| next()),
                self::role(role, |what, value| self.single(call, what, domain, value)),
            ),
        };
        let varies = arguments.iter().any(|argument| matches!(argument, TermCoefficient::Each(_)));
        let atom = shown(real, block, &atom, varies);
        let (len, count) = (self.writer.length(&groups.len), &call.len);
        quote!(prox::Groups::<#real> {
            len: #len, count: #count, interleaved: #interleaved, role: prox::CompiledRole::erased(&#role), atom: #atom
        })
    }

    /// Each group as a term. Entries that they leave out have the term zero.
    fn one_by_one(&mut self, name: &str, run: &TokenStream, groups: &Groups) -> TokenStream {
        let real = &self.writer.cx.real;
        let zero = quote!(prox::Separable(prox::Coefficients::<#real, prox::Zero, false>::PLAIN));
        let gap = |end: TokenStream| {
            let visit = quote!(visit(#name, next..#end, prox::CompiledTerm::erased(&#zero)););
            groups.start.as_ref().map(|_| quote!(if next < #end { #visit }))
        };
        let each = self.writer.loops(&groups.domain.loops, &mut |writer| {
            let before = groups.start.as_ref().and_then(|at| gap(writer.offset(quote!(#run.start), at)));
            let group = writer.next_group(groups, run);
            let role = role(&groups.role, |_, value| TermCoefficient::Uniform(writer.scalar(value)));
            // The closure that shows the atom is shared by threads, so it holds only numbers.
            let atom = writer.block(&groups.block, Writer::scalar);
            let shown = shown(real, &groups.block, &quote!(atom), false);
            quote!(#before #group let atom = #atom; visit(#name, group.clone(), prox::CompiledTerm::erased(&prox::Groups::<#real> {
                len: group.end - group.start, count: 1, interleaved: false, role: prox::CompiledRole::erased(&#role), atom: #shown
            }));)
        });
        let after = gap(quote!(#run.range().end));
        quote!(let mut next = #run.start; #each #after)
    }
}

/// The runtime's `Atom`. One that `varies` reads the number `k` of its group.
fn shown(real: &Ident, block: &Block, atom: &TokenStream, varies: bool) -> TokenStream {
    let atom = quote!(prox::CompiledBlock::<#real>::erased(&#atom));
    match block {
        Block::User(_) => quote!(prox::Atom::User(#atom)),
        _ if varies => quote!(prox::Atom::Each(&|k, show| show(#atom))),
        _ => quote!(prox::Atom::Same(&|show| show(#atom))),
    }
}

/// The runtime's `Role`, given how a named constant becomes a coefficient.
fn role(role: &Role, mut coefficient: impl FnMut(&str, &Expr) -> TermCoefficient) -> TokenStream {
    let (name, coefficient) = match role {
        Role::Cost(weight) => (quote!(Costs), Some(coefficient("weight", weight))),
        Role::Sublevel(level) => (quote!(Levels), Some(coefficient("level", level))),
        Role::Epigraph => (quote!(Epigraphs), None),
        Role::Member => (quote!(Members), None),
    };
    let coefficient = coefficient.into_iter();
    quote!(prox::#name #((#coefficient))*)
}
