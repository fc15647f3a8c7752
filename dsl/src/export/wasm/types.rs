//! The package's TypeScript declarations.

use super::names::Class;
use crate::export::item::{Item, Kind, Named};
use crate::export::text::block_comment;

pub fn text(classes: &[Class<'_>]) -> String {
    let classes = String::from_iter(classes.iter().map(class));
    format!("{}{classes}", include_str!("templates/common.d.ts"))
}

fn class(class: &Class<'_>) -> String {
    let member =
        |docs: &[String], text: String| format!("{}  {text};\n", block_comment(docs, "  "));
    let mut text = format!(
        "\n{}declare class {} extends _Solver {{\n",
        block_comment(&class.model.docs, ""),
        class.inner
    );
    text += &member(
        &[],
        format!("constructor(data: {}, settings?: Settings)", object(&class.inputs, "", input, "")),
    );
    let stores = class
        .setters
        .iter()
        .map(|setter| (setter, "Replaces a parameter, or throws a DataError and changes nothing."));
    let starters = class
        .starters
        .iter()
        .map(|starter| (starter, "Starts the next solve from this value of a variable."));
    for ((name, item), summary) in stores.chain(starters) {
        text += &member(&item.docs_after(summary), format!("{name}(value: {}): void", input(item)));
    }
    for (name, item) in &class.results {
        text += &member(&item.docs, format!("readonly {name}: {}", output(item)));
    }
    if class.model.shifts {
        let about = "Moves the warm start one stage along the horizon. Read the solution first.";
        text += &member(&[about.to_owned()], "shift(): void".to_owned());
    }
    if !class.gradients.is_empty() {
        let (seeds, gradients) = (
            object(&class.seeds, "?", input, ""),
            object(&class.gradients, "", output, "    is_degenerate: boolean;\n"),
        );
        let about = "From the gradient of a loss in each variable to that in each differentiated parameter.";
        text += &member(&[about.to_owned()], format!("backward(seeds: {seeds}): {gradients}"));
    }
    format!("{text}}}\nexport {{ {} }};\n", class.export())
}

fn object(items: &[Named<'_>], mark: &str, kind: fn(&Item) -> String, rest: &str) -> String {
    let field = |(key, item): &Named<'_>| {
        format!("{}    {key}{mark}: {};\n", block_comment(&item.docs, "    "), kind(item))
    };
    format!("{{\n{}{rest}  }}", String::from_iter(items.iter().map(field)))
}

fn input(item: &Item) -> String {
    let element = match item.kind {
        Kind::Size | Kind::Scalar => "number",
        Kind::Index | Kind::Vector => "Vector",
        Kind::Matrix => "Rows | Triangle<Rows>",
        Kind::Sparse => "Matrix | Triangle<Matrix>",
    };
    if item.count.is_some() { format!("ArrayLike<{element}>") } else { element.to_owned() }
}

fn output(item: &Item) -> String {
    let name = match item.kind {
        Kind::Scalar => "number",
        Kind::Matrix => "Float64Array[]",
        _ => "Float64Array",
    };
    format!("{name}{}", if item.count.is_some() { "[]" } else { "" })
}
