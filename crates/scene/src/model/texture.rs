//! Pictures that models are painted with.

use std::io::Cursor;
use std::sync::Arc;

use image::{ImageFormat, ImageReader, RgbaImage, imageops};

use crate::limits;

/// Every GPU holds a texture of this size, and no projector shows more of one.
const LARGEST: u32 = 4096;

#[derive(Debug)]
pub struct Texture {
    pub image: RgbaImage,
    /// Whether it repeats, rather than stretching its edge.
    pub repeats: bool,
}

impl Texture {
    /// `texels` counts what the model's textures hold so far.
    pub(super) fn decode(bytes: &[u8], repeats: bool, texels: &mut u64) -> Result<Arc<Self>, String> {
        // TGA alone has no signature.
        let mut reader =
            ImageReader::with_format(Cursor::new(bytes), image::guess_format(bytes).unwrap_or(ImageFormat::Tga));
        let mut limits = image::Limits::default();
        (limits.max_image_width, limits.max_image_height) = (Some(limits::TEXTURE_SIDE), Some(limits::TEXTURE_SIDE));
        limits.max_alloc = Some(2 << 30);
        reader.limits(limits);
        let mut image = reader
            .decode()
            .map_err(|error| format!("it is not a usable PNG, JPEG, BMP or TGA picture ({error})"))?
            .into_rgba8();
        if image.width().max(image.height()) > LARGEST {
            image = imageops::thumbnail(&image, image.width().min(LARGEST), image.height().min(LARGEST));
        }
        *texels += u64::from(image.width()) * u64::from(image.height());
        if image.is_empty() || *texels > limits::TEXELS {
            return Err(format!("it is empty, or takes the model past the limit of {} pixels", limits::TEXELS));
        }
        Ok(Arc::new(Self { image, repeats }))
    }
}
