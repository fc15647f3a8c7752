splitgen::problem! {
    Model {
        var x: vector[3];
        maximize norm2(x);
    }
}

fn main() {}
