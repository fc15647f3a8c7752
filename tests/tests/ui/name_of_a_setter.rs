splitgen::problem! {
    Model {
        param point: scalar;
        var set_point: scalar;
        minimize square(set_point - point);
    }
}

fn main() {}
