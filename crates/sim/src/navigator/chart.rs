//! A scene as the area system sees it: triangles, zones that can be shut, and a router for each size of walker.

use std::sync::Arc;

use glam::{Vec2, Vec3Swizzles};
use input::{Fault, Key};
use nav::{Areas, Router, Spot, Triangle, Walker, Zone};
use scene::{Behaviour, Goal, Group, Scene, Target, polygon};

/// Compiles a world, or finds it compiled.
pub type Compiler<'a> = &'a dyn Fn(Vec<Triangle>, Walker, &[Zone]) -> Areas;

/// Metres of floor round an endless world's contents.
const APRON: f32 = 20.0;

#[derive(Debug, Default)]
pub(crate) struct Chart {
    /// With nothing shut. Each run has its own copies.
    pub routers: Vec<Router>,
    /// For each group of navigators, its router, and where it can stand at each goal.
    groups: Vec<Option<(usize, Vec<Option<Spot>>)>>,
    /// Where the goals were then.
    places: Vec<Vec2>,
}

fn walker(group: &Group) -> Walker {
    Walker {
        radius: group.radius.into(),
        height: group.box_height().into(),
        climb: group.climb.into(),
        slope: group.slope.into(),
    }
}

fn triangles(scene: &Scene, walker: &Walker) -> Vec<Triangle> {
    let at = |corner: Vec2, height: f32| corner.extend(height).xzy();
    let mut all: Vec<_> = scene.terrain.iter().flat_map(|mesh| mesh.triangles()).collect();
    // Walls are walls however low they are drawn.
    let mut fence =
        |outline: &[Vec2], [bottom, top]: [f32; 2]| {
            let top = top.max(bottom + walker.height as f32);
            all.extend(polygon::edges(outline).flat_map(|[a, b]| {
                [[at(a, bottom), at(b, bottom), at(b, top)], [at(a, bottom), at(b, top), at(a, top)]]
            }));
        };
    scene.obstacles.iter().zip(&scene.obstacle_heights).for_each(|(outline, &heights)| fence(outline, heights));
    if scene.terrain.is_none() {
        let [low, high] = scene.extent();
        let rim = polygon::rectangle(scene.bounds.unwrap_or([low - APRON, high + APRON]));
        fence(&rim, [0.0; 2]);
        all.extend([[0, 1, 2], [0, 2, 3]].map(|corners| corners.map(|corner| at(rim[corner], 0.0))));
    }
    all
}

/// The doors, then the fires.
fn zones(scene: &Scene) -> Vec<Zone> {
    let zone = |outline: Vec<Vec2>, bottom: f32, height: f32| Zone {
        outline: outline.iter().map(|at| at.as_dvec2()).collect(),
        heights: [bottom, bottom + height].map(f64::from),
    };
    let doors = scene.doors.iter().map(|door| zone(polygon::rectangle(door.area), door.elevation, door.height));
    let fires = scene
        .fires
        .iter()
        .enumerate()
        .map(|(at, fire)| zone(crate::ground::rim(fire, 8), scene.level(Target::Fire(at)), 1.0));
    doors.chain(fires).collect()
}

fn stand(router: &Router, goal: &Goal) -> Option<Spot> {
    router.areas().locate(goal.position.as_dvec2(), goal.elevation.map(f64::from), [0.95 * f64::from(goal.radius), 1.0])
}

impl Chart {
    pub fn new(scene: &Scene, compile: Compiler<'_>) -> Result<Self, Fault> {
        let mut chart = Self { places: scene.goals.iter().map(|goal| goal.position).collect(), ..Self::default() };
        for (group, tasks) in scene.groups.iter().zip(&scene.tasks) {
            if group.behaviour != Behaviour::Navigator {
                chart.groups.push(None);
                continue;
            }
            let walker = walker(group);
            let router =
                chart.routers.iter().position(|router| router.areas().walker() == walker).unwrap_or_else(|| {
                    chart.routers.push(Router::new(Arc::new(compile(
                        triangles(scene, &walker),
                        walker,
                        &zones(scene),
                    ))));
                    chart.routers.len() - 1
                });
            let goals: Vec<_> = scene.goals.iter().map(|goal| stand(&chart.routers[router], goal)).collect();
            let spots =
                tasks.iter().filter_map(|&task| if let Target::Goal(at) = task { Some((at, goals[at])) } else { None });
            for (at, spot) in spots.clone() {
                let (name, first) = (&scene.goals[at].name, spots.clone().next().and_then(|(_, spot)| spot));
                let cause = match spot.zip(first) {
                    None => format!("`{name}` is not on any floor where `{}` can stand", group.name),
                    Some((spot, first)) if !chart.routers[router].areas().are_connected(spot, first) => {
                        format!("`{}` cannot reach `{name}` from its first goal", group.name)
                    }
                    _ => continue,
                };
                return Err(scene.document.fault(&Key::new(format!("goal.{at}.position")), cause, REMEDY));
            }
            chart.groups.push(Some((router, goals)));
        }
        Ok(chart)
    }

    /// `None` unless the group is of navigators.
    pub fn router(&self, group: u16) -> Option<usize> {
        self.groups[usize::from(group)].as_ref().map(|(router, _)| *router)
    }

    pub fn spot(&self, scene: &Scene, group: u16, target: Target) -> Option<Spot> {
        let Target::Goal(at) = target else { return None };
        let ((router, spots), goal) = (self.groups[usize::from(group)].as_ref()?, &scene.goals[at]);
        if self.places.get(at) == Some(&goal.position) { spots[at] } else { stand(&self.routers[*router], goal) }
    }
}

pub(crate) const REMEDY: &str =
    "check `elevation`, and the group's radius, height, climb and slope; `cyclorama route --picture` shows the floors";
