splitgen::problem! {
    Model {
        param to: vector[m];
        var x: vector[3];
        minimize sum(x[to]);
    }
}

fn main() {}
