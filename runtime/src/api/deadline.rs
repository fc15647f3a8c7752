//! The end of a solve's time, for work that is too long to wait for the next iteration.

use super::Settings;

#[derive(Clone, Copy)]
pub struct Deadline(#[cfg(feature = "std")] Option<std::time::Instant>);

#[cfg(feature = "std")]
impl Deadline {
    pub const NONE: Self = Self(None);

    /// For a solve that starts now.
    pub fn new(settings: &Settings) -> Self {
        Self(settings.time_limit.and_then(|limit| std::time::Instant::now().checked_add(limit)))
    }

    #[inline]
    pub fn passed(self) -> bool {
        self.0.is_some_and(|end| std::time::Instant::now() >= end)
    }
}

/// Without `std` there is no clock.
#[cfg(not(feature = "std"))]
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
impl Deadline {
    pub const NONE: Self = Self();

    pub fn new(_: &Settings) -> Self {
        Self::NONE
    }

    pub fn passed(self) -> bool {
        false
    }
}
