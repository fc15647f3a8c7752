//! A model's functions and structs in C. The header and the Rust behind it are both written from these.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::types::{FIELDS, PREFIXES, Type};
use crate::export::interface::Interface;
use crate::export::item::{Count, Item, Kind};

/// The types that `templates/types.h` and the header declare for every model, after its prefix.
const TYPES: &str = "code status settings report order part vector matrix sparse index vector_array \
                     matrix_array sparse_array buffer solver memory";

pub struct Declarations<'a> {
    pub model: &'a Interface,
    /// What each name starts with.
    pub prefix: String,
    /// The builder's inputs first.
    pub structs: Vec<Struct>,
    pub functions: Vec<Function>,
    real: Ident,
}

pub struct Struct {
    /// Without the prefix.
    pub name: &'static str,
    pub about: &'static str,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: String,
    pub docs: Vec<String>,
    pub kind: Type,
}

pub struct Function {
    /// Without the prefix.
    pub name: String,
    pub docs: Vec<String>,
    pub parameters: Vec<(&'static str, Type)>,
    pub returns: Type,
    /// It stands in an `unsafe` block.
    pub body: TokenStream,
}

/// The `k`th field of a struct in Rust, where a name of the user's might not be allowed.
pub fn field(k: usize) -> Ident {
    format_ident!("field_{k}")
}

impl<'a> Declarations<'a> {
    pub fn new(model: &'a Interface, prefix: String, has_heap: bool) -> Self {
        let mut all =
            Self { model, prefix, structs: Vec::new(), functions: Vec::new(), real: model.real() };
        all.life_cycle(has_heap);
        for (name, param) in spelt("set_", model.params()) {
            all.store(name, param, "set_", "Replaces a parameter for the next solve.");
        }
        all.solving();
        for (name, result) in spelt("", model.results()) {
            all.read(&name, result);
        }
        for (name, variable) in spelt("start_", model.variables.iter()) {
            all.store(
                name,
                variable,
                "start_",
                "Starts the next solve from this value of a variable.",
            );
        }
        all.settings();
        if !model.gradients.is_empty() {
            all.backward();
        }
        all
    }

    /// Every function and type, in full.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let types = TYPES.split_whitespace().chain(self.structs.iter().map(|record| record.name));
        let functions = self.functions.iter().map(|function| function.name.as_str());
        types.chain(functions).map(|name| self.full(name))
    }

    pub fn full(&self, name: &str) -> String {
        format!("{}_{name}", self.prefix)
    }

