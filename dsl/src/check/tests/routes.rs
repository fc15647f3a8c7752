//! Tokens and text give the same models.

use proc_macro2::{Delimiter, Group, TokenStream};
use quote::quote;

use super::{model, read};
use crate::model::{ArgumentValue, Format, Model};
use crate::source::Source;

const EVERYTHING: &str = r#"
/// A model with "quotes" and a { brace.
#[allow(dead_code)]
pub(crate) Everything<f32> {
    const N = 1_0; // a comment; with a }
    /// The horizon.
    size T;
    /// First line.
    /// Second "line" \ }
    param r#type: nonneg sparse[m, n];
    param λ: nonneg scalar;
    param power: operator[m, n] = filters::Blur<[f32; 3], { N }>;
    param start: vector[n];
    function f = ::own::Penalty;
    /** Block. */
    var Result: matrix[n, T + 1]; /* nested /* comment */ */
    var size: psd matrix[N, N];
    let first = Result[.., 0];
    maximize -f(power * first) - λ * norm1(r#type * first) - 1.5e-3 * trace(size);
    subject to {
        /// Where it starts.
        start: first == start;
        for k in 0..T { for i in 0..=1 {
            let gap = Result[i, k + 1] - Result[i, k];
            slew: 1. >= gap >=-1;
        } }
        0 << size
    }
    strategy { step = adaptive(2 * λ, rule = additive); relaxation = 1 / 2; metric = none }
}
Second { var x: scalar; minimize x; }
"#;

/// Everything in the model but its spans.
fn contents(model: &Model) -> String {
    let text = format!("{model:?}");
    text.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

fn only(source: &Source) -> Model {
    read(source).remove(0).model.unwrap()
}

#[test]
fn every_route_gives_the_same_model() {
    let plain = contents(&only(&Source::from_text(EVERYTHING)));
    let windows = format!("\u{feff}{}", EVERYTHING.replace('\n', "\r\n"));
    assert_eq!(contents(&only(&Source::from_text(&windows))), plain);
    assert_eq!(contents(&only(&Source::from_tokens(EVERYTHING.parse().unwrap()))), plain);
}

#[test]
fn frames_docs_types_and_strategies_are_kept() {
    for source in [Source::from_text(EVERYTHING), Source::from_tokens(EVERYTHING.parse().unwrap())]
    {
        let items = read(&source);
        let frames: Vec<_> = items.iter().flat_map(|item| &item.frame).collect();
        let frames: Vec<_> = frames
            .iter()
            .map(|f| {
                (f.name.to_string(), f.attributes.all.to_string().matches('#').count(), f.single)
            })
            .collect();
        assert_eq!(frames, [("Everything".into(), 2, true), ("Second".into(), 0, false)]);

        let model = items[0].model.as_ref().unwrap();
        assert_eq!(model.params[0].name.text, "type");
        assert_eq!(model.params[0].name.docs, [" First line.", r#" Second "line" \ }"#]);
        assert_eq!(model.sizes[0].name.docs, [" The horizon."]);
        assert_eq!(model.variables[0].name.docs, [" Block. "]);
        assert_eq!(model.constraints[0].label.as_ref().unwrap().docs, [" Where it starts."]);
        assert_eq!(
            model.show(&model.constraints[1].relation),
            "-1 <= Result[i, k + 1] - Result[i, k] <= 1"
        );
        assert_eq!(model.show(&model.constraints[1].loops[1]), "for i in 0..2");
        assert_eq!(model.show(&model.constraints[2].relation), "size >> 0");

        let path = "filters::Blur<[f32;3], {N}>";
        assert_eq!(model.params[2].format, Format::Operator(path.into()));
        assert!(syn::parse2::<syn::TypePath>(items[0].types[path].clone()).is_ok());

        let value = |value: &ArgumentValue| match value {
            ArgumentValue::Constant(expr) => model.show(expr),
            ArgumentValue::Word(word) => format!("word {}", word.text),
        };
        let arguments = model.strategy.iter().flat_map(|choice| &choice.arguments);
        let words: Vec<_> =
            model.strategy.iter().map(|c| c.word.as_ref().map(|w| &*w.text)).collect();
        assert_eq!(words, [Some("adaptive"), None, Some("none")]);
        assert_eq!(
            arguments.map(|a| value(&a.value)).collect::<Vec<_>>(),
            ["2 * λ", "word additive", "0.5"]
        );
    }
}

#[test]
fn fragments_of_a_wrapping_macro_keep_their_meaning() {
    let fragment = |tokens: TokenStream| Group::new(Delimiter::None, tokens);
    let [vis, doc, sum, range, path] =
        [quote!(pub), quote!(doc = r" Data."), quote!(p + 1), quote!(0..n - 1), quote!(a::B<f64>)]
            .map(fragment);
    let model = only(&Source::from_tokens(quote! {
        #vis Wrapped {
            #[#doc] param p: vector[n];
            function f = #path;
            var x: vector[n];
            minimize f(x - 2 * #sum) + sum(x[k] for k in #range);
        }
    }));
    let objective = model.show(&model.objective.as_ref().unwrap().expr);
    assert_eq!(objective, "f(x - 2 * (p + 1)) + sum(x[k] for k in 0..n - 1)");
    assert_eq!(model.params[0].name.docs, [" Data."]);
    assert_eq!(model.functions[0].path, "a::B<f64>");
}

#[test]
fn a_frame_survives_its_body_and_help_follows_the_message() {
    let source = Source::from_tokens(quote!(pub Broken { var x: scalar; subject to { x = 1; } }));
    let item = read(&source).remove(0);
    assert_eq!(item.frame.unwrap().name, "Broken");
    let wanted = quote!(::core::compile_error! { "`=` does not compare\nhelp: write `==`" });
    assert_eq!(source.compile_errors(&item.model.unwrap_err()).to_string(), wanted.to_string());
}

#[test]
fn builder_and_solver_have_their_own_names() {
    let body =
        "param report: scalar; param solve: scalar; var x: scalar; subject to { x: x >= report; }";
    assert_eq!(model(body).params.len(), 2);
}
