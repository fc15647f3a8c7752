splitgen::problem! {
    Model {
        var x: scalar;
        var slack: scalar;
        minimize square(x);
    }
}

fn main() {}
