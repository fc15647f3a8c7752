//! The parts of `K` that are not stored: differences on a grid, and the user's operators.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::context::{Context, alias};
use super::writer::Writer;
use crate::lower::canonical::{Derived, Rows};
use crate::lower::grid::Differences;
use crate::lower::operators::applied;
use crate::model::Format;
use crate::rows::slot_entry;

/// The operators that the rows apply, in the order of the runtime's list.
fn listed(cx: &Context<'_>) -> Vec<usize> {
    let used = |id: &usize| cx.form.products.iter().any(|product| product.operator == *id);
    (0..cx.form.declared_params).filter(used).collect()
}

/// The alias of an operator parameter's type, if it is one.
pub fn operator_type(cx: &Context<'_>, param: usize) -> Option<TokenStream> {
    let name = alias(&cx.name, &format!("Operator{}", param + 1), cx.types);
    matches!(cx.form.model.params[param].format, Format::Operator(_)).then(|| quote!(#name))
}

/// Declares the aliases, for a scope in which the user's paths still mean the same.
pub fn aliases(cx: &Context<'_>) -> TokenStream {
    let alias = |(id, param): (usize, &crate::model::Param)| {
        let Format::Operator(path) = &param.format else { return None };
        let (alias, path) = (operator_type(cx, id), &cx.types[path]);
        Some(quote!(type #alias = #path;))
    };
    cx.form.model.params.iter().enumerate().filter_map(alias).collect()
}

/// The type of the list of operators, if the rows apply any.
pub fn list(cx: &Context<'_>) -> Option<TokenStream> {
    listed(cx).first()?;
    Some(listed(cx).into_iter().rfold(quote!(()), |rest, id| {
        let operator = operator_type(cx, id);
        quote!((::core::cell::RefCell<::core::option::Option<#operator>>, #rest))
    }))
}

/// The checked value of an operator parameter, for its field.
pub fn read(cx: &Context<'_>, id: usize, solver: &TokenStream, value: &TokenStream) -> TokenStream {
    let (param, real) = (&cx.form.model.params[id], &cx.real);
    let (name, [rows, cols]) =
        (&param.name.text, Writer::through(cx, solver).extents(&param.shape));
    quote!(::core::option::Option::Some(rt::check_operator::<#real, _>(#name, (#rows, #cols), #value)?))
}

/// The place from which the rows apply an operator, and its value out of the parameter's field. The
/// field keeps a copy only if an expression of parameters needs one.
pub fn lend_to_rows(
    cx: &Context<'_>,
    id: usize,
    solver: &TokenStream,
) -> Option<(TokenStream, TokenStream)> {
    let position = listed(cx).iter().position(|&listed| listed == id)?;
    let (field, links) = (&cx.names.params[id], vec![syn::Index::from(1); position]);
    let kept = cx.form.formulas().any(|derived| derived.expr().params().any(|used| used == id));
    let take = if kept { quote!(clone) } else { quote!(take) };
    let operators = &cx.names.operators;
    let slot = quote!(*#solver.data.#operators #(.#links)*.0.get_mut());
    Some((slot, quote!(#solver.data.#field.#take())))
}

/// Computes a derived parameter, if it is an operator times a stored vector.
pub fn derive(writer: &mut Writer<'_>, derived: &Derived) -> Option<TokenStream> {
    let (operator, transposed, input) = applied(&writer.cx.form.model, derived.expr())?;
    Some(writer.loops(&derived.domain.loops, &mut |writer| {
        let (operator, from, to) =
            (writer.field(operator), writer.slice(input), writer.slice(&derived.target));
        quote!(rt::apply_operator(#operator.as_mut(), #transposed, &#from, &mut #to);)
    }))
}

/// Lists a block of rows, if it is differences on one of the plan's grids.
pub fn differences(writer: &mut Writer<'_>, block: &Rows) -> Option<TokenStream> {
    let cx = writer.cx;
    let parts = Differences::of_block(block)
        .filter(|parts| cx.plan.grids.contains(&parts[0].cells.grid))?;
    let list = |Differences { cells, axis, negated }: &Differences| {
        let place = writer.place(&cx.names.variables[cells.grid.variable]);
        let [[height, width], [top, left], [rows, cols]] =
            [&cells.grid.size, &cells.origin, &cells.size]
                .map(|pair| pair.each_ref().map(|poly| writer.length(poly)));
        // A sweep goes by columns, and is planned only where the order of such rows is free.
        let (down, transposed) = (*axis == 0, cells.transposed && !cx.plan.swept);
        quote!(rows.differences(rt::Differences {
            grid: rt::Grid { start: #place.start, height: #height, width: #width },
            down: #down, origin: (#top, #left), shape: (#rows, #cols),
            transposed: #transposed, negated: #negated,
        });)
    };
    Some(parts.iter().map(list).collect())
}

/// Lists the input of each product with an operator.
pub fn operands(writer: &mut Writer<'_>) -> TokenStream {
    let (cx, mut code) = (writer.cx, TokenStream::new());
    for product in &cx.form.products {
        let position = listed(cx).partition_point(|&id| id < product.operator);
        let (position, transposed) = (Literal::usize_unsuffixed(position), product.transposed);
        writer.reads.insert(product.operator);
        code.extend(writer.loops(&product.loops, &mut |writer| {
            let place = writer.place(&cx.names.variables[product.variable]);
            let first = slot_entry(&product.output, &0.into(), &0.into()).1;
            let column = writer.offset(quote!(#place.start), &first);
            let rows = writer.rows(&Rows::once(&product.input));
            quote!(rows.operand(#position, #transposed, #column); #rows)
        }));
    }
    code
}
