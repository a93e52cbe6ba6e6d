//! Saved places of the camera, for all scenes, in one file of the scenes folder.

use std::path::Path;

use console::{Refusal, Result};
use glam::Vec3;
use input::{Document, amend};
use scene::Pose;
use serde::Deserialize;

use super::scenes::{Scenes, VIEWPOINTS};

const FORMAT: u32 = 1;
const MOST: usize = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: u32,
    #[serde(default)]
    viewpoint: Vec<Viewpoint>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Viewpoint {
    scene: String,
    name: String,
    position: Vec3,
    #[serde(default)]
    yaw: f32,
    #[serde(default)]
    pitch: f32,
}

/// A scene's viewpoints go by its file's name without the ending.
fn key(scene: &str) -> String {
    Path::new(scene).file_stem().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn read(path: &Path) -> Result<(Document, Vec<Viewpoint>)> {
    let document =
        if path.exists() { Document::read(path)? } else { Document::new(VIEWPOINTS, format!("format = {FORMAT}\n")) };
    let file: File = document.parse(FORMAT)?;
    Ok((document, file.viewpoint))
}

pub fn list(scenes: &Scenes, scene: &str) -> Result<Vec<(String, Pose)>> {
    let own = read(&scenes.place(VIEWPOINTS)?)?.1.into_iter().filter(|known| known.scene.to_lowercase() == key(scene));
    Ok(own
        .map(|it| (it.name, Pose { position: it.position, yaw: it.yaw.to_radians(), pitch: it.pitch.to_radians() }))
        .collect())
}

/// Saves one in place of any of its name, or with no pose deletes it.
pub fn set(scenes: &Scenes, scene: &str, name: &str, pose: Option<Pose>) -> Result<()> {
    let (path, name) = (scenes.place(VIEWPOINTS)?, name.trim());
    let (document, all) = read(&path)?;
    if pose.is_some() && (all.len() >= MOST || !(1..=scene::limits::NAME).contains(&name.chars().count())) {
        return Err(Refusal::Wrong(format!(
            "there can be {MOST} viewpoints, with names of 1 to {} characters",
            scene::limits::NAME
        )));
    }
    let failed = |error: &dyn std::error::Error| Refusal::Failed(format!("cannot write {}: {error}", path.display()));
    let mut text: toml_edit::DocumentMut = document.text().parse().map_err(|error| failed(&error))?;
    let is_it = |known: &Viewpoint| {
        known.scene.to_lowercase() == key(scene) && known.name.to_lowercase() == name.to_lowercase()
    };
    all.iter().position(is_it).into_iter().for_each(|at| amend::remove(&mut text, "viewpoint", at));
    if let Some(Pose { position, yaw, pitch }) = pose {
        let round = |value: f32| toml_edit::Value::from((f64::from(value) * 100.0).round() / 100.0);
        let place = [
            ("position", position.to_array().into_iter().map(round).collect()),
            ("yaw", round(yaw.to_degrees() % 360.0)),
            ("pitch", round(pitch.to_degrees())),
        ];
        amend::append(
            &mut text,
            "viewpoint",
            [("scene", key(scene).into()), ("name", name.into())].into_iter().chain(place).collect(),
        );
    }
    std::fs::create_dir_all(path.with_file_name(""))
        .and_then(|()| input::write_atomically(&path, text.to_string().as_bytes()))
        .map_err(|error| failed(&error))
}
