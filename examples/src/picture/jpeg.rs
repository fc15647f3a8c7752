//! Whether a JPEG is whole. The `image` crate fills in grey for whatever is missing or damaged.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::options::DecoderOptions;

/// Whether the file reaches its end marker. Even a strict decoder misses a cut in the last blocks.
pub(super) fn is_complete(mut bytes: &[u8]) -> bool {
    loop {
        bytes = match bytes {
            [] => return false,
            [0xFF, 0xD9, ..] => return true,
            // A segment gives its length. It may hold a thumbnail with an end marker of its own.
            [0xFF, 0xC0..=0xCF | 0xDA..=0xFE, high, low, ..] => {
                let length = usize::from(u16::from_be_bytes([*high, *low]));
                bytes.get(2 + length..).unwrap_or_default()
            }
            [_, rest @ ..] => rest,
        };
    }
}

/// Decodes the pixels strictly. Stray bytes between the headers do no harm, and cameras write them.
pub(super) fn check_pixels(bytes: &[u8]) -> Result<(), String> {
    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder =
        JpegDecoder::new_with_options(ZCursor::new(bytes), options.set_strict_mode(false));
    let pixels = decoder.decode_headers().and_then(|()| {
        decoder.set_options(decoder.options().set_strict_mode(true));
        decoder.decode()
    });
    pixels.map(drop).map_err(|error| format!("the image is damaged: {}", error.to_string().trim()))
}
