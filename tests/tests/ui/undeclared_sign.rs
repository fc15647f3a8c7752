splitgen::problem! {
    Model {
        param weight: scalar;
        var x: vector[3];
        minimize weight * norm1(x);
    }
}

fn main() {}
