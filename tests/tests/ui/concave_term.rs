splitgen::problem! {
    Model {
        param a: matrix[m, n];
        param b: vector[m];
        var x: vector[n];
        minimize sum_squares(a * x - b) - norm1(x);
    }
}

fn main() {}
