splitgen::problem! {
    Model {
        param weight: scalar;
        var x: vector[3];
        var y: vector[2];
        minimize weight * norm1(x) + sum_squares(x - y);
        subject to {
            x > 0;
        }
    }
}

fn main() {}
