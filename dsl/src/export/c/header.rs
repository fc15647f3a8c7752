//! The header, which is C99 and C++.

use super::declarations::{Declarations, Function, Struct};
use super::types::Type;
use crate::export::text::{block_comment, fill};

pub fn text(name: &str, models: &[Declarations<'_>]) -> String {
    let sections = Vec::from_iter(models.iter().map(section)).join("\n");
    let values = [("GUARD", &*name.to_uppercase()), ("MODELS", &sections)];
    fill(include_str!("templates/header.h.in"), &values)
}

fn section(all: &Declarations<'_>) -> String {
    let values = [
        ("DOCS", &*block_comment(&all.model.docs, "")),
        ("prefix", &all.prefix),
        ("PREFIX", &all.prefix.to_uppercase()),
        ("real", &Type::real(&all.model.real()).c),
    ];
    let types = fill(include_str!("templates/types.h.in"), &values);
    let structs = all.structs.iter().map(|record| structure(all, record));
    let functions = all.functions.iter().map(|declared| function(all, declared));
    Vec::from_iter([types].into_iter().chain(structs).chain(functions)).join("\n")
}

fn structure(all: &Declarations<'_>, Struct { name, about, fields }: &Struct) -> String {
    let fields = fields.iter().map(|field| {
        let declaration = field.kind.declare(&field.name, &all.prefix);
        format!("{}    {declaration};\n", block_comment(&field.docs, "    "))
    });
    let (about, fields) = (block_comment(&[about], ""), String::from_iter(fields));
    format!("{about}typedef struct {{\n{fields}}} {};\n", all.full(name))
}

fn function(
    all: &Declarations<'_>,
    Function { name, docs, parameters, returns, .. }: &Function,
) -> String {
    let parameters = parameters.iter().map(|(name, kind)| kind.declare(name, &all.prefix));
    let call = format!("{}({})", all.full(name), Vec::from_iter(parameters).join(", "));
    format!("{}{};\n", block_comment(docs, ""), returns.declare(&call, &all.prefix))
}
