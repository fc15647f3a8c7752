splitgen::problem! {
    Model {
        param p: matrix[n, n];
        var x: vector[n];
        minimize quad_form(x, p);
    }
}

fn main() {}
