use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::{ColorType, DynamicImage, GrayImage, ImageEncoder, ImageFormat, Luma};

use super::Picture;

fn encode(image: &DynamicImage) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png).unwrap();
    bytes.into_inner()
}

fn read(bytes: &[u8]) -> Result<Picture, String> {
    Picture::read(Cursor::new(bytes))
}

#[test]
fn each_kind_of_png_comes_back_as_it_was() {
    use ColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};
    for colour in [L8, La8, Rgb8, Rgba8, L16, La16, Rgb16, Rgba16] {
        let samples: Vec<u8> = (0..6 * colour.bytes_per_pixel()).map(|k| 5 * k + 3).collect();
        let mut bytes = Vec::new();
        let encoder = image::codecs::png::PngEncoder::new(&mut bytes);
        encoder.write_image(&samples, 3, 2, colour.into()).unwrap();
        let picture = read(&bytes).unwrap();
        assert_eq!(picture.channels[0].shape(), (2, 3));
        let written = image::load_from_memory(&picture.png().unwrap()).unwrap();
        assert_eq!((written.color(), written.as_bytes()), (colour, &samples[..]));
    }
}

#[test]
fn a_photograph_is_turned_upright() {
    // A TIFF header and one entry: orientation 6, a quarter turn clockwise.
    let exif = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let image = GrayImage::from_fn(16, 8, |x, _| Luma([if x < 8 { 255 } else { 0 }]));
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new(&mut bytes);
    encoder.set_exif_metadata(exif.to_vec()).unwrap();
    encoder.write_image(&image, 16, 8, ColorType::L8.into()).unwrap();
    let grey = &read(&bytes).unwrap().channels[0];
    assert!(grey.shape() == (16, 8) && grey[(2, 4)] > 0.9 && grey[(13, 4)] < 0.1);
}

#[test]
fn a_bad_file_says_why() {
    let whole = encode(&GrayImage::from_fn(40, 40, |x, y| Luma([(x * y) as u8])).into());
    // Only the header is read: that of a JPEG is its height and width after the marker FF C0.
    let mut huge = Vec::new();
    JpegEncoder::new(&mut huge).write_image(&[0], 1, 1, ColorType::L8.into()).unwrap();
    let frame = huge.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
    huge[frame + 5..][..4].copy_from_slice(&[0x20, 0, 0x20, 0]);
    for (bytes, words) in [
        (&b""[..], "not a PNG or JPEG"),
        (b"x,y\n1,2\n", "not a PNG or JPEG"),
        (b"GIF89a\x01\0\x01\0", "Gif image"),
        (&whole[..whole.len() / 2], "ends before"),
        (&huge, "8192×8192"),
    ] {
        let error = read(bytes).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

fn photograph() -> Vec<u8> {
    let image = GrayImage::from_fn(24, 24, |x, y| Luma([(x * y) as u8]));
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new(&mut bytes);
    // An empty TIFF directory, and the markers that begin and end a thumbnail.
    encoder.set_exif_metadata(b"II*\0\x08\0\0\0\0\0\0\0\0\0\xFF\xD8\xFF\xD9".to_vec()).unwrap();
    encoder.write_image(&image, 24, 24, ColorType::L8.into()).unwrap();
    bytes
}

#[test]
fn a_jpeg_that_is_cut_anywhere_is_refused() {
    for whole in [&photograph()[..], include_bytes!("../../data/samples/progressive.jpg")] {
        let picture = read(whole).unwrap();
        for end in 3..whole.len() {
            assert_eq!(read(&whole[..end]).unwrap_err(), super::CUT_SHORT, "at {end}");
        }
        assert_eq!(read(&[whole, b"a video that the phone appended"].concat()), Ok(picture));
    }
}

#[test]
fn a_png_that_is_cut_is_refused_unless_its_pixels_are_whole() {
    let whole = encode(&GrayImage::from_fn(24, 24, |x, y| Luma([(x * y) as u8])).into());
    let picture = read(&whole).unwrap();
    for end in 8..whole.len() {
        let found = read(&whole[..end]);
        assert!(
            found == Err(super::CUT_SHORT.into()) || found.as_ref() == Ok(&picture),
            "at {end}"
        );
    }
    let mut damaged = whole.clone();
    damaged[whole.len() / 2] ^= 1;
    assert!(read(&damaged).is_err());
}

#[test]
fn damaged_pixels_are_refused_and_stray_bytes_between_headers_are_not() {
    let whole = photograph();
    let scan = whole.windows(2).rposition(|marker| marker == [0xFF, 0xDA]).unwrap();
    let padded = [&whole[..scan], &[7; 8], &whole[scan..]].concat();
    assert_eq!(read(&padded), read(&whole));
    // No Huffman code is all ones.
    let damaged = [&whole[..scan + 30], &[0xFF, 0].repeat(8), &whole[scan + 46..]].concat();
    assert!(read(&damaged).unwrap_err().starts_with("the image is damaged"));
}
