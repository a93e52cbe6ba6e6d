//! The files of a show, known by the hashes of their content.

use std::collections::BTreeMap;
use std::sync::Arc;

use lock::{Asset, Hash, limits};

/// Contents by name. A name is a label only, and never becomes a path.
pub type Files = BTreeMap<String, Arc<[u8]>>;

#[derive(Debug, Clone)]
pub struct Bundle {
    pub(crate) assets: Vec<Asset>,
    pub(crate) contents: BTreeMap<Hash, Arc<[u8]>>,
}

impl Bundle {
    /// Hashes every file, so call it away from the thread that serves the network.
    pub fn new(files: &Files) -> Result<Self, String> {
        let asset = |(name, bytes): (&String, &Arc<[u8]>)| Asset {
            name: name.clone(),
            hash: blake3::hash(bytes).into(),
            size: bytes.len() as u64,
        };
        let assets: Vec<_> = files.iter().map(asset).collect();
        check_sizes(&assets)?;
        let contents = assets.iter().map(|asset| asset.hash).zip(files.values().cloned()).collect();
        Ok(Self { assets, contents })
    }
}

pub(crate) fn check_sizes(assets: &[Asset]) -> Result<(), String> {
    if assets.len() > limits::ASSETS {
        return Err(format!("the show has {} files, and the limit is {}", assets.len(), limits::ASSETS));
    }
    if let Some(Asset { name, size, .. }) = assets.iter().find(|asset| asset.size > limits::ASSET) {
        return Err(format!("{name:?} holds {size} bytes, and the limit is {}", limits::ASSET));
    }
    match assets.iter().map(|asset| asset.size).sum::<u64>() {
        total if total > limits::SHOW => {
            Err(format!("the show's files hold {total} bytes, and the limit is {}", limits::SHOW))
        }
        _ => Ok(()),
    }
}
