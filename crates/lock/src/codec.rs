//! The one place that knows bincode. Decoding never allocates more than the limit, whatever the bytes claim.

use std::io::{self, Write};

use bincode::config;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// What decoded data may take in memory. Small integers grow when decoded, so this is above the message limit.
const DECODED: usize = 4 * crate::limits::MESSAGE;

#[derive(Debug, thiserror::Error)]
#[error("malformed data: {0}")]
pub struct Malformed(String);

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, config::standard()).expect("plain data encodes into memory")
}

/// The same bytes, without holding them all.
pub fn write(value: &impl Serialize, sink: impl Write) -> io::Result<()> {
    let mut buffered = io::BufWriter::new(sink);
    bincode::serde::encode_into_std_write(value, &mut buffered, config::standard()).map_err(io::Error::other)?;
    buffered.flush()
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Malformed> {
    match bincode::serde::decode_from_slice(bytes, config::standard().with_limit::<DECODED>()) {
        Ok((value, read)) if read == bytes.len() => Ok(value),
        Ok((_, read)) => Err(Malformed(format!("{} bytes are left over", bytes.len() - read))),
        Err(error) => Err(Malformed(error.to_string())),
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::{Packet, ToMaster, ToNode};

    #[test]
    fn a_claimed_length_is_refused_before_it_is_allocated() {
        let claim = encode(&(1_u64 << 60));
        assert!(decode::<String>(&claim).is_err());
        assert!(decode::<bytes::Bytes>(&claim).is_err());
        assert!(decode::<Vec<u64>>(&claim).is_err());
    }

    #[test]
    fn writing_gives_the_whole_encoding() {
        let (value, mut written) = (Vec::from_iter(0..10_001_u32), Vec::new());
        write(&value, &mut written).unwrap();
        assert_eq!(written, encode(&value));
    }

    #[test]
    fn noise_is_refused_or_decodes_to_what_encodes_no_longer() {
        let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
        for _ in 0..20_000 {
            let noise: Vec<u8> =
                (0..rng.random_range(0..24)).map(|_| rng.random::<u8>() >> rng.random_range(0..8)).collect();
            assert!(decode::<Packet<ToNode>>(&noise).map_or(0, |packet| encode(&packet).len()) <= noise.len());
            assert!(decode::<Packet<ToMaster>>(&noise).map_or(0, |packet| encode(&packet).len()) <= noise.len());
        }
    }
}
