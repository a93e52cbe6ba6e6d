//! Every value of a scene file is checked here, before anything is built from it.

use std::collections::BTreeSet;

use glam::Vec2;
use input::{Document, Fault, Key};

use super::{Behaviour, CameraMode, File, Group, InsetView};
use crate::limits::{self, REACH};
use crate::{Setting, polygon};

fn place(document: &Document, key: &Key, coordinates: &[f32]) -> Result<(), Fault> {
    coordinates.iter().try_for_each(|&value| document.within(key, value, -REACH..=REACH))
}

fn size(document: &Document, key: &Key, metres: f32) -> Result<(), Fault> {
    document.within(key, metres, 0.001..=REACH)
}

fn corners(document: &Document, key: &Key, corners: &[Vec2]) -> Result<(), Fault> {
    corners.iter().try_for_each(|corner| place(document, key, &corner.to_array()))
}

fn outline(document: &Document, key: &Key, points: &[Vec2]) -> Result<(), Fault> {
    document.at_most(key, points.len(), limits::CORNERS)?;
    corners(document, key, points)?;
    if polygon::crosses_itself(points) {
        return Err(document.fault(key, "this polygon crosses itself", "list its corners in order round it"));
    }
    if polygon::area(points).abs() < 1e-6 {
        return Err(document.fault(key, "this polygon has no area", "give three or more corners, not all in a line"));
    }
    Ok(())
}

fn each<T>(
    document: &Document,
    list: &str,
    items: &[T],
    limit: usize,
    mut check: impl FnMut(&T, Key) -> Result<(), Fault>,
) -> Result<(), Fault> {
    document.at_most(&Key::new(list), items.len(), limit)?;
    items.iter().enumerate().try_for_each(|(at, item)| check(item, Key::new(list).and(at)))
}

fn fresh_name(document: &Document, key: &Key, name: &str, taken: &mut BTreeSet<String>) -> Result<(), Fault> {
    let key = key.and("name");
    if name.trim().is_empty() || name.chars().count() > limits::NAME || name.contains(char::is_control) {
        return Err(document.fault(
            &key,
            "this cannot be a name",
            format!("use 1 to {} characters on one line", limits::NAME),
        ));
    }
    if !taken.insert(name.to_owned()) {
        return Err(document.fault(&key, format!("the name `{name}` is used twice"), "give each its own name"));
    }
    Ok(())
}

fn check_recorded(document: &Document, key: &Key, group: &Group) -> Result<(), Fault> {
    if !group.goals.is_empty() {
        return Err(document.fault(&key.and("goals"), "a recorded group goes where its file says", "remove `goals`"));
    }
    document.within(&key.and("frame_rate"), group.frame_rate.unwrap_or(1.0), 0.01..=10_000.0)?;
    document.within(&key.and("yaw"), group.yaw, -720.0..=720.0)?;
    corners(document, &key.and("offset"), &[group.offset])
}

fn check_walker(document: &Document, key: &Key, group: &Group) -> Result<(), Fault> {
    if !group.behaviour.walks() {
        return match [("waits", !group.waits.is_empty()), ("visit", group.visit != super::Visit::All)]
            .iter()
            .find(|given| given.1)
        {
            Some((name, _)) => Err(document.fault(
                &key.and(name),
                format!("only pedestrians and strollers have `{name}`"),
                "remove it",
            )),
            None => Ok(()),
        };
    }
    document.within(&key.and("speed_spread"), group.speed_spread, 0.0..=0.9)?;
    document.within(&key.and("priority"), group.priority, 0..=limits::PRIORITY)?;
    document.at_most(&key.and("waits"), group.waits.len(), group.goals.len())?;
    group.waits.iter().try_for_each(|&wait| document.within(&key.and("waits"), wait.into(), 0.0..=limits::TIME))?;
    document.at_most(&key.and("table"), group.table.len(), limits::RULES)?;
    document.within(&key.and("view_angle"), group.view_angle, 10.0..=360.0)?;
    document.within(&key.and("radius"), group.radius, 0.01..=20.0)?;
    document.within(&key.and("local_cell"), group.local_cell, 0.25 * group.radius..=4.0 * group.radius)?;
    group.hold.iter().try_for_each(|&hold| document.within(&key.and("hold"), hold, 0.01..=1e5))?;
    each(document, "waves", &group.waves, limits::RULES, |wave, _| {
        document.within(&key.and("waves"), wave.period, 0.1..=1e5)
    })?;
    let largest = group.largest_v();
    if group.epsilon.abs() * largest >= limits::BIAS || largest > 1e6 {
        let cause = format!(
            "ε·v reaches {}, and the field is stable only while each of its parts is strictly between −{bound} and {bound}",
            group.epsilon.abs() * largest,
            bound = limits::BIAS
        );
        let remedy = format!("keep `epsilon` below {} for this v, or shorten v", limits::BIAS / largest);
        return Err(document.fault(&key.and("epsilon"), cause, remedy));
    }
    Ok(())
}

