//! A scene with its names resolved and its models loaded.

use std::collections::BTreeMap;
use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Quat, Vec2, Vec3, Vec3Swizzles};
use input::{Document, Fault, Folder, Key, nearest};
use serde::{Deserialize, Serialize};

use crate::file::{FORMAT, File, Wall, World};
use crate::model::{self, Fitting, Mesh};
use crate::{
    Behaviour, Camera, Color, Command, Crate, Door, Fire, Goal, Group, Inset, Light, Marker, Overlays, Placement,
    polygon,
};

/// Colours for teams that name none: told apart with any common colour blindness (after Okabe and Ito).
const TEAM_COLORS: [u32; 6] = [0xd55e00, 0x0072b2, 0xf0e442, 0x009e73, 0xcc79a7, 0x56b4e9];

/// Somewhere to be sent, by its index in the scene.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Target {
    Goal(usize),
    Fire(usize),
}

/// How the agents of a group look.
#[derive(Debug, Clone)]
pub struct Figure {
    /// An index into the scene's meshes.
    pub mesh: usize,
    pub agent_from_mesh: Affine3A,
    pub color: Color,
    pub height: f32,
    /// The clips for walking and for standing.
    pub clips: [Option<usize>; 2],
    /// Metres covered by one turn of the walking clip.
    pub stride: f32,
    /// Wheels stay as they are when it stops, whereas legs return to rest.
    pub rolls: bool,
}

#[derive(Debug, Clone)]
pub struct Scene {
    /// The file, for faults that only a simulation can find.
    pub document: Document,
    pub name: String,
    pub seed: u64,
    /// Simulated seconds per tick.
    pub step: f64,
    pub background: Option<Color>,
    pub camera: Camera,
    pub light: Light,
    pub overlays: Overlays,
    /// The lowest and highest corner of the ground that agents cannot leave.
    pub bounds: Option<[Vec2; 2]>,
    /// The world's mesh in metres, if it is one.
    pub terrain: Option<Arc<Mesh>>,
    /// The outlines of walls and solid props.
    pub obstacles: Vec<Vec<Vec2>>,
    /// The bottom and top of each.
    pub obstacle_heights: Vec<[f32; 2]>,
    pub doors: Vec<Door>,
    pub crates: Vec<Crate>,
    pub goals: Vec<Goal>,
    pub fires: Vec<Fire>,
    pub markers: Vec<Marker>,
    pub groups: Vec<Group>,
    /// Each group's goals, in order.
    pub tasks: Vec<Vec<Target>>,
    pub figures: Vec<Figure>,
    pub insets: Vec<Inset>,
    /// Commands in order of time.
    pub script: Vec<(f64, Command)>,
    /// What was passed over in the models.
    pub warnings: Vec<String>,
    pub(crate) floor_color: Option<Color>,
    pub(crate) walls: Vec<Wall>,
    pub(crate) meshes: Vec<Arc<Mesh>>,
    pub(crate) props: Vec<Placement>,
}

/// Loads each model once.
struct Library<'a> {
    document: &'a Document,
    folder: &'a mut Folder,
    indices: BTreeMap<String, usize>,
    meshes: Vec<Arc<Mesh>>,
    warnings: Vec<String>,
}

impl Library<'_> {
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

    fn index(&mut self, name: &str, key: &Key) -> Result<usize, Fault> {
        if !self.indices.contains_key(name) {
            let mesh = self.load(name, key)?;
            self.indices.insert(name.to_owned(), self.meshes.len());
            self.meshes.push(Arc::new(mesh));
        }
        Ok(self.indices[name])
    }

    fn clip(&self, mesh: usize, name: Option<&String>, key: &Key) -> Result<Option<usize>, Fault> {
        let Some(name) = name else { return Ok(None) };
        let names = || self.meshes[mesh].clips.iter().map(|clip| clip.name.as_str());
        let unknown =
            || self.document.fault(&key.and("clip"), format!("the model has no clip `{name}`"), nearest(name, names()));
        names().position(|known| known.eq_ignore_ascii_case(name)).map(Some).ok_or_else(unknown)
    }

    fn figure(&mut self, at: usize, group: &Group) -> Result<Figure, Fault> {
        let key = Key::new("group").and(at);
        let index = self.index(
            group.model.as_deref().unwrap_or(if group.behaviour == Behaviour::Robot { "robot" } else { "person" }),
            &key.and("model"),
        )?;
        let mesh = &self.meshes[index];
        let [low, high] = mesh.bounds();
        let size = (high - low).max(Vec3::splat(1e-6));
        let scale = match (group.height, mesh.gait) {
            (Some(height), _) => height / size.y,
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
            clips: [walk.or((!mesh.clips.is_empty()).then_some(0)), named(&["idle", "stand", "survey"])],
            rolls: named(&["roll"]).is_some(),
            stride: scale * mesh.gait.map_or(0.8 * size.max_element(), |gait| gait.stride),
        })
    }

    fn terrain(&mut self, name: &str, &World { scale, up, yaw, .. }: &World) -> Result<Mesh, Fault> {
        let key = Key::new("world.mesh");
        let mut mesh = self.load(name, &key)?;
        let hints = Fitting { scale, up, yaw }.apply(&mut mesh, ["[world] `scale = 0.001`", "[world] `up = \"z\"`"]);
        let hints = hints.map_err(|(cause, remedy)| self.document.fault(&key, cause, remedy))?;
        self.warnings.extend(hints.iter().map(|hint| format!("{name}: {hint}")));
        Ok(mesh)
    }
}

