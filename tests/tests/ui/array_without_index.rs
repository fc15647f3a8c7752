splitgen::problem! {
    Model {
        param A: [matrix[2, 2]; 3];
        var x: vector[2];
        minimize norm2(A * x);
    }
}

fn main() {}
