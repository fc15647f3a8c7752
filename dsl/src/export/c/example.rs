//! A program that builds and solves each model on stand-in data.

use super::declarations::{Declarations, spelt};
use super::types::Type;
use crate::export::item::{Item, Kind};
use crate::export::text::fill;

pub fn text(name: &str, models: &[Declarations<'_>], has_heap: bool) -> String {
    let functions = String::from_iter(models.iter().map(|all| function(all, has_heap)));
    let calls =
        Vec::from_iter(models.iter().map(|all| format!("{}()", all.full("example")))).join(" || ");
    let memory = if has_heap { String::new() } else { format!("#include \"{name}_memory.h\"\n") };
    let values =
        [("NAME", name), ("MEMORY", &memory), ("FUNCTIONS", &functions), ("CALLS", &calls)];
    fill(include_str!("templates/example.c.in"), &values)
}

fn function(all: &Declarations<'_>, has_heap: bool) -> String {
    let (model, prefix, real) = (all.model, &all.prefix, Type::real(&all.model.real()).c);
    let mut data = String::new();
    if let Some(record) = all.structs.iter().find(|record| record.name == "data") {
        data = format!("    {prefix}_data data;\n");
        for (field, input) in record.fields.iter().zip(&model.inputs) {
            data += &stand_in(all, &field.name, input);
        }
    }
    let open = match has_heap {
        true => format!("{prefix}_new(&solver)"),
        false => {
            data += &format!("    static {prefix}_memory memory;\n");
            format!("{prefix}_init(&memory, sizeof memory, &solver)")
        }
    };
    let (name, variable) = &spelt("", model.results())[0];
    let len = variable.example.iter().product::<usize>();
    let read = match variable.kind {
        Kind::Scalar => format!("{prefix}_get_{name}(solver, answer)"),
        _ => format!("{prefix}_get_{name}(solver, answer, {len})"),
    };
    let values = [
        ("prefix", prefix.as_str()),
        ("PREFIX", &prefix.to_uppercase()),
        ("real", &real),
        ("DATA", &data),
        ("OPEN", &open),
        ("ARGUMENTS", if model.inputs.is_empty() { "" } else { ", &data" }),
        ("VARIABLE", name),
        ("LEN", &len.max(1).to_string()),
        ("READ", &read),
    ];
    fill(include_str!("templates/example_model.c.in"), &values)
}

/// Statements that give a field a value: ones, the identity for a matrix, and zeros for an index.
fn stand_in(all: &Declarations<'_>, field: &str, input: &Item) -> String {
    let ([rows, cols, count], real) = (input.example, all.model.real());
    let (number, upper, diagonal) =
        (Type::real(&real).c, all.prefix.to_uppercase(), rows.min(cols));
    let (values, len) = (format!("values_{field}"), rows * cols);
    let declare =
        |kind: &str, name: &str, len: usize| format!("    static {kind} {name}[{}];\n", len.max(1));
    let each = |len: usize, statement: String| match len {
        0 => String::new(),
        _ => format!("    for (size_t i = 0; i < {len}; i++) {statement};\n"),
    };
    let ones = |len| declare(&number, &values, len) + &each(len, format!("{values}[i] = 1"));
    let (mut text, members) = match input.kind {
        Kind::Size => return format!("    data.{field} = {rows};\n"),
        Kind::Scalar => return format!("    data.{field} = 1;\n"),
        Kind::Index => (declare("size_t", &values, len), format!("{values}, {len}")),
        Kind::Vector => (ones(len), format!("{values}, {len}")),
        Kind::Matrix => (
            declare(&number, &values, len)
                + &each(diagonal, format!("{values}[i + i * {rows}] = 1")),
            format!("{values}, {len}, {rows}, {cols}, {upper}_COLUMN_MAJOR, {upper}_WHOLE"),
        ),
        Kind::Sparse => {
            // One list serves as the columns' starts and as the rows.
            let (starts, ends) = (format!("starts_{field}"), cols + 1);
            let count_up = each(cols, format!("{starts}[i + 1] = i + 1 < {rows} ? i + 1 : {rows}"));
            (
                ones(diagonal) + &declare("size_t", &starts, ends) + &count_up,
                format!(
                    "{rows}, {cols}, {starts}, {ends}, {starts}, {diagonal}, {values}, {diagonal}, {upper}_WHOLE"
                ),
            )
        }
    };
    let literal =
        |kind: &Type, members| format!("({}){{{members}}}", kind.c.replace('$', &all.prefix));
    let element = Type::of(input.kind, &real);
    let mut value = literal(&element, members);
    if input.count.is_some() {
        let array = format!("array_{field}");
        text += &declare(&element.c.replace('$', &all.prefix), &array, count);
        text += &each(count, format!("{array}[i] = {value}"));
        value = literal(&Type::field(input, &real), format!("{array}, {count}"));
    }
    format!("{text}    data.{field} = {value};\n")
}