impl Scene {
    /// Reads a scene, and from `folder` the models that it names.
    pub fn parse(document: &Document, folder: &mut Folder) -> Result<Self, Fault> {
        let mut file: File = document.parse(FORMAT)?;
        file.tidy();
        file.check(document)?;
        let mut tasks = Vec::new();
        for (at, group) in file.group.iter().enumerate() {
            let target = |(index, name): (usize, &String)| {
                file.target(name, document, &Key::new(format!("group.{at}.goals.{index}")))
            };
            tasks.push(group.goals.iter().enumerate().map(target).collect::<Result<_, _>>()?);
        }
        let mut script = Vec::new();
        for (at, event) in file.event.iter().enumerate() {
            script.push((event.time, event.command(&file, document, &Key::new("event").and(at))?));
        }
        script.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut library =
            Library { document, folder, indices: BTreeMap::new(), meshes: Vec::new(), warnings: Vec::new() };
        let figures =
            file.group.iter().enumerate().map(|(at, group)| library.figure(at, group)).collect::<Result<_, _>>()?;
        let mut obstacles: Vec<_> = file.wall.iter().map(|wall| wall.polygon.clone()).collect();
        let mut obstacle_heights: Vec<_> = file.wall.iter().map(|wall| [0.0, wall.height]).collect();
        let mut props = Vec::new();
        for (at, prop) in file.prop.iter().enumerate() {
            let key = Key::new("prop").and(at);
            let model = library.index(&prop.model, &key.and("model"))?;
            let (mesh, clip) = (&library.meshes[model], library.clip(model, prop.clip.as_ref(), &key)?);
            let (outline, clip) = (mesh.outline(), clip.or((!mesh.clips.is_empty()).then_some(0)));
            let top = prop.elevation + prop.scale * mesh.bounds()[1].y;
            let (count, step) = prop.repeat.map_or((1, Vec2::ZERO), |repeat| (repeat.count, repeat.step));
            for copy in 0..count {
                let position = (prop.position + step * copy as f32).extend(prop.elevation).xzy();
                let turn = Quat::from_rotation_y(-prop.yaw.to_radians());
                let world_from_model =
                    Affine3A::from_scale_rotation_translation(Vec3::splat(prop.scale), turn, position);
                props.push(Placement { model, world_from_model, color: prop.color.unwrap_or(mesh.tint), clip });
                if prop.solid.unwrap_or(prop.elevation <= 0.0) {
                    obstacle_heights.push([prop.elevation, top]);
                    obstacles.push(
                        outline.iter().map(|at| world_from_model.transform_point3(at.extend(0.0).xzy()).xz()).collect(),
                    );
                }
            }
        }
        let world = file.world.as_ref();
        let terrain = world.and_then(|world| Some(library.terrain(world.mesh.as_ref()?, world))).transpose()?;
        let bounds = world
            .and_then(|world| world.bounds)
            .or(terrain.as_ref().map(|mesh| mesh.bounds().map(|corner| corner.xz())));

        let scene = Self {
            document: document.clone(),
            name: file.name,
            seed: file.seed,
            step: file.step,
            background: file.background,
            camera: file.camera,
            light: file.light,
            overlays: file.overlays,
            bounds: bounds.map(|[a, b]| [a.min(b), a.max(b)]),
            terrain: terrain.map(Arc::new),
            obstacles,
            obstacle_heights,
            doors: file.door,
            crates: file.crates,
            goals: file.goal,
            fires: file.fire,
            markers: file.marker,
            groups: file.group,
            tasks,
            figures,
            insets: file.inset,
            script,
            warnings: library.warnings,
            floor_color: world.and_then(|world| world.color),
            walls: file.wall,
            meshes: library.meshes,
            props,
        };
        scene.check_targets_are_open()?;
        scene.check_navigators_shun_fires()?;
        Ok(scene)
    }

    /// The name, centre and radius of a goal or fire.
    pub fn place(&self, target: Target) -> (&str, Vec2, f32) {
        match target {
            Target::Goal(at) => (&self.goals[at].name, self.goals[at].position, self.goals[at].radius),
            Target::Fire(at) => (&self.fires[at].name, self.fires[at].position, self.fires[at].radius),
        }
    }

