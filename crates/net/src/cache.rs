//! A node's store of files on disk, each named by its hash, whole or in part. It only ever saves time: what is read
//! from it is verified, and a store that cannot be written is passed over.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::time::SystemTime;

use lock::Asset;

#[derive(Debug, Clone)]
pub struct Cache {
    folder: PathBuf,
    capacity: u64,
}

impl Cache {
    /// A cache of at most `capacity` bytes. The files that were used longest ago go first.
    pub fn new(folder: PathBuf, capacity: u64) -> Self {
        Self { folder, capacity }
    }

    fn path(&self, asset: &Asset) -> PathBuf {
        self.folder.join(format!("blake3-{}", hex::encode(asset.hash)))
    }

    /// As much of the file as is here, not yet verified.
    pub(crate) fn read(&self, asset: &Asset) -> Vec<u8> {
        let mut bytes = Vec::new();
        if let Ok(file) = File::open(self.path(asset)) {
            let _ = file.set_modified(SystemTime::now());
            let _ = file.take(asset.size).read_to_end(&mut bytes);
        }
        bytes
    }

    pub(crate) fn discard(&self, asset: &Asset) {
        let _ = fs::remove_file(self.path(asset));
    }

    /// Makes room for the whole file, and opens it for the rest to be added.
    pub(crate) fn resume(&self, asset: &Asset) -> io::Result<impl Write + use<>> {
        if asset.size > self.capacity {
            return Err(io::Error::other("the file is larger than the cache"));
        }
        fs::create_dir_all(&self.folder)?;
        let ours = |name: &str| {
            name.strip_prefix("blake3-").is_some_and(|hash| hex::decode(hash).is_ok_and(|hash| hash.len() == 32))
        };
        let mut others: Vec<_> = (self.folder.read_dir()?.flatten())
            .filter(|entry| entry.file_name().to_str().is_some_and(ours) && entry.path() != self.path(asset))
            .filter_map(|entry| entry.metadata().ok().map(|about| (about.modified().ok(), about.len(), entry.path())))
            .collect();
        others.sort();
        let mut held = others.iter().map(|(_, size, _)| size).sum::<u64>() + asset.size;
        for (_, size, path) in others {
            if held > self.capacity {
                fs::remove_file(path)?;
                held -= size;
            }
        }
        File::options().create(true).append(true).open(self.path(asset))
    }
}

#[test]
fn the_oldest_of_its_own_files_make_room() {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::new(folder.path().to_owned(), 25);
    fs::write(folder.path().join("notes.txt"), [0; 100]).unwrap();
    let assets = [1, 2, 3].map(|id| Asset { name: "../../x".into(), hash: [id; 32], size: 10 });
    for (age, asset) in [9, 99, 0].into_iter().zip(&assets) {
        cache.resume(asset).unwrap().write_all(&[7; 10]).unwrap();
        File::open(cache.path(asset))
            .unwrap()
            .set_modified(SystemTime::now() - std::time::Duration::from_secs(age))
            .unwrap();
    }
    assert_eq!(assets.each_ref().map(|asset| cache.read(asset).len()), [10, 0, 10]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 3);
}
