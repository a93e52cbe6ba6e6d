//! Faults on request, for rehearsing what a show does about them. `CYCLORAMA_DRILL` lists them, separated by commas.

use std::time::Duration;

use anyhow::Result;

use crate::failure::Usage;

const FORM: &str =
    "write NODE:FAULT or NODE:FAULT@FRAMES, where FAULT is slow=MILLISECONDS, lose-device or lose-surface";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mishap {
    Slow(Duration),
    LoseDevice,
    LoseSurface,
}

/// This node's mishaps, each with the number of frames between its strikes.
#[derive(Default)]
pub struct Drill {
    mishaps: Vec<(Mishap, u64)>,
    frames: u64,
}

impl Drill {
    pub fn from_environment(node: &str) -> Result<Self> {
        let mut drill = Self::default();
        for item in std::env::var("CYCLORAMA_DRILL").unwrap_or_default().split(',').filter(|item| !item.is_empty()) {
            let (name, mishap) = parse(item).ok_or_else(|| Usage(format!("CYCLORAMA_DRILL has {item:?}; {FORM}")))?;
            if name == node {
                tracing::warn!("{node} is rehearsing a fault: {item}");
                drill.mishaps.push(mishap);
            }
        }
        Ok(drill)
    }

    /// What strikes the next frame.
    pub fn strike(&mut self) -> Vec<Mishap> {
        self.frames += 1;
        self.mishaps.iter().filter(|(_, every)| self.frames.is_multiple_of(*every)).map(|(mishap, _)| *mishap).collect()
    }
}

fn parse(item: &str) -> Option<(&str, (Mishap, u64))> {
    let (name, rest) = item.split_once(':')?;
    let (fault, every) = rest.split_once('@').unwrap_or((rest, "1"));
    let mishap = match fault {
        "lose-device" => Mishap::LoseDevice,
        "lose-surface" => Mishap::LoseSurface,
        _ => Mishap::Slow(Duration::from_millis(fault.strip_prefix("slow=")?.parse::<u16>().ok()?.into())),
    };
    Some((name, (mishap, every.parse().ok()?)))
}
