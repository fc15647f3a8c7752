splitgen::problem! {
    Model {
        var x: scalar;
        minimize square(2x - 1);
    }
}

fn main() {}
