//! Models whose own names mean something else in Rust, or in the generated code.

solvers::problem! {
    /// Each name is a type, a keyword or not ASCII.
    pub Result {
        param r#type: vector[T];
        param λ: nonneg scalar;
        param Option: nonneg scalar;
        var Result: vector[T];
        var r#fn: scalar;

        minimize 0.5 * sum_squares(Result - r#type) + λ * norm1(Result) + Option * square(r#fn - 1);
        subject to {
            r#loop: Result <= 4;
        }
    }

    /// Each name is one that the generated code uses for itself.
    pub Data {
        size i;
        param value: scalar;
        param at: vector[i];
        param engine: nonneg scalar;
        param data: scalar;
        param solver: scalar;
        param f64: nonneg scalar;
        param usize: nonneg scalar;
        var layout: vector[i];
        var rt: scalar;

        minimize engine * sum_squares(layout - at) + f64 * abs(rt - data) + usize * norm1(layout);
        subject to {
            terms: layout >= value;
            for j in 0..i {
                rows: layout[j] + rt <= solver;
            }
        }
    }

    /// The name of one of the builder's type parameters.
    pub P1 { param V: scalar; var T: scalar; minimize square(T - V); }

    /// The name of a trait that the generated code uses.
    pub Default { param prox: scalar; var input: scalar; minimize abs(input - prox); }
}
