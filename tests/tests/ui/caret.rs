splitgen::problem! {
    Model {
        var x: scalar;
        minimize x^2;
    }
}

fn main() {}
