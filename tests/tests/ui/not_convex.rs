splitgen::problem! {
    Model {
        param a: matrix[m, n];
        param b: vector[m];
        var x: vector[n];
        minimize sum_squares(a * x - b) + exp(1 - norm1(x));
    }
}

fn main() {}
