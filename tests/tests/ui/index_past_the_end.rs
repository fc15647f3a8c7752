splitgen::problem! {
    Model {
        var x: vector[3];
        minimize sum_squares(x) + x[3];
    }
}

fn main() {}
