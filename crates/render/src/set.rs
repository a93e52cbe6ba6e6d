//! A scene on the GPU. It outlasts changes to the installation, so that those show at once.

use std::sync::Arc;

use scene::{Scene, Scenery};
use screen::Installation;

use crate::stock::Stock;
use crate::text::Atlas;
use crate::{Error, Gpu};

pub struct Set {
    pub scene: Arc<Scene>,
    pub(crate) scenery: Scenery,
    pub(crate) stock: Stock,
    pub(crate) atlas: Atlas,
    /// The channels' names, whose letters the atlas has.
    names: Vec<String>,
}

impl Set {
    pub fn new(gpu: &Arc<Gpu>, scene: Arc<Scene>, installation: &Installation) -> Result<Arc<Self>, Error> {
        let (mut scenery, names) =
            (Scenery::new(&scene), Vec::from_iter(installation.channels.iter().map(|channel| channel.name.clone())));
        gpu.contained(|| {
            let (stock, atlas) = (
                Stock::new(gpu, &mut scenery.models),
                Atlas::new(gpu, scene.names().chain(names.iter().map(String::as_str))),
            );
            Ok(Arc::new(Self { scene, scenery, stock, atlas, names }))
        })
    }

    pub fn suits(&self, installation: &Installation) -> bool {
        installation.channels.iter().map(|channel| &channel.name).eq(&self.names)
    }
}
