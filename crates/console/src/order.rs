//! All that an operator can order. These types are the API's bodies, its description, and the words of `ctl`.

use clap::builder::BoolishValueParser;
use clap::{ArgAction, Subcommand};
use glam::Vec2;
use scene::{Behaviour, Command, Scene, Setting, Target, limits, polygon};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::edit::Kind;
use crate::{Refusal, Result};

#[derive(Debug, Clone, Serialize, JsonSchema, Subcommand)]
#[serde(untagged)]
pub enum Order {
    #[command(flatten)]
    Transport(Transport),
    #[command(flatten)]
    Steer(Steer),
    #[command(flatten)]
    View(View),
    #[command(flatten)]
    Stagecraft(Stagecraft),
    #[command(flatten)]
    Edit(Edit),
    #[command(flatten)]
    Align(Align),
}

/// The passing of time.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, Subcommand)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Transport {
    /// Hold the simulation still
    Pause {},
    /// Go on
    Resume {},
    /// Pause, and go on by a tick or several
    Step { ticks: Option<u32> },
    /// Run at this multiple of real time
    Speed {
        #[serde(alias = "value", alias = "speed")]
        factor: f64,
    },
    /// Go to this second of the timeline
    Seek { to: f64 },
    /// Go to the end of the timeline
    Live {},
    /// Start the scene again, with this seed or the next
    Restart { seed: Option<u64> },
    /// Whether a finished scene starts again
    Repeat {
        #[arg(action = ArgAction::Set, value_parser = BoolishValueParser::new())]
        on: bool,
    },
}

/// What changes the simulation, at its next tick.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, Subcommand)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Steer {
    /// Send a team to a goal or fire
    Send { group: String, goal: String },
    /// Send a team to a point of the ground
    SendTo { group: String, x: f32, z: f32 },
    /// Halt a team
    Stop { group: String },
    /// Let a halted team go on
    Go { group: String },
    /// Light a fire
    Light { fire: String },
    /// Shut a door
    Shut { door: String },
    /// Open a door
    Open { door: String },
    /// Move a goal, for this run
    Move { goal: String, x: f32, z: f32 },
    /// Set a team's alignment, cohesion, avoidance, goal, sensor_range, speed, epsilon, v_x or v_z
    Set { group: String, key: String, value: f32 },
    /// Stop an agent for good
    Disable { agent: usize },
}

/// How the simulation is seen.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, Subcommand)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum View {
    /// Show white, grey, grid, bars or identify in place of the scene, or none
    Pattern {
        #[serde(alias = "name")]
        pattern: Option<String>,
    },
    /// Darken the screen
    Blackout {
        #[arg(action = ArgAction::Set, value_parser = BoolishValueParser::new())]
        on: bool,
    },
    /// Switch an overlay, or the insets
    Overlay {
        name: String,
        #[arg(action = ArgAction::Set, value_parser = BoolishValueParser::new())]
        on: bool,
    },
    /// Make the camera free, orbit, follow or eye, and choose its agent
    Camera { mode: String, agent: Option<u32> },
    /// Put the room here in the world; angles are degrees
    Look { x: f32, y: f32, z: f32, yaw: f32, pitch: f32 },
    /// Move the camera by metres, and turn it by degrees
    Nudge { right: f32, up: f32, forward: f32, yaw: f32, pitch: f32 },
    /// Go back to the scene's view, or the recording's
    Home {},
    /// Move the viewer's eye to this point of the room, with the head turned by these degrees
    Eye { x: f64, y: f64, z: f64, yaw: Option<f64>, pitch: Option<f64>, roll: Option<f64> },
    /// Put the eye back where the installation has it
    EyeHome {},
}

