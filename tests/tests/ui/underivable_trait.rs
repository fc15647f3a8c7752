splitgen::problem! {
    #[derive(Clone, Copy)]
    Model {
        var x: scalar;
        minimize square(x);
    }

    #[cfg_attr(all(), derive(core::default::Default))]
    Conditional {
        var x: scalar;
        minimize square(x);
    }
}

fn main() {}
