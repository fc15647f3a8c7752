//! The script of a page on which sliders change stand-in data, and the first model is solved again.

use super::names::Class;
use crate::export::item::{Kind, Named};
use crate::export::text::fill;

pub fn script(package: &str, class: &Class<'_>) -> String {
    let data = class.inputs.iter().map(|(key, input)| {
        let [rows, cols, count] = input.example;
        let value = match input.kind {
            Kind::Size => rows.to_string(),
            Kind::Scalar => "1".to_owned(),
            Kind::Index => format!("Array({rows}).fill(0)"),
            Kind::Vector => format!("count({rows})"),
            Kind::Matrix | Kind::Sparse => format!("identity({rows}, {cols})"),
        };
        let value =
            if input.count.is_some() { format!("Array({count}).fill({value})") } else { value };
        format!("  {key}: {value},\n")
    });
    let slider = |(setter, param): &Named<'_>| {
        let (key, _) = class.inputs.iter().find(|(_, input)| input.name == param.name)?;
        Some(format!("  {key}: (value) => solver.{setter}(value),\n"))
    };
    let variables =
        class.results[..class.seeds.len()].iter().map(|(name, _)| format!("\"{name}\""));
    let values = [
        ("NAME", package),
        ("CLASS", &class.name),
        ("DATA", &String::from_iter(data)),
        ("SETTERS", &String::from_iter(class.setters.iter().filter_map(slider))),
        ("VARIABLES", &Vec::from_iter(variables).join(", ")),
    ];
    fill(include_str!("templates/page.js.in"), &values)
}