impl File {
    /// A polygon may repeat a corner, as when its last is its first.
    pub fn tidy(&mut self) {
        let walls = self.wall.iter_mut().map(|wall| &mut wall.polygon);
        for polygon in walls.chain(self.patch.iter_mut().map(|patch| &mut patch.polygon)) {
            polygon.dedup();
            if polygon.len() > 1 && polygon.first() == polygon.last() {
                polygon.pop();
            }
        }
        self.group.iter_mut().for_each(Group::settle);
    }

    pub fn check(&self, document: &Document) -> Result<(), Fault> {
        document.within(&Key::new("step"), self.step, 0.001..=1.0)?;
        self.check_world(document)?;
        self.check_targets(document)?;
        self.check_movers(document)?;
        self.check_groups(document)?;
        document.at_most(&Key::new("event"), self.event.len(), limits::ITEMS)
    }

    pub fn check_agent(&self, agent: usize, document: &Document, key: &Key) -> Result<(), Fault> {
        let agents: usize = self.group.iter().map(|group| group.count).sum();
        if agent < agents {
            return Ok(());
        }
        let cause = format!("there is no agent {agent}: the scene has {agents}");
        Err(document.fault(key, cause, "agents are numbered from 0, group after group"))
    }

    fn check_world(&self, document: &Document) -> Result<(), Fault> {
        if let Some(world) = &self.world {
            let key = Key::new("world");
            if [world.bounds.is_some(), world.mesh.is_some(), world.grid.is_some()].map(u8::from).iter().sum::<u8>()
                != 1
            {
                return Err(document.fault(&key, "a world is `bounds`, `mesh` or `grid`", "give exactly one of them"));
            }
            document.within(&key.and("cell"), world.cell.unwrap_or(1.0), 0.001..=100.0)?;
            document.within(&key.and("scale"), world.scale, 1e-6..=1e6)?;
            document.within(&key.and("yaw"), world.yaw, -720.0..=720.0)?;
            if let Some(bounds) = world.bounds {
                corners(document, &key.and("bounds"), &bounds)?;
                if (bounds[0] - bounds[1]).abs().min_element() < 0.01 {
                    return Err(document.fault(
                        &key.and("bounds"),
                        "these bounds have no area",
                        "give two opposite corners",
                    ));
                }
            }
        }
        each(document, "wall", &self.wall, limits::ITEMS, |wall, key| {
            size(document, &key.and("height"), wall.height)?;
            outline(document, &key.and("polygon"), &wall.polygon)
        })?;
        each(document, "patch", &self.patch, limits::PATCHES, |patch, key| {
            outline(document, &key.and("polygon"), &patch.polygon)
        })?;
        let mut placed = 0;
        each(document, "prop", &self.prop, limits::ITEMS, |prop, key| {
            corners(document, &key.and("position"), &[prop.position])?;
            place(document, &key.and("elevation"), &[prop.elevation])?;
            document.within(&key.and("yaw"), prop.yaw, -720.0..=720.0)?;
            document.within(&key.and("scale"), prop.scale, 1e-6..=1e4)?;
            let (count, step) = prop.repeat.map_or((1, Vec2::ZERO), |repeat| (repeat.count, repeat.step));
            document.within(&key.and("repeat.count"), count, 1..=limits::ITEMS - placed)?;
            placed += count;
            corners(document, &key.and("repeat.step"), &[prop.position + step * (count - 1) as f32])
        })
    }

    fn check_targets(&self, document: &Document) -> Result<(), Fault> {
        let mut names = BTreeSet::new();
        let mut disc = |key: &Key, name: &str, position: Vec2, elevation: Option<f32>, radius: f32| {
            place(document, &key.and("elevation"), elevation.as_slice())?;
            fresh_name(document, key, name, &mut names)?;
            corners(document, &key.and("position"), &[position])?;
            size(document, &key.and("radius"), radius)
        };
        each(document, "goal", &self.goal, limits::ITEMS, |goal, key| {
            disc(&key, &goal.name, goal.position, goal.elevation, goal.radius)
        })?;
        each(document, "fire", &self.fire, limits::FIRES, |fire, key| {
            document.within(&key.and("effort"), fire.effort, 0.01..=1e5)?;
            disc(&key, &fire.name, fire.position, fire.elevation, fire.radius)
        })?;
        each(document, "marker", &self.marker, limits::MARKERS, |marker, key| {
            place(document, &key.and("position"), &marker.position.to_array())?;
            size(document, &key.and("radius"), marker.radius)
        })
    }

