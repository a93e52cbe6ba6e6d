//! The values of sheep's and shepherds' keys, and their checks.

use input::{Document, Fault, Key};
use serde::Deserialize;

use super::{Behaviour, File, Group, event};
use crate::limits;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Strategy {
    /// Each shepherd stands where it best supplies the force that the flock lacks.
    #[default]
    Drive,
    /// As Harrison, Vo and Lien published it.
    Deform,
    /// Their baseline.
    MedialAxis,
}

/// Newtons, but for `damping` in newtons for each metre a second and `mass` in kilograms. The defaults are those of
/// Harrison, Vo and Lien.
#[derive(Debug, Clone, Copy, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Forces {
    /// Newtons from a shepherd.
    pub fear: f32,
    /// From walls.
    pub walls: f32,
    /// From near neighbours.
    pub separation: f32,
    /// Along with neighbours.
    pub alignment: f32,
    /// Toward them.
    pub cohesion: f32,
    /// All of them together.
    pub most: f32,
    /// From a wall that it touches. This one is ours: a solid shepherd cannot get behind a sheep in a corner.
    pub berth: f32,
    /// Newtons for each metre a second.
    pub damping: f32,
    /// Kilograms.
    pub mass: f32,
}

impl Default for Forces {
    fn default() -> Self {
        Self {
            fear: 15.0,
            walls: 10.0,
            separation: 1.0,
            alignment: 10.0,
            cohesion: 10.0,
            most: 30.0,
            berth: 2.5,
            damping: 1.0,
            mass: 5.0,
        }
    }
}

fn check_sheep(document: &Document, key: &Key, group: &Group) -> Result<(), Fault> {
    let Forces { fear, walls, separation, alignment, cohesion, most, berth, damping, mass } = group.forces;
    let forces = [
        ("fear", fear),
        ("walls", walls),
        ("separation", separation),
        ("alignment", alignment),
        ("cohesion", cohesion),
        ("most", most),
        ("berth", berth),
        ("damping", damping),
    ];
    forces.into_iter().try_for_each(|(name, force)| document.within(&key.and("forces").and(name), force, 0.0..=1e5))?;
    document.within(&key.and("forces.mass"), mass, 0.01..=1e5)?;
    document.within(&key.and("randomness"), group.randomness, 0.0..=0.95)?;
    document.within(&key.and("view_radius"), group.view_radius, 3.0 * group.radius..=limits::VIEW * group.radius)?;
    document.at_most(&key.and("goals"), group.goals.len(), limits::PENS)
}

impl File {
    /// Checks sheep and shepherds, and finds each shepherd's flock.
    pub fn join_herds(&mut self, document: &Document) -> Result<(), Fault> {
        let mut crews = vec![0; self.group.len()];
        for at in 0..self.group.len() {
            let (group, key) = (&self.group[at], Key::new("group").and(at));
            let fault = |name: &str, cause: String, remedy: &str| Err(document.fault(&key.and(name), cause, remedy));
            if group.behaviour == Behaviour::Sheep {
                check_sheep(document, &key, group)?;
            }
            let flock = match (group.behaviour, &group.flock) {
                (Behaviour::Shepherd, Some(name)) => {
                    let names = self.group.iter().map(|group| group.name.as_str());
                    event::find(names, name, "flock", document, &key.and("flock"))?
                }
                (Behaviour::Shepherd, None) => {
                    let cause = format!("the shepherds of `{}` name no flock", group.name);
                    return fault("behaviour", cause, "add `flock = \"NAME\"`, with the name of a group of sheep");
                }
                (_, Some(_)) => return fault("flock", "only shepherds have a `flock`".to_owned(), "remove it"),
                (_, None) => continue,
            };
            if self.group[flock].behaviour != Behaviour::Sheep {
                let cause = format!("`{}` is not a flock", self.group[flock].name);
                return fault("flock", cause, "name a group with `behaviour = \"sheep\"`");
            }
            if !group.goals.is_empty() && group.goals != self.group[flock].goals {
                return fault(
                    "goals",
                    "shepherds have no goals of their own".to_owned(),
                    "give `goals` to their flock",
                );
            }
            document.within(&key.and("count"), group.count, 0..=limits::SHEPHERDS - crews[flock])?;
            crews[flock] += group.count;
            (self.group[at].herds, self.group[at].goals) = (Some(flock), Vec::new());
        }
        Ok(())
    }
}
