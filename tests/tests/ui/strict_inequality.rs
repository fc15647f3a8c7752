splitgen::problem! {
    Model {
        var x: scalar;
        minimize square(x);
        subject to {
            x < 1;
        }
    }
}

fn main() {}
