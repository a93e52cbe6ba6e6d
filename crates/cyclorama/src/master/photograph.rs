//! Pictures of the whole screen, put together from what the nodes drew for one frame.

use std::collections::BTreeMap;
use std::sync::{Arc, mpsc};

use screen::{Installation, Picture};

/// Pixels in all outputs of a preview.
const PREVIEW: f64 = 250_000.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    Preview,
    Full,
}

/// What the nodes sent, by output.
#[derive(Clone)]
pub struct Negatives(Arc<Installation>, Arc<Vec<Option<Picture>>>);

impl Negatives {
    /// `None` if no node sent any.
    pub fn unroll(&self) -> Option<Picture> {
        self.1.iter().any(Option::is_some).then(|| screen::unroll(&self.0, &self.1))
    }
}

#[derive(Default)]
pub struct Photographer {
    wanted: Vec<(Size, mpsc::Sender<Negatives>)>,
    /// Who waits for the frame that is being drawn, and its pictures so far.
    waiting: Vec<mpsc::Sender<Negatives>>,
    pictures: BTreeMap<String, Picture>,
}

impl Photographer {
    pub fn ask(&mut self, size: Size, asker: mpsc::Sender<Negatives>) {
        // Without frames, those who have long given up would pile up.
        self.wanted.drain(..self.wanted.len().saturating_sub(console::limits::CONNECTIONS));
        self.wanted.push((size, asker));
    }

    /// The share of their size at which the nodes are to send the next frame back, if at all.
    pub fn expose(&mut self, installation: &Installation, scale: f64) -> Option<f32> {
        let size = self.wanted.first()?.0;
        self.waiting.extend(self.wanted.extract_if(.., |(wanted, _)| *wanted == size).map(|(_, asker)| asker));
        let pixels: f64 =
            installation.outputs().map(|(_, output)| output.scaled(scale).as_dvec2().element_product()).sum();
        Some(if size == Size::Full { 1.0 } else { (PREVIEW / pixels).sqrt().min(1.0) as f32 })
    }

    pub fn receive(&mut self, label: String, picture: Picture) {
        if !self.waiting.is_empty() {
            self.pictures.insert(label, picture);
        }
    }

    /// Hands out the pictures that have come, which are all that will.
    pub fn develop(&mut self, installation: &Arc<Installation>) {
        if !self.waiting.is_empty() {
            let pictures = installation.outputs().map(|(label, _)| self.pictures.remove(&label)).collect();
            let negatives = Negatives(installation.clone(), Arc::new(pictures));
            self.waiting.drain(..).for_each(|asker| drop(asker.send(negatives.clone())));
        }
    }
}
