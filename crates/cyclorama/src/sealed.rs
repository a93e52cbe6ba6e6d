//! The form of the program's own binary files: a signature, the format's version as 32 bits, the BLAKE3 hash of the rest,
//! and the rest in bincode.

use std::io;
use std::path::Path;

use lock::codec;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub struct Seal {
    pub signature: &'static [u8],
    pub format: u32,
}

impl Seal {
    pub fn write(&self, path: &Path, contents: &impl Serialize) -> io::Result<()> {
        let body = codec::encode(contents);
        input::write_atomically(
            path,
            &[self.signature, &self.format.to_le_bytes(), blake3::hash(&body).as_bytes(), &body].concat(),
        )
    }

    /// `None` if there is no such file, or, with a warning, if it cannot be used.
    pub fn read<T: DeserializeOwned>(&self, path: &Path) -> Option<T> {
        let open = || {
            let bytes = input::read_limited(path, 1 << 30).map_err(|fault| fault.summary())?;
            let rest = bytes.strip_prefix(self.signature).and_then(<[u8]>::split_first_chunk);
            match rest.and_then(|(format, rest)| Some((format, rest.split_first_chunk()?))) {
                Some((format, _)) if u32::from_le_bytes(*format) != self.format => {
                    Err("it is from another release".to_owned())
                }
                Some((_, (hash, body))) if blake3::hash(body) == *hash => {
                    codec::decode(body).map_err(|error| error.to_string())
                }
                _ => Err("it is torn or damaged".to_owned()),
            }
        };
        path.exists().then(open)?.inspect_err(|cause| tracing::warn!("passing over {}: {cause}", path.display())).ok()
    }
}