    fn check_movers(&self, document: &Document) -> Result<(), Fault> {
        let mut names = BTreeSet::new();
        each(document, "door", &self.door, limits::MOVERS, |door, key| {
            fresh_name(document, &key, &door.name, &mut names)?;
            corners(document, &key.and("area"), &door.area)?;
            place(document, &key.and("elevation"), &[door.elevation])?;
            size(document, &key.and("area"), (door.area[0] - door.area[1]).abs().min_element())?;
            size(document, &key.and("height"), door.height)
        })?;
        each(document, "crate", &self.crates, limits::MOVERS, |load, key| {
            corners(document, &key.and("position"), &[load.position])?;
            corners(document, &key.and("to"), load.to.as_slice())?;
            place(document, &key.and("elevation"), &[load.elevation])?;
            document.within(&key.and("yaw"), load.yaw, -720.0..=720.0)?;
            document.within(&key.and("speed"), load.speed, Setting::Speed.range())?;
            load.size.to_array().into_iter().try_for_each(|side| size(document, &key.and("size"), side))
        })
    }

    fn check_groups(&self, document: &Document) -> Result<(), Fault> {
        let (mut names, mut agents) = (BTreeSet::new(), 0);
        each(document, "group", &self.group, limits::GROUPS, |group, key| {
            fresh_name(document, &key, &group.name, &mut names)?;
            if let Some(missing) = group.missing() {
                return Err(document.fault(&key, format!("`{missing}` is missing"), format!("add `{missing}` here")));
            }
            if group.behaviour == Behaviour::Recorded {
                check_recorded(document, &key, group)?;
            } else {
                document.within(&key.and("count"), group.count, 0..=limits::AGENTS - agents)?;
                agents += group.count;
                corners(document, &key.and("start"), &group.start)?;
            }
            document.within(&key.and("start_sigma"), group.start_sigma.unwrap_or(1.0), 0.001..=REACH)?;
            document.within(&key.and("rate"), group.rate.unwrap_or(1.0), 1e-6..=1e6)?;
            document.within(&key.and("delay"), group.delay, 0.0..=limits::TIME)?;
            check_walker(document, &key, group)?;
            document.at_most(&key.and("goals"), group.goals.len(), limits::ITEMS)?;
            document.within(&key.and("radius"), group.radius, 0.01..=20.0)?;
            place(document, &key.and("elevation"), group.elevation.as_slice())?;
            if group.behaviour == Behaviour::Navigator {
                document.within(&key.and("height"), group.box_height(), 0.1..=100.0)?;
                document.within(&key.and("climb"), group.climb, 0.0..=limits::CLIMB as f32 * group.box_height())?;
                document.within(&key.and("slope"), group.slope, 0.0..=80.0)?;
            }
            document.within(&key.and("separation"), group.separation, 0.0..=1.0)?;
            group.height.map_or(Ok(()), |height| document.within(&key.and("height"), height, 0.01..=100.0))?;
            [
                ("speed", group.speed, Setting::Speed),
                ("sensor_range", group.sensor_range, Setting::SensorRange),
                ("weights.alignment", group.weights.alignment, Setting::Alignment),
                ("weights.cohesion", group.weights.cohesion, Setting::Cohesion),
                ("weights.avoidance", group.weights.avoidance, Setting::Avoidance),
                ("weights.goal", group.weights.goal, Setting::Goal),
            ]
            .into_iter()
            .try_for_each(|(name, value, setting)| document.within(&key.and(name), value, setting.range()))
        })
    }

    pub fn check_views(&self, document: &Document) -> Result<(), Fault> {
        let (camera, light) = (&self.camera, &self.light);
        place(document, &Key::new("camera.position"), &camera.position.to_array())?;
        corners(document, &Key::new("camera.target"), camera.target.as_slice())?;
        for (name, value, range) in [
            ("camera.yaw", camera.yaw, -720.0..=720.0),
            ("camera.pitch", camera.pitch, -90.0..=90.0),
            ("light.sun_yaw", light.sun_yaw, -720.0..=720.0),
            ("light.sun_elevation", light.sun_elevation, 5.0..=90.0),
            ("light.haze", light.haze, 1.0..=1e6),
            ("light.exposure", light.exposure, 0.01..=100.0),
        ] {
            document.within(&Key::new(name), value, range)?;
        }
        if matches!(camera.mode, CameraMode::Follow | CameraMode::Eye) {
            self.check_agent(camera.agent as usize, document, &Key::new("camera.agent"))?;
        }
        each(document, "inset", &self.inset, limits::INSETS, |inset, key| {
            let [a, b] = inset.area;
            if a.min(b).min_element() < 0.0 || a.max(b).max_element() > 1.0 || (a - b).abs().min_element() < 0.01 {
                let remedy = "give two opposite corners as fractions, from [0, 0] at the top left to [1, 1]";
                return Err(document.fault(&key.and("area"), "this area is empty or off the screen", remedy));
            }
            document.within(
                &key.and("title"),
                inset.title.as_ref().map_or(0, |title| title.chars().count()),
                0..=limits::NAME,
            )?;
            if inset.view == InsetView::Map {
                Ok(())
            } else {
                self.check_agent(inset.agent as usize, document, &key.and("agent"))
            }
        })
    }
}
