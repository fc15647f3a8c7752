//! The end of a solve's time, for work that is too long to wait for the next iteration.

use super::Settings;

#[derive(Clone, Copy)]
pub struct Deadline(#[cfg(feature = "std")] Option<std::time::Instant>);

#[cfg(feature = "std")]
impl Deadline {
    pub const NONE: Self = Self(None);

    /// For a solve that starts now.
    pub fn new(settings: &Settings) -> Self {
        settings.time_limit.map_or(Self::NONE, |_| Self::after(std::time::Instant::now(), settings))
    }

    pub fn after(start: std::time::Instant, settings: &Settings) -> Self {
        Self(settings.time_limit.and_then(|limit| start.checked_add(limit)))
    }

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