/// What concerns the files in the scenes folder.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, Subcommand)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Stagecraft {
    /// Change to a built-in scene, or to a scene or recording in the scenes folder
    Scene {
        #[serde(alias = "name")]
        scene: String,
        /// Even if there are unsaved edits
        #[arg(long)]
        #[serde(default)]
        discard: bool,
    },
    /// Take the last edit back
    Undo {},
    /// Make it again
    Redo {},
    /// Drop all unsaved edits, and read the file again
    Revert {},
    /// Save the scene, under its own name or a new one
    Save { name: Option<String> },
    /// Go to a saved viewpoint
    Viewpoint { name: String },
    /// Save the camera's place for this scene
    SaveViewpoint { name: String },
    /// Delete a saved viewpoint
    ForgetViewpoint { name: String },
}

/// A change to the scene's text. Things are counted from 0, in the file's order.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, Subcommand)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Edit {
    /// Add a thing at x z. A wall takes its two ends or all its corners, and a group may take two corners.
    Add {
        kind: Kind,
        #[arg(required = true, value_name = "X Z")]
        points: Vec<f32>,
        /// A group's behaviour
        #[arg(long)]
        behaviour: Option<String>,
    },
    /// Move a thing by x and z
    Shift { kind: Kind, index: usize, x: f32, z: f32 },
    /// Set one of a thing's keys
    Change {
        kind: Kind,
        index: usize,
        key: String,
        /// JSON, or plain text
        #[arg(value_parser = |text: &str| serde_json::from_str::<Value>(text).or_else(|_| serde_json::to_value(text)))]
        value: Value,
    },
    /// Delete a thing
    Delete { kind: Kind, index: usize },
}

/// A change to the installation. A channel is an output's label, or `LABEL/2` for its second viewport. A mark is a place on the unrolled screen, as fractions across and down.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, Subcommand)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Align {
    /// Show the grid unblended for aligning a channel, with a ring round a mark; or end that
    Aim {
        channel: Option<String>,
        #[arg(requires = "down")]
        across: Option<f32>,
        down: Option<f32>,
        /// Darken the other channels
        #[arg(long)]
        #[serde(default)]
        solo: bool,
    },
    /// Say which of a channel's pixels lands on a mark
    Pin { channel: String, across: f64, down: f64, x: f64, y: f64 },
    /// Take a channel's pin off a mark, or all its pins
    Unpin {
        channel: String,
        #[arg(requires = "down")]
        across: Option<f64>,
        down: Option<f64>,
    },
    /// Find a projector's pose and lens from its pins
    Solve { channel: String },
    /// Set a channel's gain, gamma, red, green, blue, black, ramp, crop_left, crop_right, crop_top or crop_bottom
    Adjust { channel: String, key: String, value: f64 },
    /// Take the last change to the installation back
    UndoRoom {},
    /// Make that change again
    RedoRoom {},
    /// Drop all unsaved changes to the installation, and read its file again
    RevertRoom {},
    /// Save the installation and keep the previous file, or save it under a new name in the scenes folder
    SaveRoom { name: Option<String> },
}

