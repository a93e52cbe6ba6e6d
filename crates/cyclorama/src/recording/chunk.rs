//! A chunk: its kind in a byte, its first and last second as two doubles, its body's length in 32 bits, 16 bytes of
//! the BLAKE3 hash of those and the body, then the body, deflated. Numbers are little-endian.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

const HEAD: usize = 21;
const HASH: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    File,
    Act,
    States,
    Command,
    End,
}

impl Kind {
    const ALL: [Self; 5] = [Self::File, Self::Act, Self::States, Self::Command, Self::End];

    /// Bytes in its body.
    fn limit(self) -> usize {
        match self {
            Self::File => lock::limits::ASSET as usize,
            Self::Act | Self::States => lock::limits::MESSAGE,
            Self::Command | Self::End => 1 << 20,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Chunk {
    pub kind: Kind,
    pub span: [f64; 2],
    offset: u64,
    length: usize,
}

fn hash(head: &[u8], body: &[u8]) -> blake3::Hash {
    blake3::Hasher::new().update(head).update(body).finalize()
}

pub fn encode(kind: Kind, span: [f64; 2], contents: &[u8]) -> Vec<u8> {
    let body = miniz_oxide::deflate::compress_to_vec(contents, 1);
    let head = [&[kind as u8], span.map(f64::to_le_bytes).as_flattened(), &(body.len() as u32).to_le_bytes()].concat();
    [&head, &hash(&head, &body).as_bytes()[..HASH], &body].concat()
}

impl Chunk {
    /// The chunks from `offset` on, up to one that is not all there.
    pub fn scan(mut file: &File, mut offset: u64) -> impl Iterator<Item = Self> {
        let size = file.metadata().map_or(0, |about| about.len());
        std::iter::from_fn(move || {
            let mut head = [0; HEAD];
            file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut head)).ok()?;
            let (kind, (times, length)) = (*Kind::ALL.get(usize::from(head[0]))?, head[1..].as_chunks());
            let (span, length) =
                ([times[0], times[1]].map(f64::from_le_bytes), u32::from_le_bytes(length.try_into().ok()?) as usize);
            let chunk = Self { kind, span, offset, length };
            offset += (HEAD + HASH + length) as u64;
            let is_sound =
                (1..2 * kind.limit()).contains(&length) && 0.0 <= span[0] && span[0] <= span[1] && span[1] < 1e12;
            (is_sound && offset <= size).then_some(chunk)
        })
    }

    pub fn read(&self, mut file: &File) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; HEAD + HASH + self.length];
        file.seek(SeekFrom::Start(self.offset)).and_then(|_| file.read_exact(&mut bytes))?;
        let (head, body) = (&bytes[..HEAD], &bytes[HEAD + HASH..]);
        let is_intact = hash(head, body).as_bytes()[..HASH] == bytes[HEAD..][..HASH];
        let contents =
            is_intact.then(|| miniz_oxide::inflate::decompress_to_vec_with_limit(body, self.kind.limit()).ok());
        contents.flatten().ok_or_else(|| io::Error::other("it is damaged"))
    }
}
