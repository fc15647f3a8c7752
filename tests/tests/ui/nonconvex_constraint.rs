splitgen::problem! {
    Model {
        var x: vector[3];
        minimize sum(x);
        subject to {
            norm2(x) >= 1;
        }
    }
}

fn main() {}
