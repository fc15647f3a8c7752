//! What the programs for large problems share.

use splitgen::Settings;

use crate::Step;

/// The settings with the step's `iterations` as their limit.
pub fn limited(settings: Settings, step: &Step) -> Settings {
    settings.max_iterations(step["iterations"].scalar() as usize)
}

/// The most memory that this process has had resident, or NaN where Linux does not say.
pub fn peak_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kilobytes = line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok());
    kilobytes.map_or(f64::NAN, |kilobytes| 1024.0 * kilobytes)
}
