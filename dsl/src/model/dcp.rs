//! The rules of disciplined convex programming.

use super::{Curvature, Kind, Sign};

pub fn infer(_kind: &Kind) -> (Sign, Curvature) {
    (Sign::Unknown, Curvature::Unknown)
}
