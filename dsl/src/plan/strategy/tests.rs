//! What the planner makes of a `strategy` block.

use crate::Compiler;

const LASSO: &str = "minimize sum_squares(a * x - b) + norm1(x);";
const LINEAR: &str = "minimize sum(x); subject to { a * x <= b; }";
const TIED: &str = "minimize sum_squares(x); subject to { x >= 0; a * x == b; }";

fn plan(problem: &str, choices: &str) -> Result<String, String> {
    let text = format!(
        "Test {{ param a: matrix[m, n]; param b: vector[m]; var x: vector[n];\n{problem}\n\
         strategy {{ {choices} }} }}"
    );
    let output = Compiler::new().compile("test.sg", &text);
    output.map(|output| output.plan().to_string()).map_err(|error| error.to_string())
}

#[test]
fn the_planner_fills_in_the_rest_to_suit() {
    for (choices, lines) in [
        (
            "step = variable(max = 1e4);",
            ["method: admm", "variable(max = 10000)", "acceleration: none"],
        ),
        ("acceleration = momentum;", ["method: admm", "relaxation: 0.5", "metric: active"]),
        ("relaxation = 1;", ["step: optimal", "metric: jacobi", "Newton candidate: none"]),
        ("resolvent = sparse;", ["form: primal", "resolvent: sparse LDLᵀ", "candidate: none"]),
        ("step = 2; newton = on;", ["form: primal", "step: fixed(2)", "central path"]),
        ("step = 0.25;", ["step: fixed(0.25)", "metric: ruiz", "acceleration: anderson"]),
        ("step = adaptive;", ["relaxation: 0.5", "metric: ruiz", "one eigendecomposition"]),
        ("method = forward_backward;", ["relaxation: 1", "step: optimal", "a gradient step"]),
    ] {
        let plan = plan(LASSO, choices).unwrap();
        assert!(lines.iter().all(|line| plan.contains(line)), "{choices}\n{plan}");
    }
}

#[test]
fn a_mistake_is_reported_once_with_its_remedy() {
    for (problem, choices, message, help) in [
        (LASSO, "stpe = optimal;", "not a key", "did you mean `step`?"),
        (LASSO, "method = amdm;", "not a value of `method`", "did you mean `admm`?"),
        (LASSO, "metric = 2;", "takes a word", "`jacobi`"),
        (LASSO, "step = fixed;", "needs an argument", "`fixed(p)`"),
        (LASSO, "step = fixed(gamma);", "not declared", "param gamma: scalar"),
        (LASSO, "step = fixed(0);", "the argument of `fixed`", "must be positive"),
        (LASSO, "step = fixed(b);", "the argument of `fixed`", "must be a scalar"),
        (LASSO, "step = optimal(2);", "takes no arguments", "`step = optimal;`"),
        (LASSO, "step = variable(2);", "need names", "`shrink`"),
        (LASSO, "step = variable(mx = 2);", "not an argument", "did you mean `max`?"),
        (LASSO, "step = variable(max = 2, max = 3);", "given twice", "keep one"),
        (LASSO, "step = variable(min = 3, max = 2);", "above its `max`", "exchange"),
        (LASSO, "step = adaptive(rule = aditive);", "not a value", "did you mean `additive`?"),
        (LASSO, "acceleration = anderson(memory = 2.5);", "`memory`", "whole number"),
        (LASSO, "relaxation = 0;", "guaranteed only if", "0.5 is the plain step"),
        (LASSO, "relaxation = 1; step = adaptive;", "both constant", "0.5 is the plain step"),
        (LASSO, "relaxation = 0.8; acceleration = momentum;", "plain step", "`relaxation = 0.5`"),
        (LASSO, "method = alternating_projections;", "has an objective", "douglas_rachford"),
        (LASSO, "method = forward_backward; step = balanced;", "does not fit", "below 2/β"),
        (LASSO, "method = consensus; acceleration = momentum;", "Fast-ADMM", "`method = admm`"),
        (LASSO, "step = optimal; metric = active;", "one metric", "`ruiz`"),
        (LASSO, "step = adaptive; acceleration = anderson;", "stale", "line_search"),
        (LINEAR, "method = forward_backward;", "is neither", "douglas_rachford"),
        (LINEAR, "form = dual;", "sum of squares on each variable", "saddle_point"),
        (LINEAR, "form = saddle;", "not a value of `form`", "saddle_point"),
        (LINEAR, "resolvent = cosine;", "cannot take this problem", "`dense`"),
        (TIED, "form = dual; step = 2;", "`step` is for the primal form", "leave one"),
        (TIED, "form = saddle_point; newton = on;", "`newton` is for the primal", "leave one"),
        (LINEAR, "step = optimal;", "has no quadratic", "displacement"),
        (LINEAR, "relaxation = 1;", "has no quadratic", "below 1"),
        (TIED, "relaxation = 1;", "smooth affine block", "below 1"),
    ] {
        let error = plan(problem, choices).expect_err(choices);
        let once = error.matches("test.sg:").count() == 1;
        assert!(once && error.contains(message) && error.contains(help), "{choices}\n{error}");
    }
}
