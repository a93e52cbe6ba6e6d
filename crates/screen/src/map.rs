//! A picture over a channel: a mask, a blend or a black lift.

use std::io::Cursor;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use glam::{DVec2, DVec3, UVec2};
use image::ImageDecoder;
use input::{Fault, Folder};

use crate::file::MapFile;
use crate::limits;

/// Row by row from the top left, from 0 to 65535.
#[derive(Debug)]
pub struct Texels {
    pub size: UVec2,
    /// 1 or 3.
    pub channels: usize,
    pub values: Vec<u16>,
}

#[derive(Debug, Clone)]
pub struct Map {
    pub texels: Arc<Texels>,
    /// The power that turns a value into light.
    pub gamma: f64,
}

/// A picture of more bytes than this must show that it is whole before it is given the memory.
const TRUSTED: u64 = 80 << 20;

fn check_rows(bytes: &[u8]) -> Result<(), png::DecodingError> {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info()?;
    while reader.next_row()?.is_some() {}
    Ok(())
}

fn decode(bytes: &[u8]) -> Result<Texels, String> {
    let reader =
        image::ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|error| error.to_string())?;
    let decoder = reader.into_decoder().map_err(|error| error.to_string())?;
    let size = UVec2::from(decoder.dimensions());
    if size.max_element() > limits::OUTPUT_SIDE
        || size.as_u64vec2().element_product() > limits::MAP_PIXELS
        || size.min_element() == 0
    {
        return Err(format!("it has {} × {} pixels, and the limit is that of 8K", size.x, size.y));
    }
    if decoder.total_bytes() > TRUSTED && bytes.starts_with(b"\x89PNG") {
        check_rows(bytes).map_err(|error| error.to_string())?;
    }
    let picture = image::DynamicImage::from_decoder(decoder).map_err(|error| error.to_string())?;
    if !picture.color().has_color() {
        return Ok(Texels { size, channels: 1, values: picture.into_luma16().into_raw() });
    }
    let values = picture.into_rgb16().into_raw();
    let is_grey = values.as_chunks().0.iter().all(|[red, green, blue]| red == green && green == blue);
    Ok(if is_grey {
        Texels { size, channels: 1, values: values.iter().step_by(3).copied().collect() }
    } else {
        Texels { size, channels: 3, values }
    })
}

impl Map {
    /// An installation is read again at each nudge, so a picture that is still in use is not decoded again.
    pub(crate) fn read(keys: &MapFile, gamma: f64, folder: &mut Folder) -> Result<Self, Fault> {
        static IN_USE: Mutex<Vec<(blake3::Hash, Weak<Texels>)>> = Mutex::new(Vec::new());
        let bytes = folder.read(&keys.file, limits::FILE)?;
        let (hash, mut in_use) = (blake3::hash(&bytes), IN_USE.lock().unwrap_or_else(PoisonError::into_inner));
        in_use.retain(|(_, texels)| texels.strong_count() > 0);
        let texels = match in_use.iter().find(|(known, _)| *known == hash).and_then(|(_, texels)| texels.upgrade()) {
            Some(texels) => texels,
            None => {
                let fault = |cause| {
                    Fault::new(&keys.file, format!("cannot read the picture: {cause}"), "save it again as a PNG")
                };
                let texels = Arc::new(decode(&bytes).map_err(fault)?);
                in_use.push((hash, Arc::downgrade(&texels)));
                texels
            }
        };
        Ok(Self { texels, gamma: keys.gamma.unwrap_or(gamma) })
    }

    pub(crate) fn light(&self, place: DVec2) -> DVec3 {
        let Texels { size, channels, values } = &*self.texels;
        let at = (place * size.as_dvec2() - 0.5).max(DVec2::ZERO);
        let texel = |x, y| {
            let at = (at.as_uvec2() + UVec2::new(x, y)).min(size - 1);
            DVec3::from_array(
                [0, 1, 2].map(|channel| values[(at.y * size.x + at.x) as usize * channels + channel % channels].into()),
            )
        };
        let row = |y| texel(0, y).lerp(texel(1, y), at.x.fract());
        let value = row(0).lerp(row(1), at.y.fract()) / 65535.0;
        if value == value.round() { value } else { value.powf(self.gamma) }
    }
}
