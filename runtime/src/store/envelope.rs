//! The frame of the saved bytes: a header, sections with their lengths, and a checksum.

use alloc::vec::Vec;

use crate::data::DataError;

const MAGIC: &[u8; 8] = b"splitgen";
const VERSION: u64 = 1;

pub(super) const DAMAGED: DataError =
    DataError::requirement("the saved solver is damaged or incomplete");
const FOREIGN: DataError = DataError::requirement("these bytes are not a saved solver");
const NEWER: DataError =
    DataError::requirement("the solver was saved in a format that needs a newer splitgen");
const OTHER_MODEL: DataError = DataError::requirement("the solver was saved from another model");
const OTHER_FLOAT: DataError =
    DataError::requirement("the solver was saved with the other of `f32` and `f64`");

/// The settings, the inputs, the variables and the state.
pub(super) type Sections<'a> = [&'a [u8]; 4];

/// Whose bytes they are.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub fingerprint: u64,
    pub float_bytes: usize,
}

/// CRC-64/XZ, which finds every error that lies within eight bytes.
fn checksum(bytes: &[u8]) -> u64 {
    static TABLE: [u64; 256] = {
        let (mut table, mut step) = ([0; 256], 0);
        while step < 256 * 8 {
            let rest = if step % 8 == 0 { step as u64 / 8 } else { table[step / 8] };
            table[step / 8] = (rest >> 1) ^ ((rest & 1) * 0xc96c_5795_d787_0f42);
            step += 1;
        }
        table
    };
    !bytes.iter().fold(!0, |rest, &byte| TABLE[usize::from(rest as u8 ^ byte)] ^ (rest >> 8))
}

pub(super) fn put_word(out: &mut Vec<u8>, word: u64) {
    out.extend(word.to_le_bytes());
}

pub(super) fn take<'a>(input: &mut &'a [u8], len: usize) -> Result<&'a [u8], DataError> {
    input.split_off(..len).ok_or(DAMAGED)
}

pub(super) fn take_word(input: &mut &[u8]) -> Result<u64, DataError> {
    take(input, 8).map(bits)
}

/// The number of up to eight bytes, the lowest first.
pub(super) fn bits(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

pub(super) fn take_length(input: &mut &[u8]) -> Result<usize, DataError> {
    take_word(input)?.try_into().map_err(|_| DAMAGED)
}

/// Zeros after the sections bring it to `least` bytes.
pub(super) fn seal(owner: Owner, sections: Sections<'_>, least: usize) -> Vec<u8> {
    let mut out =
        Vec::with_capacity(least.max(sections.iter().map(|section| section.len() + 24).sum()));
    out.extend(MAGIC);
    [VERSION, owner.fingerprint, owner.float_bytes as u64]
        .into_iter()
        .for_each(|word| put_word(&mut out, word));
    for section in sections {
        put_word(&mut out, section.len() as u64);
        out.extend_from_slice(section);
    }
    out.resize(out.len().max(least), 0);
    let checksum = checksum(&out);
    put_word(&mut out, checksum);
    out
}

pub(super) fn open(owner: Owner, bytes: &[u8]) -> Result<Sections<'_>, DataError> {
    if !bytes.iter().zip(MAGIC).all(|(byte, wanted)| byte == wanted) {
        return Err(FOREIGN);
    }
    let (mut rest, last) = bytes.split_last_chunk().ok_or(DAMAGED)?;
    let require = |holds: bool, error| if holds { Ok(()) } else { Err(error) };
    require(checksum(rest) == u64::from_le_bytes(*last), DAMAGED)?;
    let input = &mut rest;
    take(input, MAGIC.len())?;
    require(take_word(input)? == VERSION, NEWER)?;
    require(take_word(input)? == owner.fingerprint, OTHER_MODEL)?;
    require(take_word(input)? == owner.float_bytes as u64, OTHER_FLOAT)?;
    let mut section = || take_length(input).and_then(|len| take(input, len));
    Ok([section()?, section()?, section()?, section()?])
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_has_its_published_check_value() {
        assert_eq!(super::checksum(b"123456789"), 0x995d_c9bb_df19_39fa);
    }
}
