//! The atoms of a vector. A concave atom appears negated.

pub(super) mod dot_sort;
pub(super) mod extremes;
pub(super) mod log_sum_exp;
pub(super) mod neg_geo_mean;
pub(super) mod norm1;
pub(super) mod norm2;
pub(super) mod p_norm;
pub(super) mod quad_over_lin;
pub(super) mod rel_entr;
pub(super) mod sum_largest;
pub(super) mod sum_squares;
pub(super) mod threshold;
pub(super) mod total;
pub(super) mod user;
pub(super) mod weighted;
pub(super) mod weighted_geo_mean;
