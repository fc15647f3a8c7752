splitgen::problem! {
    Model {
        param p: vector[n];
        var x: vector[n];
        minimize sum(x[k] for k in 0..n if p[k] > 0);
    }
}

fn main() {}
