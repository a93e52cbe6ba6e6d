//! A scene with its names resolved and its models loaded.

use std::collections::BTreeMap;

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec2, Vec3, Vec3Swizzles};
use input::{Document, Fault, Folder, Key};
use serde::{Deserialize, Serialize};

use crate::file::{FORMAT, File, Flooring, Patch, Wall};
use crate::library::{Figure, Library};
use crate::model::Mesh;
use crate::{
    Behaviour, Camera, Color, Command, Crate, Door, Fire, Goal, Group, Inset, Light, Marker, Overlays, Placement,
    Track, polygon,
};

/// Somewhere to be sent, by its index in the scene.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Target {
    Goal(usize),
    Fire(usize),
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
    /// Metres along a cell of the walkers' grid, where the file decides that.
    pub cell: Option<f32>,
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
    /// Each recorded group's trajectories.
    pub tracks: Vec<Vec<Track>>,
    pub figures: Vec<Figure>,
    pub insets: Vec<Inset>,
    /// Commands in order of time.
    pub script: Vec<(f64, Command)>,
    /// What was passed over in the models, and flocks that only just fit.
    pub warnings: Vec<String>,
    pub(crate) floor_color: Option<Color>,
    pub(crate) flooring: Flooring,
    pub(crate) patches: Vec<Patch>,
    pub(crate) walls: Vec<Wall>,
    pub(crate) meshes: Vec<Arc<Mesh>>,
    pub(crate) props: Vec<Placement>,
}

impl Scene {
    /// Reads a scene, and from `folder` the models that it names.
    pub fn parse(document: &Document, folder: &mut Folder) -> Result<Self, Fault> {
        let mut file: File = document.parse(FORMAT)?;
        file.tidy();
        file.check(document)?;
        file.join_herds(document)?;
        file.load_map(document, folder)?;
        let tracks = file.load_tracks(document, folder)?;
        file.check_views(document)?;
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

        let mut library = Library::new(document, folder);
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

        let mut scene = Self {
            document: document.clone(),
            name: file.name,
            seed: file.seed,
            step: file.step,
            background: file.background,
            camera: file.camera,
            light: file.light,
            overlays: file.overlays,
            bounds: bounds.map(|[a, b]| [a.min(b), a.max(b)]),
            cell: world.and_then(|world| world.cell),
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
            tracks,
            figures,
            insets: file.inset,
            script,
            warnings: library.warnings,
            floor_color: world.and_then(|world| world.color),
            flooring: world.map(|world| world.floor).unwrap_or_default(),
            patches: file.patch,
            walls: file.wall,
            meshes: library.meshes,
            props,
        };
        scene.check_targets_are_open()?;
        scene.check_only_robots_go_to_fires()?;
        scene.fit_flocks()?;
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
        let moves = self.script.iter().filter_map(|(_, command)| {
            if let Command::Move { position, .. } = *command { Some(position) } else { None }
        });
        let points =
            targets.chain(moves).chain(self.groups.iter().flat_map(|group| group.start)).chain(self.obstacles.concat());
        self.bounds
            .unwrap_or_else(|| points.fold([Vec2::ZERO; 2], |[low, high], at| [low.min(at - 2.0), high.max(at + 2.0)]))
    }

    fn check_only_robots_go_to_fires(&self) -> Result<(), Fault> {
        let sent = self.script.iter().filter_map(|(_, command)| {
            if let Command::Send { group, target } = *command { Some((group, target)) } else { None }
        });
        let mut errands = self
            .tasks
            .iter()
            .enumerate()
            .flat_map(|(group, tasks)| tasks.iter().map(move |&task| (group, task)))
            .chain(sent);
        match errands
            .find(|&(group, task)| self.groups[group].behaviour != Behaviour::Robot && matches!(task, Target::Fire(_)))
        {
            Some((group, task)) => {
                let cause = format!(
                    "`{}` is sent to the fire `{}`, but only robots put fires out",
                    self.groups[group].name,
                    self.place(task).0
                );
                Err(self.document.fault(&Key::new(format!("group.{group}.goals")), cause, "send them to a [[goal]]"))
            }
            None => Ok(()),
        }
    }

    fn check_targets_are_open(&self) -> Result<(), Fault> {
        let named: BTreeMap<_, _> = (self.tasks.iter().flatten())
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