    /// Every text that may be written on the screen.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let places = self.goals.iter().map(|goal| &goal.name).chain(self.fires.iter().map(|fire| &fire.name));
        let titles = self.insets.iter().filter_map(|inset| inset.title.as_ref());
        places.chain(self.groups.iter().map(|group| &group.name)).chain(titles).map(String::as_str)
    }

    /// The bounds, or for an endless world a rectangle round all that is in it.
    pub fn extent(&self) -> [Vec2; 2] {
        let targets = self.goals.iter().map(|goal| goal.position).chain(self.fires.iter().map(|fire| fire.position));
        let points = targets.chain(self.groups.iter().flat_map(|group| group.start)).chain(self.obstacles.concat());
        self.bounds
            .unwrap_or_else(|| points.fold([Vec2::ZERO; 2], |[low, high], at| [low.min(at - 2.0), high.max(at + 2.0)]))
    }

    fn check_navigators_shun_fires(&self) -> Result<(), Fault> {
        let sent = self.script.iter().filter_map(|(_, command)| {
            if let Command::Send { group, target } = *command { Some((group, target)) } else { None }
        });
        let mut errands = self
            .tasks
            .iter()
            .enumerate()
            .flat_map(|(group, tasks)| tasks.iter().map(move |&task| (group, task)))
            .chain(sent);
        match errands.find(|&(group, task)| {
            self.groups[group].behaviour == Behaviour::Navigator && matches!(task, Target::Fire(_))
        }) {
            Some((group, task)) => {
                let cause =
                    format!("navigators are sent to the fire `{}`, but only robots put fires out", self.place(task).0);
                Err(self.document.fault(&Key::new(format!("group.{group}.goals")), cause, "send them to a [[goal]]"))
            }
            None => Ok(()),
        }
    }

    fn check_targets_are_open(&self) -> Result<(), Fault> {
        let named: std::collections::BTreeMap<_, _> = (self.tasks.iter().flatten())
            .map(|&target| match target {
                Target::Goal(at) => (("goal", at), target),
                Target::Fire(at) => (("fire", at), target),
            })
            .collect();
        for ((list, at), target) in named {
            let (name, centre, radius) = self.place(target);
            let buried = |outline: &Vec<Vec2>| {
                let clear = |edge| polygon::nearest_on_edge(edge, centre).distance(centre) > radius;
                polygon::contains(outline, centre) && polygon::edges(outline).all(clear)
            };
            let trouble = match self.bounds {
                Some([low, high]) if centre.clamp(low, high).distance(centre) > radius => "outside the world",
                _ if self.terrain.is_none() && self.obstacles.iter().any(buried) => "inside a wall or prop",
                _ => continue,
            };
            let key = Key::new(list).and(at).and("position");
            return Err(self.document.fault(
                &key,
                format!("`{name}` lies {trouble}"),
                "move it to where agents can reach it",
            ));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEAM: &str = "[[group]]\nname = 'a'\ncount = 2\nstart = [[0, 0], [2, 2]]\n";

    fn parse(text: &str) -> Result<Scene, String> {
        Scene::parse(&Document::new("s.toml", format!("format = 1\n{text}")), &mut Folder::default())
            .map_err(|fault| fault.to_string())
    }

    #[test]
    fn faults_name_their_line_and_cause() {
        for (text, expected) in [
            (
                format!("{TEAM}goals = ['exti']\n[[goal]]\nname = 'exit'\nposition = [0, 0]"),
                ["line 6", "did you mean `exit`"],
            ),
            (format!("{TEAM}model = 'robto'"), ["line 6", "did you mean `robot`"]),
            (format!("{TEAM}model = 'gone.glb'"), ["line 6", "gone.glb"]),
            (format!("{TEAM}radius = -1"), ["line 6", "out of range"]),
            (format!("{TEAM}{TEAM}"), ["line 7", "used twice"]),
            (TEAM.replace("= 2\n", "= 2000000\n"), ["line 4", "to 1000000"]),
            (format!("{TEAM}[[event]]\ntime = 1\ncommand = 'disable'\nagent = 2"), ["line 9", "no agent 2"]),
            (format!("{TEAM}[[event]]\ntime = 1\ncommand = 'send'\ngroup = 'a'"), ["line 6", "`goal` is missing"]),
            (
                format!(
                    "{TEAM}goals = ['g']\n[[goal]]\nname = 'g'\nposition = [9, 0]\n[world]\nbounds = [[0, 0], [4, 4]]"
                ),
                ["line 9", "outside the world"],
            ),
            ("[[wall]]\npolygon = [[0, 0], [1, 1], [1, 0], [0, 1]]".into(), ["line 3", "crosses itself"]),
            ("[[wall]]\npolygon = []".into(), ["line 3", "no area"]),
            ("background = 'red'".into(), ["line 2", "#rrggbb"]),
        ] {
            let message = parse(&text).unwrap_err();
            assert!(expected.iter().all(|part| message.contains(part)), "{message}");
        }
    }

    #[test]
    fn props_repeat_turn_and_block_the_floor_only_where_they_stand_on_it() {
        let desk = "[[prop]]\nmodel = 'desk'\nposition = [0, 0]\n";
        let scene =
            parse(&format!("{desk}yaw = 90\nrepeat = {{ count = 3, step = [5, 0] }}\n{desk}elevation = 3")).unwrap();
        assert_eq!((scene.props.len(), scene.obstacles.len()), (4, 3));
        assert!(
            polygon::contains(&scene.obstacles[2], Vec2::new(10.0, 0.7))
                && !polygon::contains(&scene.obstacles[2], Vec2::new(10.7, 0.0))
        );
    }
}
