#[derive(Clone)]
struct Nothing;

impl splitgen::Function<f64> for Nothing {
    fn value(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn prox(&self, v: &[f64], _: f64, out: &mut [f64]) {
        out.copy_from_slice(v);
    }
}

splitgen::problem! {
    Shrink {
        param p: vector[n];
        function nothing = Nothing;
        var x: vector[n];
        minimize sum_squares(x - p) + nothing(x);
        differentiate p;
    }
}

fn main() {}
