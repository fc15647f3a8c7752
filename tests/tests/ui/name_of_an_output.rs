splitgen::problem! {
    Model {
        var x: scalar;
        minimize square(x);
        output solve = 2 * x;
    }
}

fn main() {}
