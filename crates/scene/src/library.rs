//! Loads the models that a scene names, and fits them to its agents and its world.

use std::collections::BTreeMap;
use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3, Vec3Swizzles};
use input::{Document, Fault, Folder, Key, nearest};

use crate::file::World;
use crate::model::{self, Fitting, Mesh};
use crate::{Behaviour, Color, Group};

/// Colours for teams that name none: told apart with any common colour blindness (after Okabe and Ito).
const TEAM_COLORS: [u32; 6] = [0xd55e00, 0x0072b2, 0xf0e442, 0x009e73, 0xcc79a7, 0x56b4e9];

/// How the agents of a group look.
#[derive(Debug, Clone)]
pub struct Figure {
    /// An index into the scene's meshes.
    pub mesh: usize,
    pub agent_from_mesh: Affine3A,
    pub color: Color,
    pub height: f32,
    /// From its middle to its farthest corner on the ground.
    pub reach: f32,
    /// The clips for walking and for standing.
    pub clips: [Option<usize>; 2],
    /// Metres covered by one turn of the walking clip.
    pub stride: f32,
    /// Wheels stay as they are when it stops, whereas legs return to rest.
    pub rolls: bool,
}

/// Loads each model once.
pub(crate) struct Library<'a> {
    document: &'a Document,
    folder: &'a mut Folder,
    indices: BTreeMap<String, usize>,
    pub meshes: Vec<Arc<Mesh>>,
    pub warnings: Vec<String>,
}

impl<'a> Library<'a> {
    pub fn new(document: &'a Document, folder: &'a mut Folder) -> Self {
        Self { document, folder, indices: BTreeMap::new(), meshes: Vec::new(), warnings: Vec::new() }
    }

    fn load(&mut self, name: &str, key: &Key) -> Result<Mesh, Fault> {
        if let Some(mesh) = model::built_in(&name.to_lowercase()) {
            return Ok(mesh);
        }
        if !name.contains('.') {
            let remedy = format!(
                "name a .gltf, .glb or .obj file, or a built-in model; {}",
                nearest(name, model::built_in_names())
            );
            return Err(self.document.fault(key, format!("there is no built-in model `{name}`"), remedy));
        }
        let mut warnings = Vec::new();
        let mesh = model::load(name, self.folder, &mut warnings).map_err(|fault| fault.named_in(self.document, key))?;
        warnings.dedup();
        self.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
        Ok(mesh)
    }

    pub fn index(&mut self, name: &str, key: &Key) -> Result<usize, Fault> {
        if !self.indices.contains_key(name) {
            let mesh = self.load(name, key)?;
            self.indices.insert(name.to_owned(), self.meshes.len());
            self.meshes.push(Arc::new(mesh));
        }
        Ok(self.indices[name])
    }

    pub fn clip(&self, mesh: usize, name: Option<&String>, key: &Key) -> Result<Option<usize>, Fault> {
        let Some(name) = name else { return Ok(None) };
        let names = || self.meshes[mesh].clips.iter().map(|clip| clip.name.as_str());
        let unknown =
            || self.document.fault(&key.and("clip"), format!("the model has no clip `{name}`"), nearest(name, names()));
        names().position(|known| known.eq_ignore_ascii_case(name)).map(Some).ok_or_else(unknown)
    }

    pub fn figure(&mut self, at: usize, group: &Group) -> Result<Figure, Fault> {
        let key = Key::new("group").and(at);
        let usual = match group.behaviour {
            Behaviour::Robot => "robot",
            Behaviour::Sheep => "sheep",
            Behaviour::Shepherd => "dog",
            _ => "person",
        };
        let index = self.index(group.model.as_deref().unwrap_or(usual), &key.and("model"))?;
        let mesh = &self.meshes[index];
        let [low, high] = mesh.bounds();
        let size = (high - low).max(Vec3::splat(1e-6));
        let scale = match (group.height, mesh.gait) {
            (Some(height), _) => height / size.y,
            // People in a crowd are narrower than their shoulders, and no shorter for it.
            (None, Some(_)) if size.y > 1.5 && (0.12..=0.35).contains(&group.radius) => 1.0,
            (None, Some(gait)) => group.radius / gait.radius,
            // A model of a creature's height is taken to be in metres; any other is fitted to the agent.
            (None, None) if (0.2..=2.5).contains(&size.y) => 1.0,
            (None, None) => 2.0 * group.radius / size.xz().max_element(),
        };
        let foot = if mesh.gait.is_some() { Vec3::ZERO } else { ((low + high) / 2.0).with_y(low.y) };
        let named = |words: &[&str]| {
            words.iter().find_map(|word| mesh.clips.iter().position(|clip| clip.name.to_lowercase().contains(word)))
        };
        let walk = self.clip(index, group.clip.as_ref(), &key)?.or(named(&["walk", "run"]));
        let by_name = ["red", "blue", "yellow", "green"].iter().position(|name| group.name.eq_ignore_ascii_case(name));
        Ok(Figure {
            mesh: index,
            // Models face +Z, as glTF has it, and agents −Z.
            agent_from_mesh: Affine3A::from_scale_rotation_translation(
                Vec3::splat(scale),
                Quat::from_rotation_y(PI),
                Vec3::ZERO,
            ) * Affine3A::from_translation(-foot),
            color: group.color.unwrap_or(Color::hex(TEAM_COLORS[by_name.unwrap_or(at) % TEAM_COLORS.len()])),
            height: size.y * scale,
            reach: (high - foot).max(foot - low).xz().length() * scale,
            clips: [walk.or((!mesh.clips.is_empty()).then_some(0)), named(&["idle", "stand", "survey"])],
            rolls: named(&["roll"]).is_some(),
            stride: scale * mesh.gait.map_or(0.8 * size.max_element(), |gait| gait.stride),
        })
    }

    pub fn terrain(&mut self, name: &str, &World { scale, up, yaw, .. }: &World) -> Result<Mesh, Fault> {
        let key = Key::new("world.mesh");
        let mut mesh = self.load(name, &key)?;
        let hints = Fitting { scale, up, yaw }.apply(&mut mesh, ["[world] `scale = 0.001`", "[world] `up = \"z\"`"]);
        let hints = hints.map_err(|(cause, remedy)| self.document.fault(&key, cause, remedy))?;
        self.warnings.extend(hints.iter().map(|hint| format!("{name}: {hint}")));
        Ok(mesh)
    }
}
