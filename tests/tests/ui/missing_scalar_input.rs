splitgen::problem! {
    Model {
        param target: vector[n];
        param weight: nonneg scalar;
        var x: vector[n];
        minimize sum_squares(x - target) + weight * norm1(x);
    }
}

fn main() {
    let _ = Model::builder().target([1.0, 2.0]).build();
}
