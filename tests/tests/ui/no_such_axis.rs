splitgen::problem! {
    Model {
        var x: vector[3];
        minimize sum(x, axis = 1);
    }
}

fn main() {}
