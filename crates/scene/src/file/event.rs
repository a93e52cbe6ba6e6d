//! A scene's script: commands by name and time, turned into typed ones.

use glam::Vec2;
use input::{Document, Fault, Key, nearest};
use serde::Deserialize;

use super::File;
use crate::{Command, Setting, Target, limits};

#[derive(Debug, Clone, Copy, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Verb {
    Send,
    Stop,
    Go,
    Resume,
    Light,
    Set,
    Disable,
    Shut,
    Open,
    Move,
}

#[derive(Debug, Clone, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Event {
    /// Simulated seconds.
    pub time: f64,
    /// What happens then.
    command: Verb,
    /// The team to send, stop, resume or set.
    group: Option<String>,
    /// The goal to send it to, or to move.
    goal: Option<String>,
    /// The fire to light.
    fire: Option<String>,
    /// The door to shut or open.
    door: Option<String>,
    /// The setting to change.
    key: Option<Setting>,
    /// Its new value.
    value: Option<f32>,
    /// The one to disable.
    agent: Option<usize>,
    /// Where to.
    #[schemars(with = "Option<[f32; 2]>")]
    position: Option<Vec2>,
}

/// Finds a name, in another letter case if that is the only match.
pub(super) fn find<'a>(
    names: impl Iterator<Item = &'a str> + Clone,
    name: &str,
    kind: &str,
    document: &Document,
    key: &Key,
) -> Result<usize, Fault> {
    let alike = || names.clone().enumerate().filter(|(_, known)| known.to_lowercase() == name.to_lowercase());
    let found = names
        .clone()
        .position(|known| known == name)
        .or_else(|| alike().next().filter(|_| alike().count() == 1).map(|(at, _)| at));
    found
        .ok_or_else(|| document.fault(key, format!("there is no {kind} called `{name}`"), nearest(name, names.clone())))
}

impl File {
    pub fn target(&self, name: &str, document: &Document, key: &Key) -> Result<Target, Fault> {
        let names =
            self.goal.iter().map(|goal| goal.name.as_str()).chain(self.fire.iter().map(|fire| fire.name.as_str()));
        let at = find(names, name, "goal or fire", document, key)?;
        Ok(at.checked_sub(self.goal.len()).map_or(Target::Goal(at), Target::Fire))
    }
}

impl Event {
    pub fn command(&self, file: &File, document: &Document, key: &Key) -> Result<Command, Fault> {
        document.within(&key.and("time"), self.time, 0.0..=limits::TIME)?;
        let takes: &[&str] = match self.command {
            Verb::Send => &["group", "goal"],
            Verb::Stop | Verb::Go | Verb::Resume => &["group"],
            Verb::Light => &["fire"],
            Verb::Set => &["group", "key", "value"],
            Verb::Disable => &["agent"],
            Verb::Shut | Verb::Open => &["door"],
            Verb::Move => &["goal", "position"],
        };
        let given = [
            ("group", self.group.is_some()),
            ("goal", self.goal.is_some()),
            ("fire", self.fire.is_some()),
            ("door", self.door.is_some()),
            ("key", self.key.is_some()),
            ("value", self.value.is_some()),
            ("agent", self.agent.is_some()),
            ("position", self.position.is_some()),
        ];
        if let Some((name, given)) = given.into_iter().find(|(name, given)| takes.contains(name) != *given) {
            let cause =
                if given { format!("this command has no use for `{name}`") } else { format!("`{name}` is missing") };
            return Err(document.fault(&key.and(name), cause, format!("it takes: {}", takes.join(", "))));
        }
        let text = |name: &Option<String>| name.clone().unwrap_or_default();
        let group = || {
            find(
                file.group.iter().map(|group| group.name.as_str()),
                &text(&self.group),
                "group",
                document,
                &key.and("group"),
            )
        };
        Ok(match self.command {
            Verb::Send => {
                Command::Send { group: group()?, target: file.target(&text(&self.goal), document, &key.and("goal"))? }
            }
            Verb::Shut | Verb::Open => {
                let names = file.door.iter().map(|door| door.name.as_str());
                Command::Door {
                    door: find(names, &text(&self.door), "door", document, &key.and("door"))?,
                    shut: matches!(self.command, Verb::Shut),
                }
            }
            Verb::Move => {
                let names = file.goal.iter().map(|goal| goal.name.as_str());
                let (goal, position) = (
                    find(names, &text(&self.goal), "goal", document, &key.and("goal"))?,
                    self.position.unwrap_or_default(),
                );
                if goal >= limits::MOVABLE {
                    let cause = format!("only the first {} goals can be moved", limits::MOVABLE);
                    return Err(document.fault(&key.and("goal"), cause, "put this one earlier in the file"));
                }
                let [a, b] = file
                    .world
                    .as_ref()
                    .and_then(|world| world.bounds)
                    .unwrap_or([-limits::REACH, limits::REACH].map(Vec2::splat));
                if position.clamp(a.min(b), a.max(b)) != position {
                    return Err(document.fault(
                        &key.and("position"),
                        "this lies outside the world",
                        "move it to where agents can reach it",
                    ));
                }
                Command::Move { goal, position }
            }
            Verb::Stop => Command::Stop { group: group()? },
            Verb::Go | Verb::Resume => Command::Resume { group: group()? },
            Verb::Light => {
                let names = file.fire.iter().map(|fire| fire.name.as_str());
                Command::Light { fire: find(names, &text(&self.fire), "fire", document, &key.and("fire"))? }
            }
            Verb::Set => {
                let (setting, value) = (self.key.unwrap_or(Setting::Goal), self.value.unwrap_or_default());
                document.within(&key.and("value"), value, setting.range())?;
                Command::Set { group: group()?, setting, value }
            }
            Verb::Disable => {
                let agent = self.agent.unwrap_or_default();
                file.check_agent(agent, document, &key.and("agent"))?;
                Command::Disable { agent }
            }
        })
    }
}
