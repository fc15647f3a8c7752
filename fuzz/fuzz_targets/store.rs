//! Loading any bytes gives a solver or an error, and asks for no more memory than they can account for.
#![no_main]

use splitgen::Store;

include!("../../tests/tests/service/kinds.rs");

/// CRC-64/XZ. With a wrong checksum the reader would look no further.
fn checksum(bytes: &[u8]) -> u64 {
    let divide = |crc: u64, _| (crc >> 1) ^ ((crc & 1) * 0xc96c_5795_d787_0f42);
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u64::from(byte), divide))
}

fn load(body: &[u8]) -> Option<Kinds> {
    Kinds::from_bytes(&[body, &checksum(body).to_le_bytes()].concat()).ok()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Kinds::from_bytes(bytes);
    let Some((body, &[at, by, ..])) = bytes.split_last_chunk::<8>() else { return };
    let Some(solver) = load(body) else { return };
    // These bytes have a state of this release, which random ones seldom do.
    let mut saved = solver.to_bytes();
    Kinds::from_bytes(&saved).expect("what was saved loads");
    let len = saved.len() - 8;
    saved[(usize::from(at) * 256 + body.len()) % len] ^= by;
    load(&saved[..len]);
});
