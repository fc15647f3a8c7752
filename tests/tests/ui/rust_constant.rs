splitgen::problem! {
    Model {
        const N = crate::HORIZON;
        var x: vector[N];
        minimize sum_squares(x);
    }
}

fn main() {}
