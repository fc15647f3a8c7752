splitgen::problem! {
    Model {
        var x: vector[2];
        var X: matrix[2, 2];
        subject to { [[X, x], [1, 1]] >> 0; }
    }
}

fn main() {}
