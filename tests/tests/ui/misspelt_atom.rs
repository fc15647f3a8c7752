splitgen::problem! {
    Model {
        param a: matrix[m, n];
        param b: vector[m];
        var x: vector[n];
        minimize sum_square(a * x - b);
    }
}

fn main() {}
