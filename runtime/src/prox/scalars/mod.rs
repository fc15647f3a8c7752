//! The atoms of one number. A concave atom appears negated.

pub(super) mod divergence;
pub(super) mod exp;
pub(super) mod huber;
pub(super) mod inv_pos;
pub(super) mod logistic;
pub(super) mod neg_entr;
pub(super) mod neg_log;
pub(super) mod neg_sqrt;
pub(super) mod piecewise;
pub(super) mod power;
pub(super) mod square;
pub(super) mod x_exp;
