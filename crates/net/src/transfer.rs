//! A node pulls each file one chunk at a time, on streams of lower priority than frames. Only a chunk is ever in
//! flight, so a frame never queues behind a model, and a broken transfer goes on where it stopped.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use lock::{Asset, Hash, codec};
use quinn::Connection;
use tokio::task::spawn_blocking;

use crate::{Cache, Error};

const CHUNK: usize = 64 << 10;

/// Verified contents in memory, by hash.
#[derive(Clone, Default)]
pub struct Shelf(Arc<Mutex<BTreeMap<Hash, Arc<[u8]>>>>);

impl Shelf {
    pub fn with<T>(&self, task: impl FnOnce(&mut BTreeMap<Hash, Arc<[u8]>>) -> T) -> T {
        task(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Answers a node's requests until its link ends. A request for what is not on the shelf gets nothing.
pub async fn serve(connection: Connection, shelf: Shelf) {
    while let Ok((mut send, mut receive)) = connection.accept_bi().await {
        let request = receive.read_to_end(128).await.ok().and_then(|bytes| codec::decode::<(Hash, usize)>(&bytes).ok());
        let Some((hash, offset)) = request else { continue };
        let Some(content) = shelf.with(|files| files.get(&hash).cloned()) else { continue };
        let rest = content.get(offset..).unwrap_or_default();
        let _ = send.write_all(&rest[..rest.len().min(CHUNK)]).await;
    }
}

/// Disks and hashing stay off the thread that serves the network.
async fn aside<T: Send + 'static>(task: impl FnOnce() -> T + Send + 'static) -> Result<T, Error> {
    spawn_blocking(task).await.map_err(Error::link)
}

pub async fn fetch(connection: &Connection, asset: &Asset, cache: Option<&Cache>) -> Result<Arc<[u8]>, Error> {
    // What the cache holds may be damaged, so a second try starts from nothing.
    for _ in 0..2 {
        let (own, stored) = (asset.clone(), cache.cloned());
        let (mut bytes, mut file) = aside(move || {
            let Some(cache) = stored else { return (Vec::new(), None) };
            let file = cache.resume(&own).inspect_err(|error| tracing::warn!("not caching {:?}: {error}", own.name));
            (cache.read(&own), file.ok())
        })
        .await?;
        bytes.reserve_exact(asset.size as usize - bytes.len());
        while (bytes.len() as u64) < asset.size {
            let (mut send, mut receive) = connection.open_bi().await.map_err(Error::link)?;
            send.write_all(&codec::encode(&(asset.hash, bytes.len()))).await.map_err(Error::link)?;
            drop(send);
            let chunk = receive.read_to_end(CHUNK).await.map_err(Error::link)?;
            if chunk.is_empty() {
                return Err(Error::Link(format!("the master no longer has {:?}", asset.name)));
            }
            bytes.extend(&chunk);
            if let Some(mut open) = file.take() {
                file = aside(move || open.write_all(&chunk).ok().map(|()| open)).await?;
            }
        }
        let (own, stored) = (asset.clone(), cache.cloned());
        let verified = aside(move || {
            let sound = blake3::hash(&bytes) == own.hash;
            stored.filter(|_| !sound).inspect(|cache| cache.discard(&own));
            sound.then(|| bytes.into())
        });
        match verified.await? {
            Some(content) => return Ok(content),
            None => tracing::warn!("the copy of {:?} is damaged; fetching it again", asset.name),
        }
    }
    Err(Error::Link(format!("{:?} does not match its hash", asset.name)))
}