impl Order {
    pub(crate) fn parse(body: &[u8]) -> Result<Self> {
        fn read<T: Subcommand + for<'a> Deserialize<'a>>(word: &str, body: &Value) -> Option<serde_json::Result<T>> {
            T::has_subcommand(word).then(|| T::deserialize(body))
        }
        let wrong = |error: serde_json::Error| Refusal::Wrong(format!("cannot read the command: {error}"));
        let body: Value = serde_json::from_str(&input::decode_text(body)).map_err(wrong)?;
        let word =
            body["command"].as_str().ok_or(Refusal::Wrong(r#"send an object like {"command": "pause"}"#.into()))?;
        let order = (read(word, &body).map(|order| order.map(Self::Transport)))
            .or_else(|| Some(read(word, &body)?.map(Self::Steer)))
            .or_else(|| Some(read(word, &body)?.map(Self::View)))
            .or_else(|| Some(read(word, &body)?.map(Self::Stagecraft)))
            .or_else(|| Some(read(word, &body)?.map(Self::Edit)))
            .or_else(|| Some(read(word, &body)?.map(Self::Align)));
        let unknown = || {
            let all = Self::augment_subcommands(clap::Command::new(""));
            let advice = input::nearest(word, all.get_subcommands().map(clap::Command::get_name));
            Refusal::Wrong(format!("there is no command `{word}`; {advice}"))
        };
        order.ok_or_else(unknown)?.map_err(wrong)
    }
}

/// Finds a name, in another letter case if there is no exact match.
pub fn choose<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Result<usize> {
    let known = Vec::from_iter(known);
    let exact = known.iter().position(|known| *known == name);
    let found = exact.or_else(|| known.iter().position(|known| known.to_lowercase() == name.to_lowercase()));
    found.ok_or_else(|| Refusal::Wrong(format!("there is no {kind} called `{name}`; {}", input::nearest(name, known))))
}

pub(crate) fn open_ground(scene: &Scene, x: f32, z: f32) -> Result<Vec2> {
    let (point, [low, high]) =
        (Vec2::new(x, z), scene.bounds.unwrap_or([-limits::REACH, limits::REACH].map(Vec2::splat)));
    let trouble = if !point.is_finite() || point.clamp(low, high) != point {
        "outside the world"
    } else if scene.terrain.is_none() && scene.obstacles.iter().any(|outline| polygon::contains(outline, point)) {
        "inside a wall or prop"
    } else {
        return Ok(point);
    };
    Err(Refusal::Wrong(format!("{x:.1}, {z:.1} lies {trouble}; choose open ground")))
}

impl Steer {
    /// Resolves its names, and refuses what the scene cannot do.
    pub fn command(&self, scene: &Scene) -> Result<Command> {
        let wrong = |text: String| Err(Refusal::Wrong(text));
        let team = |name: &str| match choose("group", name, scene.groups.iter().map(|group| &*group.name))? {
            at if scene.groups[at].behaviour == Behaviour::Recorded => {
                Err(Refusal::Wrong(format!("`{name}` is recorded, and takes no orders")))
            }
            at => Ok(at),
        };
        let (goals, fires) = (scene.goals.iter().map(|goal| &*goal.name), scene.fires.iter().map(|fire| &*fire.name));
        Ok(match self {
            Self::Send { group, goal } => {
                let (group, at) = (team(group)?, choose("goal or fire", goal, goals.chain(fires))?);
                let target = at.checked_sub(scene.goals.len()).map_or(Target::Goal(at), Target::Fire);
                if matches!(target, Target::Fire(_)) && scene.groups[group].behaviour != Behaviour::Robot {
                    return wrong("only robots put fires out; send this team to a goal".to_owned());
                }
                Command::Send { group, target }
            }
            Self::SendTo { group, x, z } => {
                Command::SendTo { group: team(group)?, position: open_ground(scene, *x, *z)? }
            }
            Self::Stop { group } => Command::Stop { group: team(group)? },
            Self::Go { group } => Command::Resume { group: team(group)? },
            Self::Light { fire } => Command::Light { fire: choose("fire", fire, fires)? },
            Self::Shut { door } | Self::Open { door } => Command::Door {
                door: choose("door", door, scene.doors.iter().map(|door| &*door.name))?,
                shut: matches!(self, Self::Shut { .. }),
            },
            Self::Move { goal, x, z } => match choose("goal", goal, goals)? {
                limits::MOVABLE.. => return wrong(format!("only the first {} goals can be moved", limits::MOVABLE)),
                goal => Command::Move { goal, position: open_ground(scene, *x, *z)? },
            },
            Self::Set { group, key, value } => {
                let setting = Setting::ALL[choose("setting", key, Setting::ALL.map(Setting::name))?];
                if !setting.range().contains(value) {
                    let (low, high) = setting.range().into_inner();
                    return wrong(format!("`{key}` cannot be {value}; give a value from {low} to {high}"));
                }
                Command::Set { group: team(group)?, setting, value: *value }
            }
            &Self::Disable { agent } => match scene.groups.iter().map(|group| group.count).sum() {
                agents if agent < agents => Command::Disable { agent },
                agents => return wrong(format!("there is no agent {agent}; the scene has {agents}, counted from 0")),
            },
        })
    }
}
