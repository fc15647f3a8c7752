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

/// Models named after a keyword, a primitive type or an import of the generated code. They hide
/// those types from each other too.
#[allow(non_camel_case_types)]
pub mod lower_case {
    solvers::problem! {
        /// A keyword of one edition.
        pub gen {
            size r#dyn;
            param try: vector[r#dyn];
            param true: nonneg scalar;
            var async: vector[r#dyn];

            minimize true * sum_squares(async - try);
            subject to {
                self: sum(async) == 1;
                crate: async[0] - async[1] <= 5;
                _: async[0] + 2 * async[1] <= 5;
            }
        }

        /// The type of its own numbers.
        pub f64 { param u32: scalar; var str: scalar; minimize abs(str - u32); }

        /// The type of its own sizes.
        pub usize<f32> { param bool: scalar; var f32: scalar; minimize abs(f32 - bool); }

        /// The generated code's name for the runtime.
        pub rt { param FnMut: scalar; var rt: scalar; minimize abs(rt - FnMut); }
    }
}
