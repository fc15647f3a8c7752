splitgen::problem! {
    Model {
        param weight: nonneg scalar;
        var x: vector[3];
        minimize wieght * norm1(x) + wieght * norm2(x);
    }
}

fn main() {}