    /// One of the model's own structs.
    fn own(&self, name: &str) -> Type {
        let rust = format_ident!("{}", self.full(name));
        Type::new(&format!("$_{name}"), quote!(#rust))
    }

    fn handle(&self) -> Type {
        let solver = self.model.solver();
        Type::new("$_solver", quote!(Handle<#solver>)).writing()
    }

    /// Adds a function that returns a code.
    fn function(
        &mut self,
        name: &str,
        docs: &str,
        parameters: Vec<(&'static str, Type)>,
        body: TokenStream,
    ) {
        let docs = vec![docs.replace('$', &self.prefix).replace('%', &self.prefix.to_uppercase())];
        let returns = Type::new("$_code", quote!(Code));
        self.functions.push(Function { name: name.to_owned(), docs, parameters, returns, body });
    }

    /// Adds a function of a built solver, which `work` calls `model`.
    fn method(
        &mut self,
        name: &str,
        docs: &str,
        parameters: &[(&'static str, Type)],
        work: TokenStream,
    ) {
        let parameters = [&[("solver", self.handle())], parameters].concat();
        self.function(name, docs, parameters, quote!(Handle::with_model(solver, |model| #work)));
    }

    fn last(&mut self) -> &mut Function {
        self.functions.last_mut().expect("a function was just added")
    }

    fn life_cycle(&mut self, has_heap: bool) {
        let (model, out, own) =
            (self.model, ("solver", self.handle().writing()), ("solver", self.handle()));
        if has_heap {
            let docs = "Makes an empty solver on the heap. After a failure `*solver` is null.";
            self.function("new", docs, vec![out.clone()], quote!(heap::new(solver)));
        }
        if model.fixed {
            let docs = "Makes an empty solver in the caller's memory, which must not move or be touched until\n\
                        $_free. Any alignment will do. It needs the size of `$_memory`, which the\n\
                        build declares in a header beside the library. After a failure `*solver` is null.";
            let memory = ("memory", Type::new("void *", quote!(*mut u8)));
            let body = quote!(Handle::init(memory, bytes, solver));
            self.function("init", docs, vec![memory, ("bytes", Type::size()), out], body);
        }

        let names = FIELDS.spell(model.inputs.iter().map(|input| &input.name));
        let fields = names.into_iter().zip(&model.inputs).map(|(name, input)| Field {
            name,
            docs: input.docs.clone(),
            kind: Type::field(input, &self.real),
        });
        let about = "All that a solver is built from. It keeps no pointer into this.";
        let mut parameters = vec![own.clone()];
        if !model.inputs.is_empty() {
            self.structs.push(Struct { name: "data", about, fields: fields.collect() });
            parameters.push(("data", self.own("data").reading()));
        }
        let data = (!model.inputs.is_empty()).then(|| quote!(let data = ffi::read("data", data)?;));
        let builder = model.builder(|k, input| {
            let field = field(k);
            convert(input, quote!(data.#field))
        });
        let (solver, real) = (model.solver(), &self.real);
        let build = match model.fixed {
            true => quote! {
                handle::build_in(place, || #solver::EMPTY, |model| Ok(#builder.settings(settings).build_in(model)?))
            },
            false => {
                quote!(let model = #builder.settings(settings).build()?; place.write(model); Ok(()))
            }
        };
        let body = quote!(Handle::build(solver, Options::defaults::<#real>(), |place, settings| { #data #build }));
        let docs = "Checks and copies the data, and takes all the memory that a solve will need.\n\
                    A solver is built once; after a failure it is still empty.";
        self.function("build", docs, parameters, body);

        let docs =
            "Ends a solver, and gives back what it took from the heap. A null pointer is ignored.";
        self.function("free", docs, vec![own.clone()], quote!(Handle::free(solver)));
        let docs = "Why the last call that failed did so, in UTF-8. It is never null, and lasts until the\n\
                    next call on this solver.";
        self.function("message", docs, vec![own], quote!(Handle::message(solver)));
        self.last().returns = Type::new("char", quote!(u8)).reading();
    }

    /// Adds a function that hands one value to the method with this prefix.
    fn store(&mut self, name: String, item: &Item, prefix: &str, summary: &str) {
        let slice = |element: Type| {
            (
                vec![("values", element.reading()), ("len", Type::size())],
                quote!(ffi::Slice { values, len }),
            )
        };
        let (parameters, value) = match (item.count, item.kind) {
            (Some(_), kind) => slice(Type::of(kind, &self.real)),
            (None, Kind::Vector) => slice(Type::real(&self.real)),
            (None, kind) => (vec![("value", Type::of(kind, &self.real))], quote!(value)),
        };
        let (method, value) = (item.method(prefix), convert(item, value));
        self.method(&name, "", &parameters, quote!(Ok(model.#method(#value)?)));
        self.last().docs = item.docs_after(summary);
    }

    fn solving(&mut self) {
        let docs = "Solves the problem, from the last solution if there is one. It allocates nothing.\n\
                    The code is %_UNSOLVED unless the status is %_STATUS_SOLVED.";
        self.method(
            "solve",
            docs,
            &[],
            quote!({
                model.solve()?;
                Ok(())
            }),
        );
        let report = ("report", Type::new("$_report", quote!(ffi::Report)).writing());
        let work = quote!(ffi::write("report", report, model.report().into()));
        self.method("get_report", "The report of the last solve.", &[report], work);
        let docs = "Forgets the last solution, so that the next solve starts cold.";
        self.method(
            "reset",
            docs,
            &[],
            quote!({
                model.reset();
                Ok(())
            }),
        );
        if self.model.shifts {
            let docs = "Moves the warm start one stage along the horizon. Read the solution first.";
            self.method(
                "shift",
                docs,
                &[],
                quote!({
                    model.shift();
                    Ok(())
                }),
            );
        }
        let docs = "Writes what was chosen from the sizes and the data, cut to `len` bytes with its final zero.";
        let text = [("text", Type::new("char", quote!(u8)).writing()), ("len", Type::size())];
        self.method("explain", docs, &text, quote!(ffi::write_text(text, len, &model.explain())));
    }

    fn read(&mut self, name: &str, item: &Item) {
        let (method, label, out) = (item.method(""), &item.name, Type::real(&self.real).writing());
        let getter = format!("get_{name}");
        if item.kind == Kind::Scalar {
            self.method(
                &getter,
                "",
                &[("value", out)],
                quote!(ffi::write(#label, value, model.#method())),
            );
            self.last().docs = item.docs.clone();
            return;
        }
        let work = quote!(ffi::Buffer { values, len }.fill(#label, model.#method().as_slice()));
        self.method(&getter, "", &[("values", out), ("len", Type::size())], work);
        self.last().docs = item.docs_after(
            "Copies this from the last iterate, column by column. `len` is its number of entries.",
        );
        let extents = ["rows", "cols"].map(|name| (name, Type::size().writing()));
        let work = quote!(ffi::write_shape(model.#method(), rows, cols));
        self.method(&format!("shape_{name}"), &format!("The shape of `{label}`."), &extents, work);
    }

    fn settings(&mut self) {
        let (own, real) = (("solver", self.handle()), self.real.clone());
        let settings = Type::new("$_settings", quote!(Options));
        let docs = "The settings in use. Those of a new solver are the defaults.";
        let parameters = vec![own.clone(), ("settings", settings.clone().writing())];
        self.function(
            "get_settings",
            docs,
            parameters,
            quote!(Handle::settings(solver, Options::defaults::<#real>(), settings)),
        );
        let docs = "Replaces the settings, before or after $_build.";
        let solver = self.model.solver();
        let body = quote!(Handle::set_settings(solver, settings, #solver::set_settings));
        self.function("set_settings", docs, vec![own, ("settings", settings.reading())], body);
    }

    fn backward(&mut self) {
        let (model, real) = (self.model, self.real.clone());
        let seeds = FIELDS.spell(model.variables.iter().map(|variable| &variable.name));
        let seeds = seeds.into_iter().zip(&model.variables).map(|(name, variable)| Field {
            name,
            docs: Vec::new(),
            kind: Type::field(variable, &real),
        });
        let about = "The gradient of a loss in each variable. A field that is all zeros is a zero gradient.";
        self.structs.push(Struct { name: "seeds", about, fields: seeds.collect() });
        let names = model.gradients.iter().map(|gradient| gradient.name.as_str());
        let docs = model.gradients.iter().map(|gradient| gradient.docs.clone());
        let buffer = Type::new("$_buffer", quote!(ffi::Buffer<#real>));
        let flag = (
            vec!["Set to 1 at a point with no derivative, and otherwise to 0.".to_owned()],
            Type::new("uint8_t", quote!(u8)),
        );
        let kinds = docs.map(|docs| (docs, buffer.clone())).chain([flag]);
        let fields = FIELDS.spell(names.chain(["is_degenerate"])).into_iter().zip(kinds);
        let fields = fields.map(|(name, (docs, kind))| Field { name, docs, kind }).collect();
        let about =
            "Where each gradient goes, column by column. A field that is all zeros is not written.";
        self.structs.push(Struct { name: "gradients", about, fields });

        let seed = model.variables.iter().enumerate().map(|(k, variable)| {
            let (field, method) = (field(k), variable.method(""));
            let value = convert(variable, quote!(seeds.#field));
            match variable.kind {
                Kind::Scalar => quote!(backward = backward.#method(#value);),
                _ => quote!(if seeds.#field.is_given() { backward = backward.#method(#value); }),
            }
        });
        let copies = model.gradients.iter().enumerate().map(|(k, gradient)| {
            let (field, method, name) = (field(k), gradient.method(""), &gradient.name);
            match gradient.kind {
                Kind::Scalar => quote!((#name, out.#field, &[found.#method()])),
                _ => quote!((#name, out.#field, found.#method().as_slice())),
            }
        });
        let flag = field(model.gradients.len());
        let work = quote!({
            let (seeds, mut out) = (ffi::read("seeds", seeds)?, ffi::read("gradients", gradients)?);
            let mut backward = model.backward();
            #(#seed)*
            let found = backward.run()?;
            ffi::fill_wanted(&[#(#copies),*])?;
            out.#flag = found.is_degenerate().into();
            ffi::write("gradients", gradients, out)
        });
        let docs = "Carries the gradient of a loss back from the variables to the parameters.\n\
                    The code is %_DATA_ERROR unless the status is %_STATUS_SOLVED.";
        let parameters = [
            ("seeds", self.own("seeds").reading()),
            ("gradients", self.own("gradients").writing()),
        ];
        self.method("backward", docs, &parameters, work);
    }
}

/// Each item with its name after the prefix.
pub fn spelt<'a>(prefix: &str, items: impl Iterator<Item = &'a Item>) -> Vec<(String, &'a Item)> {
    let items: Vec<_> = items.collect();
    PREFIXES
        .spell(items.iter().map(|item| format!("{prefix}{}", item.name)))
        .into_iter()
        .zip(items)
        .collect()
}

/// What the solver's method takes, from the item's type as a field.
fn convert(item: &Item, value: TokenStream) -> TokenStream {
    let (name, converter) = (&item.name, item.kind.converter());
    match (item.count, item.kind) {
        (Some(Count::Literal(count)), _) => {
            quote!(&ffi::array::<_, _, #count>(#name, #value, ffi::#converter)?[..])
        }
        (Some(Count::RunTime), _) => quote!(&heap::array(#name, #value, ffi::#converter)?[..]),
        (None, Kind::Size | Kind::Scalar) => value,
        (None, _) => quote!(ffi::#converter(#name, #value)?),
    }
}
