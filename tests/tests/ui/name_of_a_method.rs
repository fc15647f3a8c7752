splitgen::problem! {
    Model {
        var report: scalar;
        minimize square(report);
    }
}

fn main() {}
