splitgen::problem! {
    Model {
        var x: scalar;
        var y: scalar;
        minimize square(x) + x * y;
    }
}

fn main() {}
