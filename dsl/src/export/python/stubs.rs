//! The type stubs of the compiled module.

use super::names::{self, Class};
use crate::export::item::{Item, Kind, Named};
use crate::export::text::docstring;

const BODY: &str = "        ";

pub fn text(classes: &[Class<'_>]) -> String {
    let classes = String::from_iter(classes.iter().map(class));
    format!("import typing as _typing\n\nfrom . import _types\n{classes}")
}

fn class(class: &Class<'_>) -> String {
    let (name, single) = (&class.name, class.model.single);
    let line = |text: &str| vec![text.to_owned()];
    let mut text =
        format!("\n@_typing.final\nclass {name}:\n{}\n", docstring(&class.docs(), "    "));
    text += "    PLAN: _typing.ClassVar[str]\n";
    let settings = format!("{BODY}settings: _types.Settings | None = None,\n");
    let inputs = keywords(&class.inputs, "");
    text += &format!(
        "    def __new__(\n{BODY}cls,\n{BODY}*,\n{inputs}{settings}    ) -> _typing.Self: ...\n"
    );
    let stores = class.setters.iter().map(|setter| (setter, names::SET));
    for ((name, item), summary) in
        stores.chain(class.starters.iter().map(|starter| (starter, names::START)))
    {
        text += &method(
            name,
            &format!(", value: {}, /", input(item)),
            "None",
            &item.docs_after(summary),
        );
    }
    text += &method("solve", "", "_types.Report", &line(names::SOLVE));
    for (name, item) in &class.results {
        text += &property(name, output(item, single), &item.docs);
    }
    text += &property("report", "_types.Report", &line(names::REPORT));
    text += &method("reset", "", "None", &line(names::RESET));
    if class.model.shifts {
        text += &method("shift", "", "None", &line(names::SHIFT));
    }
    text += &property("settings", "_types.Settings", &line(names::SETTINGS));
    text += &method(
        "set_settings",
        ", settings: _types.Settings, /",
        "None",
        &line(names::SET_SETTINGS),
    );
    text += &method("explain", "", "str", &line(names::EXPLAIN));
    text += "    def __copy__(self) -> _typing.Self: ...\n";
    text += "    def __deepcopy__(self, memo: _typing.Any, /) -> _typing.Self: ...\n";
    if !class.gradients.is_empty() {
        let (seeds, docs) =
            (keywords(&class.seeds, " | None = None"), docstring(&line(names::BACKWARD), BODY));
        text += &format!(
            "    def backward(\n{BODY}self,\n{BODY}*,\n{seeds}    ) -> _{name}Gradients:\n{docs}"
        );
        text += &format!("\n@_typing.type_check_only\nclass _{name}Gradients:\n");
        for (name, item) in &class.gradients {
            text += &property(name, output(item, single), &item.docs);
        }
        text += &property(
            "is_degenerate",
            "bool",
            &line("Whether the solution has no derivative here."),
        );
    }
    text
}

fn keywords(items: &[Named<'_>], default: &str) -> String {
    items.iter().map(|(name, item)| format!("{BODY}{name}: {}{default},\n", input(item))).collect()
}

fn method(name: &str, parameters: &str, returns: &str, docs: &[String]) -> String {
    format!("    def {name}(self{parameters}) -> {returns}:\n{}", docstring(docs, BODY))
}

fn property(name: &str, returns: &str, docs: &[String]) -> String {
    format!("    @property\n{}", method(name, "", returns, docs))
}

fn input(item: &Item) -> &'static str {
    match (item.count, item.kind) {
        (Some(_), _) => "_types.ArrayValue",
        (None, Kind::Size) => "_typing.SupportsIndex",
        (None, Kind::Scalar) => "_typing.SupportsFloat",
        (None, Kind::Index | Kind::Vector) => "_types.VectorValue",
        (None, Kind::Matrix | Kind::Sparse) => "_types.MatrixValue",
    }
}

fn output(item: &Item, single: bool) -> &'static str {
    match item.kind {
        Kind::Scalar => "float",
        _ if single => "_types.Array32",
        _ => "_types.Array64",
    }
}
