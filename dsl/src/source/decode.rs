//! From a file to text. A fault reads as the rest of a sentence about the file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::limits::SOURCE_BYTES;

/// Room for the largest source in UTF-16 with CRLF line ends.
const FILE_BYTES: usize = 4 * SOURCE_BYTES + 2;

pub fn read(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot be read: {error}"))?;
    if bytes.len() > FILE_BYTES {
        return Err(format!("is larger than the limit of {} KiB", SOURCE_BYTES >> 10));
    }
    let text = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("is in UTF-32; save it as UTF-8".to_owned());
        }
        // Without a byte-order mark, the first character is ASCII and so has one zero byte.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => utf8(&bytes),
    }?;
    if text.contains('\0') {
        return Err("is not text; save it as plain text in UTF-8".to_owned());
    }
    // DOS programs end a file with Ctrl-Z.
    Ok(text.trim_end_matches('\x1A').to_owned())
}

fn utf8(bytes: &[u8]) -> Result<String, String> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let (before, rest) = bytes.split_at(error.valid_up_to());
        let line = before.split(|&byte| byte == b'\n').count();
        format!("is not UTF-8: line {line} has the byte {:#04X}; save it as UTF-8", rest[0])
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks();
    let text: Result<_, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    let broken = || "starts as UTF-16 but is not; save it as UTF-8".to_owned();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(broken)
}
