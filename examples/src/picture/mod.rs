//! PNG and JPEG files as matrices.

mod jpeg;
#[cfg(test)]
mod tests;

use std::io::{BufRead, Seek, SeekFrom};

use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageError, ImageFormat, ImageReader, Rgba};
use splitgen::nalgebra::DMatrix;

/// The most pixels that are read: those of a 4096×4096 image.
pub const MOST_PIXELS: u64 = 1 << 24;

/// An upright image, with values from zero to one.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    /// Grey, or red, green and blue.
    pub channels: Vec<DMatrix<f32>>,
    alpha: Option<DMatrix<f32>>,
    /// Whether the file had 16 bits to a value.
    deep: bool,
    colour_profile: Option<Vec<u8>>,
}

const CUT_SHORT: &str = "the file ends before the image does";

fn explain(error: ImageError) -> String {
    match error {
        ImageError::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            CUT_SHORT.into()
        }
        error => error.to_string().trim().to_owned(),
    }
}

impl Picture {
    /// Reads a PNG or a JPEG, whatever its name, and turns it as its EXIF orientation says.
    ///
    /// # Errors
    /// If it is neither, is cut short or damaged, or has more than [`MOST_PIXELS`].
    pub fn read(mut source: impl BufRead + Seek) -> Result<Self, String> {
        let start = source.stream_position().map_err(|e| e.to_string())?;
        let reader = ImageReader::new(&mut source).with_guessed_format();
        let format = reader.map_err(|e| e.to_string())?.format();
        let mut jpeg = Vec::new();
        match format {
            Some(ImageFormat::Png) => {}
            Some(ImageFormat::Jpeg) => {
                let read = source.read_to_end(&mut jpeg).and(source.seek(SeekFrom::Start(start)));
                read.map_err(|e| e.to_string())?;
                jpeg::is_complete(&jpeg).then_some(()).ok_or(CUT_SHORT)?;
            }
            Some(other) => return Err(format!("it is a {other:?} image; save it as PNG or JPEG")),
            None => return Err("it is not a PNG or JPEG image".into()),
        }
        let reader = ImageReader::new(source).with_guessed_format().map_err(|e| e.to_string())?;
        let mut decoder = reader.into_decoder().map_err(explain)?;
        let (width, height) = decoder.dimensions();
        if u64::from(width) * u64::from(height) > MOST_PIXELS {
            return Err(format!(
                "it is {width}×{height}, and the limit is {MOST_PIXELS} pixels; scale it down"
            ));
        }
        if format == Some(ImageFormat::Jpeg) {
            jpeg::check_pixels(&jpeg)?;
        }
        let (orientation, colour_profile) = (decoder.orientation(), decoder.icc_profile());
        let mut image = DynamicImage::from_decoder(decoder).map_err(explain)?;
        if let Ok(orientation) = orientation {
            image.apply_orientation(orientation);
        }
        let (colour, pixels) = (image.color(), image.into_rgba16());
        let plane = |channel: usize| {
            DMatrix::from_fn(pixels.height() as usize, pixels.width() as usize, |i, j| {
                f32::from(pixels[(j as u32, i as u32)][channel]) / f32::from(u16::MAX)
            })
        };
        Ok(Self {
            channels: (0..if colour.has_color() { 3 } else { 1 }).map(plane).collect(),
            alpha: colour.has_alpha().then(|| plane(3)),
            deep: colour.bytes_per_pixel() > colour.channel_count(),
            colour_profile: colour_profile.ok().flatten(),
        })
    }

    /// The bytes of a PNG with the channels, depth and colour profile of the file that was read.
    ///
    /// # Errors
    /// If the encoder fails.
    pub fn png(&self) -> Result<Vec<u8>, String> {
        let (height, width) = self.channels[0].shape();
        let pixels = ImageBuffer::from_fn(width as u32, height as u32, |x, y| {
            let level = |plane: &DMatrix<f32>| {
                (plane[(y as usize, x as usize)] * f32::from(u16::MAX)).round() as u16
            };
            let [r, g, b] = [0, 1, 2].map(|k| level(&self.channels[k % self.channels.len()]));
            Rgba([r, g, b, self.alpha.as_ref().map_or(u16::MAX, level)])
        });
        let all = DynamicImage::ImageRgba16(pixels);
        let image: DynamicImage = match (self.channels.len(), self.alpha.is_some(), self.deep) {
            (1, false, false) => all.into_luma8().into(),
            (1, false, true) => all.into_luma16().into(),
            (1, true, false) => all.into_luma_alpha8().into(),
            (1, true, true) => all.into_luma_alpha16().into(),
            (_, false, false) => all.into_rgb8().into(),
            (_, false, true) => all.into_rgb16().into(),
            (_, true, false) => all.into_rgba8().into(),
            (_, true, true) => all,
        };
        let mut bytes = Vec::new();
        let mut encoder = image::codecs::png::PngEncoder::new(&mut bytes);
        if let Some(profile) = self.colour_profile.clone() {
            image::ImageEncoder::set_icc_profile(&mut encoder, profile)
                .map_err(|e| e.to_string())?;
        }
        image.write_with_encoder(encoder).map_err(explain)?;
        Ok(bytes)
    }

    /// This picture, with one of its shape to the right.
    #[must_use]
    pub fn beside(&self, right: &Self) -> Self {
        let join = |(left, right): (&DMatrix<f32>, &DMatrix<f32>)| {
            DMatrix::from_iterator(
                left.nrows(),
                2 * left.ncols(),
                left.iter().chain(right).copied(),
            )
        };
        Self {
            channels: self.channels.iter().zip(&right.channels).map(join).collect(),
            alpha: self.alpha.as_ref().zip(right.alpha.as_ref()).map(join),
            deep: self.deep,
            colour_profile: self.colour_profile.clone(),
        }
    }

    /// The peak signal-to-noise ratio against another picture of its shape, in decibels.
    #[must_use]
    pub fn psnr(&self, truth: &Self) -> f64 {
        let pairs = self.channels.iter().flatten().zip(truth.channels.iter().flatten());
        let squares: f64 = pairs.map(|(a, b)| f64::from(a - b).powi(2)).sum();
        -10.0 * (squares / (self.channels.len() * self.channels[0].len()) as f64).log10()
    }
}
