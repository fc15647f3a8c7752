//! Reads the values of a model's API off its plan.

use super::item::{Count, Item, Kind};
use super::text::paragraphs;
use crate::model::{Adjective, Array, Format, Model, Name, Poly, Shape, SizeSource, Variable};
use crate::plan::{Plan, Storage};
use crate::syntax::words::composed;

pub struct Items<'a> {
    plan: &'a Plan,
    model: &'a Model,
    example_size: i64,
}

impl<'a> Items<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, model: &plan.form.model, example_size: example_size(&plan.form.model) }
    }

    pub fn inputs(&self) -> Vec<Item> {
        let sizes =
            self.model.sizes.iter().filter(|size| matches!(size.source, SizeSource::Builder));
        let sizes = sizes.map(|size| {
            let (summary, shape) = (
                format!("The size `{}`.", size.name.text),
                Shape::Vector(self.example_size.into()),
            );
            Item { kind: Kind::Size, ..self.item(&size.name, &shape, summary) }
        });
        let lists = self.model.given_lists().map(|list| {
            let summary = format!(
                "The indices `{}[{}]`, counted from zero.",
                list.name.text,
                self.model.show(&list.len)
            );
            Item {
                kind: Kind::Index,
                ..self.item(&list.name, &Shape::Vector(list.len.clone()), summary)
            }
        });
        sizes
            .chain(lists)
            .chain((0..self.plan.form.declared_params).map(|id| self.param(id)))
            .collect()
    }

    pub fn variables(&self) -> Vec<Item> {
        let declared = &self.model.variables[..self.plan.form.declared_variables];
        let item = |it: &Variable| {
            self.declared("variable", &it.name, (it.adjective, &it.shape, &it.array), false)
        };
        declared.iter().map(item).collect()
    }

    pub fn duals(&self) -> impl Iterator<Item = Item> {
        self.plan.form.duals.iter().map(|dual| {
            let has_columns = !dual.domain.loops.is_empty() && !dual.domain.shape.is_ragged();
            let columns = if has_columns { ", with one column for each index" } else { "" };
            let summary = format!("The multipliers of `{}`{columns}.", dual.label.text);
            let item = self.item(&dual.label, &dual.domain.shape, summary);
            let is_matrix =
                has_columns || dual.domain.loops.is_empty() && item.kind == Kind::Matrix;
            let kind = if is_matrix { Kind::Matrix } else { Kind::Vector };
            Item { name: format!("dual_{}", item.name), kind, ..item }
        })
    }

    pub fn outputs(&self) -> impl Iterator<Item = Item> {
        self.model.outputs.iter().map(|output| {
            let summary = format!(
                "The output `{}: {}`.",
                output.name.text,
                self.model.show(&output.expr.shape)
            );
            self.item(&output.name, &output.expr.shape, summary)
        })
    }

    pub fn gradients(&self) -> Vec<Item> {
        let gradient = |&id: &usize| {
            let (name, param) = (&self.model.params[id].name, self.param(id));
            let order = if param.kind == Kind::Sparse {
                ", at each stored entry by sorted columns"
            } else {
                ""
            };
            let docs = paragraphs(format!("The gradient in `{}`{order}.", name.text), &name.docs);
            match param.kind {
                Kind::Sparse => Item { kind: Kind::Vector, count: None, docs, ..param },
                _ => Item { docs, ..param },
            }
        };
        self.model.differentiated.iter().map(gradient).collect()
    }

    fn param(&self, id: usize) -> Item {
        let param = &self.model.params[id];
        let is_sparse = param.format == Format::Sparse
            || matches!(&self.plan.storage.value, Storage::Inline(capacity) if capacity.densified.contains(&id));
        self.declared(
            "parameter",
            &param.name,
            (param.adjective, &param.shape, &param.array),
            is_sparse,
        )
    }

    /// A parameter or a variable, whose summary has its type as the model writes it.
    fn declared(
        &self,
        role: &str,
        name: &Name,
        (adjective, shape, array): (Option<Adjective>, &Shape, &Option<Array>),
        is_sparse: bool,
    ) -> Item {
        let element = array.as_ref().map_or(shape, |array| &array.element);
        let mut written = self.model.show(element);
        if is_sparse {
            written = written.replacen("matrix", "sparse", 1);
        }
        if let Some(adjective) = adjective {
            written = format!("{} {written}", format!("{adjective:?}").to_lowercase());
        }
        if let Some(array) = array {
            written = format!("[{written}; {}]", self.model.show(&array.count));
        }
        let mut item = self.item(name, element, format!("The {role} `{}: {written}`.", name.text));
        if let Some(Array { count, .. }) = array {
            item.example[2] = self.example(count);
            item.count =
                Some(count.literal().map_or(Count::RunTime, |_| Count::Literal(item.example[2])));
        }
        Item { kind: if is_sparse { Kind::Sparse } else { item.kind }, ..item }
    }

    fn item(&self, name: &Name, shape: &Shape, summary: String) -> Item {
        Item {
            name: composed(&name.text),
            kind: match shape {
                Shape::Scalar => Kind::Scalar,
                Shape::Vector(_) => Kind::Vector,
                Shape::Matrix(..) => Kind::Matrix,
            },
            count: None,
            docs: paragraphs(summary, &name.docs),
            example: [self.example(&shape.rows()), self.example(&shape.cols()), 1],
        }
    }

    fn example(&self, extent: &Poly) -> usize {
        extent.evaluate(&|_| self.example_size).try_into().unwrap_or(0)
    }
}

/// What the examples take for every size: a small number that the model accepts, if there is one.
fn example_size(model: &Model) -> i64 {
    const LEAST: i64 = 3;
    let fits = |size: &i64| {
        let holds = |slack: &Poly| slack.has_index() || slack.evaluate(&|_| *size) >= 0;
        model.requirements.iter().all(|requirement| holds(&requirement.slack))
    };
    (LEAST..1000).find(fits).unwrap_or(LEAST)
}
