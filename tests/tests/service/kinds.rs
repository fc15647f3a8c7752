splitgen::problem! {
    /// One input of each kind.
    Kinds {
        size extra;
        index picks[count];
        param weight: nonneg scalar;
        param target: vector[n];
        param upper: vector[n];
        param p: psd matrix[2, 2];
        param a: sparse[2, n];
        param blocks: [matrix[2, 2]; stages];
        var x: vector[n];
        var y: vector[2];
        var spare: nonneg vector[extra];

        minimize weight * sum_squares(x - target) + quad_form(y, p) + sum(spare);
        subject to {
            x <= upper;
            x[picks] >= -10;
            for k in 0..stages {
                a * x + blocks[k] * y <= 20;
            }
        }
    }
}
