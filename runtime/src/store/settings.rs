//! The settings as bytes. They read the same with or without `std`.

use alloc::vec::Vec;

use super::envelope::{put_word, take_word};
use crate::api::Settings;
use crate::data::DataError;

/// Stands for the default tolerance, and for no limit.
const NONE: u64 = u64::MAX;

pub(super) fn save(settings: Settings) -> Vec<u8> {
    #[cfg(feature = "std")]
    let clock = {
        let limit = settings
            .time_limit
            .map_or([0, NONE], |limit| [limit.as_secs(), limit.subsec_nanos().into()]);
        [limit[0], limit[1], settings.verbose.into()]
    };
    #[cfg(not(feature = "std"))]
    let clock = [0, NONE, 0];
    let (tolerance, mut out) = (settings.tolerance.map_or(NONE, f64::to_bits), Vec::new());
    let counts =
        [tolerance, settings.max_iterations as u64, settings.max_work, settings.threads as u64];
    counts.into_iter().chain(clock).for_each(|word| put_word(&mut out, word));
    out
}

/// Words after those that it knows are left alone.
pub(super) fn load(mut bytes: &[u8]) -> Result<Settings, DataError> {
    let (mut word, count) =
        (|| take_word(&mut bytes), |word: u64| word.try_into().unwrap_or(usize::MAX));
    let settings = match word()? {
        NONE => Settings::DEFAULT,
        bits => Settings::DEFAULT.tolerance(f64::from_bits(bits)),
    };
    let settings = settings.max_iterations(count(word()?)).max_work(word()?);
    #[cfg(feature = "std")]
    let settings = {
        let (settings, seconds, nanos) = (settings.threads(count(word()?)), word()?, word()?);
        let limit =
            (nanos < 1_000_000_000).then(|| core::time::Duration::new(seconds, nanos as u32));
        limit.map_or(settings, |limit| settings.time_limit(limit)).verbose(word()? != 0)
    };
    Ok(settings)
}
