//! The struct of parameters: its fields, how they are sized, and the values derived from them.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::coefficient::Buffer;
use super::context::{Context, comment};
use super::model::blocks;
use super::storage::count;
use super::writer::Writer;
use super::{implicit, lists, setters};
use crate::lower::blocks::block_of;
use crate::lower::canonical::{Derived, Domain, Formula, Rows};
use crate::lower::storage;
use crate::model::{Format, Kind, Param, Poly, Shape, Symbol};
use crate::plan::{block_work, most_entries};
use crate::rows::slot_entry;

/// A field, with its value before `build` and the statement that sizes it.
struct Field {
    about: Option<String>,
    name: Ident,
    kind: TokenStream,
    empty: TokenStream,
    allocate: Option<TokenStream>,
}

impl Field {
    fn new(name: &Ident, kind: TokenStream, empty: TokenStream) -> Self {
        Self { about: None, name: name.clone(), kind, empty, allocate: None }
    }

    /// One that is empty until `build` gives it a value of the user's type.
    fn optional(name: &Ident, kind: impl quote::ToTokens) -> Self {
        Self::new(name, quote!(::core::option::Option<#kind>), quote!(::core::option::Option::None))
    }

    /// Stored inline, it holds at most `most` entries.
    fn dense(cx: &Context<'_>, name: &Ident, [rows, cols]: [TokenStream; 2], most: usize) -> Self {
        let buffer = cx.reals(|_| count(most));
        let allocate = Some(quote!(self.#name.allocate(#rows, #cols)?;));
        Self { allocate, ..Self::new(name, quote!(rt::Dense<#buffer>), quote!(rt::Dense::EMPTY)) }
    }
}

fn fields(cx: &Context<'_>, buffers: &[Buffer]) -> Vec<Field> {
    let (model, names, real, writer) = (&cx.form.model, &cx.names, &cx.real, Writer::new(cx));
    let mut fields: Vec<_> =
        names.sizes.iter().map(|size| Field::new(size, quote!(usize), quote!(0))).collect();
    for (list, name) in model.lists.iter().zip(&names.lists) {
        let buffer =
            cx.indices(|_| count(most_entries(model, &Shape::Vector(list.len.clone()), &[])));
        fields.push(Field::new(name, quote!(rt::Indices<#buffer>), quote!(rt::Indices::EMPTY)));
    }
    for (id, (param, name)) in model.params.iter().zip(&names.params).enumerate() {
        let field = match (&param.shape, &param.format) {
            (Shape::Scalar, _) => Field::new(name, quote!(#real), quote!(0.0)),
            (_, Format::Operator(_)) => Field::optional(name, implicit::operator_type(cx, id)),
            (_, Format::Sparse) => {
                Field::new(name, quote!(rt::Sparse<#real>), quote!(rt::Sparse::EMPTY))
            }
            (shape, _) => {
                Field::dense(cx, name, writer.extents(shape), most_entries(model, shape, &[]))
            }
        };
        let about = (id >= cx.form.declared_params).then(|| format!("`{}`", param.name.text));
        fields.push(Field { about, ..field });
    }
    for (id, name) in names.functions.iter().enumerate() {
        fields.push(Field::optional(name, cx.function_type(id)));
    }
    let operators = |list| Field::new(&names.operators, list, quote!(rt::Empty::EMPTY));
    fields.extend(implicit::list(cx).map(operators));
    fields.extend(buffers.iter().map(|buffer| {
        let most = cx.capacity().map_or(0, |capacity| capacity.terms[buffer.term]);
        Field::dense(cx, &buffer.field, [buffer.len.clone(), quote!(1)], most)
    }));

    let mut shared = |name: &Ident,
                      about: &str,
                      uses: fn(&Context<'_>, usize) -> bool,
                      len: fn(&Param) -> Poly| {
        let users = (0..cx.form.declared_params).filter(|&param| uses(cx, param));
        let lengths: BTreeSet<_> = users.map(|param| len(&model.params[param])).collect();
        let most =
            lengths.iter().filter_map(Poly::literal).max().map_or(0, |len| len.max(0) as usize);
        let longest =
            lengths.iter().map(|len| writer.length(len)).reduce(|a, b| quote!(usize::max(#a, #b)));
        fields.extend(longest.map(|len| Field {
            about: Some(about.into()),
            ..Field::dense(cx, name, [len, quote!(1)], most)
        }));
    };
    shared(
        &names.spare,
        "Room to check a matrix before it is accepted.",
        setters::needs_spare,
        setters::spare_len,
    );
    let about = "A parameter's old value, in case the new one is refused.";
    shared(&names.backup, about, setters::needs_backup, |param| param.shape.entries());
    let is_block = |derived: &Derived| {
        let expr = derived.expr();
        matches!(&expr.kind, Kind::Atom(atom, _) if atom.kind != crate::atoms::AtomKind::Extremum)
            && !matches!(block_of(expr), (crate::lower::canonical::Block::Total(_), _, true))
    };
    let work = cx.form.formulas().filter(|derived| is_block(derived)).map(|derived| {
        let (_, arguments, zipped) = block_of(derived.expr());
        block_work(if zipped {
            arguments.len()
        } else {
            most_entries(model, &arguments[0].shape, &derived.domain.loops)
        })
    });
    if let Some(work) = work.max() {
        let buffer = cx.reals(|_| count(work));
        let (kind, empty) = (quote!(rt::Workshop<#buffer>), quote!(rt::Workshop::EMPTY));
        fields.push(Field::new(&names.workshop, kind, empty));
    }
    fields
}

/// The places in `z`, in order: each one's name, part of the layout and length.
fn segments(cx: &Context<'_>) -> Vec<(Ident, Ident, TokenStream)> {
    let (form, mut writer, mut segments) = (cx.form, Writer::new(cx), Vec::new());
    // The outputs of operators are the last variables.
    let (owned, inputs) = (form.owned(), form.model.variables.len() - form.products.len());
    let mut order: Vec<_> = (0..owned.len()).collect();
    order[..inputs].sort_by_key(|&id| owned[id]);
    for id in order {
        let part = if id >= inputs {
            "outputs"
        } else if owned[id] {
            "owned"
        } else {
            "free"
        };
        let len = writer.length(&form.model.variables[id].shape.entries());
        segments.push((cx.names.variables[id].clone(), format_ident!("{part}"), len));
    }
    let cheap = form.terms.iter().filter(|term| term.rows().is_some()).count();
    let counts = [
        ("cheap", cheap),
        ("equalities", form.equalities.len()),
        ("residuals", form.residuals.len()),
    ];
    let parts = counts.into_iter().flat_map(|(part, count)| std::iter::repeat_n(part, count));
    for ((name, rows), part) in blocks(cx).into_iter().zip(parts) {
        let len = writer.count(&rows.domain.loops, &(rows.domain.shape.entries() * rows.width()));
        segments.push((name.clone(), format_ident!("{part}"), len));
    }
    segments
}

/// Whether the lists decide how many rows there are.
fn is_counted_late(rows: &Rows) -> bool {
    rows.domain.has_list() || rows.width().has_list()
}

/// Refuses sizes whose products are too large to index, before any is computed.
fn limits(cx: &Context<'_>) -> Option<TokenStream> {
    let products = products(&Writer::new(cx), []);
    (!products.is_empty()).then(|| quote!(rt::addressable(&[#(#products),*])?;))
}

/// The products of sizes in all that `build` allocates and in some `others`, each as a slice of factors.
pub fn products(writer: &Writer<'_>, others: impl IntoIterator<Item = Poly>) -> Vec<TokenStream> {
    let form = writer.cx.form;
    let variables = form.model.variables.iter().map(|variable| variable.shape.entries());
    let derived =
        form.model.params[form.declared_params..].iter().map(|param| param.shape.entries());
    let rows = form.row_blocks().into_iter().filter(|rows| !is_counted_late(rows)).map(|rows| {
        let Domain { loops, shape } = &rows.domain;
        storage::most_passes(loops) * storage::ceiling(&(shape.entries() * rows.width()), loops)
    });
    let lists = form.model.lists.iter().map(|list| list.len.clone());
    let sizes = (0..form.model.sizes.len())
        .map(|size| Poly::from(Symbol::Size(crate::model::SizeId(size))));
    let lengths: Vec<Poly> = sizes
        .chain(variables)
        .chain(derived)
        .chain(rows)
        .chain(lists)
        .chain(others)
        .filter(|len| !len.has_list())
        .collect();
    let products: BTreeSet<_> =
        lengths.iter().flat_map(Poly::terms).filter(|(product, _)| !product.is_empty()).collect();
    let products =
        products.into_iter().filter(|(_, factor)| *factor > 0).map(|(product, factor)| {
            let factor = (factor > 1)
                .then(|| Literal::i64_unsuffixed(factor.min(i32::MAX.into())))
                .into_iter();
            let sizes = product.iter().map(|size| writer.whole(&size.clone().into()));
            quote!(&[#(#factor,)* #(#sizes),*])
        });
    products.collect()
}

fn derive(cx: &Context<'_>, derived: &Derived, is_checked: bool) -> TokenStream {
    let (mut writer, param) = (Writer::new(cx), &cx.form.model.params[derived.param]);
    let (field, scalar) = (writer.field(derived.param), param.shape.is_scalar());
    let text = param.name.text.trim_start_matches("root");
    let text = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or(text);
    let method = cx.derive_method(derived.param);
    let compute = match &derived.formula {
        Formula::Root(matrix)
            if let (Format::Sparse, Kind::Param(id)) = (&param.format, &matrix.kind) =>
        {
            let matrix = writer.field(*id);
            return quote!(fn #method(&mut self) -> rt::Checked {
                #field = rt::DataEntry::sparse_root(rt::Rule::derived(#text), &#matrix)?;
                rt::OK
            });
        }
        _ if let Some(product) = implicit::derive(&mut writer, derived) => product,
        Formula::Value(expr) => writer.each(&derived.domain, &mut |writer, i, j| {
            let (value, at) =
                (writer.value(expr, i, j), writer.whole(&slot_entry(&derived.target, i, j).1));
            if scalar { quote!(#field = #value;) } else { quote!(#field[#at] = #value;) }
        }),
        Formula::Root(matrix) => writer.loops(&derived.domain.loops, &mut |writer| {
            let (from, to) = (writer.slice(matrix), writer.slice(&derived.target));
            quote!(rt::psd_root(&#from, &mut #to);)
        }),
    };
    let bound = derived.may_be_infinite.then(|| quote!(.bound()));
    let values = if scalar { quote!(&[#field]) } else { quote!(&#field) };
    let verdict = match is_checked {
        true => quote!(rt::DataEntry::check_values(rt::Rule::derived(#text)#bound, #values)),
        false => quote!(rt::OK),
    };
    quote!(fn #method(&mut self) -> rt::Checked { #compute #verdict })
}

/// The structs and their inherent methods, among which `others` go.
pub fn structs(cx: &Context<'_>, buffers: &[Buffer], others: TokenStream) -> TokenStream {
    let super::names::Names { data, places, at, layout, duals, .. } = &cx.names;
    let (fields, segments, mut writer) = (fields(cx, buffers), segments(cx), Writer::new(cx));
    let declarations = fields.iter().map(|Field { about, name, kind, .. }| {
        let about = about.as_deref().map(comment);
        quote!(#about #name: #kind)
    });
    let empties = fields.iter().map(|Field { name, empty, .. }| quote!(#name: #empty));
    let allocations = fields.iter().map(|field| &field.allocate);
    let names: Vec<_> = segments.iter().map(|(name, ..)| name).collect();
    let placed =
        segments.iter().map(|(name, part, len)| quote!(self.#at.#name = places.#part(#len);));
    let domains = cx.form.duals.iter().map(|dual| &dual.domain);
    let dual_lengths = domains.map(|domain| writer.count(&domain.loops, &domain.shape.entries()));
    let labels = Vec::from_iter((!cx.form.duals.is_empty()).then(|| count(cx.form.duals.len())));
    let dual_places = (!labels.is_empty()).then(|| {
        quote! {
            let mut places = rt::Places::default();
            self.#at.#duals = [#(#dual_lengths),*].map(|len| places.free(len));
        }
    });
    let (limits, requirements) = (limits(cx), lists::fill(cx));
    let derived = cx.form.derived.iter().map(|derived| derive(cx, derived, true));
    let derived = derived.chain(cx.form.outputs.steps.iter().map(|step| derive(cx, step, false)));
    let lists = cx.form.model.given_lists().count();
    let given = (lists > 0).then(|| count(lists)).into_iter();
    let total = (!cx.form.model.lists.is_empty())
        .then(|| quote!(rt::addressable(&[&[places.layout().total()]])?;));
    quote! {
        /// The sizes and parameters, and what is computed from them alone.
        #[derive(Clone)]
        pub struct #data { #(#declarations,)* #at: #places }

        /// Where each variable and block of rows lies in the split vector.
        #[derive(Clone)]
        struct #places { #(#names: rt::Run,)* #(#duals: [rt::Run; #labels],)* #layout: rt::Layout }

        impl #data {
            const EMPTY: Self = Self { #(#empties,)* #at: #places { #(#names: rt::Run::EMPTY,)* #(#duals: [rt::Run::EMPTY; #labels],)* #layout: rt::Layout::EMPTY } };

            /// Checks the sizes, and lays everything out for them.
            fn arrange(&mut self #(, given: [&[usize]; #given])*) -> rt::Checked {
                #limits
                #requirements
                let mut places = rt::Places::default();
                #(#placed)*
                #total
                self.#at.#layout = places.layout();
                #dual_places
                #(#allocations)*
                rt::OK
            }

            #(#derived)*
            #others
        }
    }
}
