splitgen::problem! {
    Model {
        param v: vector[n];
        var x: matrix[n, n];
        minimize norm1(x - v);
    }
}

fn main() {}
