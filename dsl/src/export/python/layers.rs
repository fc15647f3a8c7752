//! `torch.py`, which has a layer for each model with `differentiate`.

use super::names::Class;
use crate::export::item::{Item, Kind};
use crate::export::text::docstring;

pub fn text(classes: &[Class<'_>]) -> Option<String> {
    let layers =
        String::from_iter(classes.iter().filter(|class| !class.gradients.is_empty()).map(layer));
    let head = "\"\"\"The solvers as PyTorch layers.\"\"\"\n\nfrom . import _layer, _native\n";
    (!layers.is_empty()).then(|| format!("{head}{layers}"))
}

fn layer(class: &Class<'_>) -> String {
    let input = |(name, item): &(String, &Item)| {
        let gradient = class.gradients.iter().find(|(_, gradient)| gradient.name == item.name);
        let gradient = gradient.map_or(String::new(), |(name, _)| format!(", gradient=\"{name}\""));
        let sparse = if item.kind == Kind::Sparse { ", sparse=True" } else { "" };
        let array = if item.count.is_some() { ", array=True" } else { "" };
        let rank = match item.kind {
            Kind::Size | Kind::Scalar => 0,
            Kind::Index | Kind::Vector => 1,
            Kind::Matrix | Kind::Sparse => 2,
        };
        format!("        _layer.Input(\"{name}\", {rank}{gradient}{sparse}{array}),\n")
    };
    let listed = |items: &[(String, &Item)]| {
        Vec::from_iter(items.iter().map(|(name, _)| name.as_str())).join(", ")
    };
    let (name, variables) = (&class.name, listed(&class.seeds));
    let about =
        format!("Maps ({}) to the tuple ({variables}) that solves {name}.", listed(&class.inputs));
    format!(
        "\n\nclass {name}Layer(_layer.Layer):\n{}\n    solver = _native.{name}\n    inputs = (\n{}    )\n    variables = (\n{}    )\n",
        docstring(&[about], "    "),
        String::from_iter(class.inputs.iter().map(input)),
        String::from_iter(class.seeds.iter().map(|(name, _)| format!("        \"{name}\",\n"))),
    )
}
