splitgen::problem! {
    Model {
        param a: matrix[m, n];
        var y: vector[m];
        minimize norm1(a * y);
    }
}

fn main() {}
