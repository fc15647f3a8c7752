splitgen::problem! {
    Model {
        var x: scalar;
        let cost(a, b) = square(a - b);
        minimize cost(x);
    }
}

fn main() {}
