splitgen::problem! {
    Model {
        index to[m];
        var x: vector[3];
        minimize norm2(scatter(x, to, 2));
    }
}

fn main() {}
