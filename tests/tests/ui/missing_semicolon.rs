splitgen::problem! {
    Model {
        var x: scalar
        minimize square(x);
    }
}

fn main() {}
