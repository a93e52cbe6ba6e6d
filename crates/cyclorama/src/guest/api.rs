//! What a simulation of someone else's sees of us.

use glam::Vec3;
use scene::{Color, Layer, Line, Stroke, Tile, limits};

/// Lines in a tick, and tiles likewise.
const MARKS: usize = 100_000;

/// A simulation that moves the agents of a scene's external groups. Lengths are metres and angles degrees, with +Y up.
///
/// It runs on a thread of its own, at the scene's fixed `step`. Frames lie between its ticks.
pub trait Simulation: Send + 'static {
    /// Moves on by this many seconds.
    fn tick(&mut self, seconds: f32);

    /// Says what is to be seen now. An agent that is not drawn is absent.
    fn draw(&self, canvas: &mut Canvas);

    /// Takes an order from the operator or the scene's script, before the next tick.
    fn obey(&mut self, command: Command) {
        let _ = command;
    }
}

/// An order for one of the external groups, by its name.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Command {
    /// Make for a place. A group with `goals` is sent to the last of them at the start.
    #[non_exhaustive]
    Send {
        /// Who.
        group: String,
        /// Its x and z.
        position: [f32; 2],
    },
    /// Halt.
    #[non_exhaustive]
    Stop {
        /// Who.
        group: String,
    },
    /// Go on after a halt.
    #[non_exhaustive]
    Go {
        /// Who.
        group: String,
    },
    /// Change a setting.
    #[non_exhaustive]
    Set {
        /// Whose.
        group: String,
        /// `speed`, or any other key of the `set` command.
        key: String,
        /// Its new value.
        value: f32,
    },
}

/// What is to be seen after one tick. Anything that is not a finite place within 8 km of the origin is left out.
#[derive(Debug)]
pub struct Canvas {
    pub(super) agents: Vec<Option<(Vec3, Option<f32>)>>,
    pub(super) strokes: Vec<Stroke>,
    pub(super) tiles: Vec<(Layer, Option<u32>, Tile)>,
}

fn sound(point: [f32; 3]) -> Option<Vec3> {
    point.iter().all(|part| part.abs() <= limits::REACH).then_some(point.into())
}

impl Canvas {
    /// Places an agent by its feet. Ids count from 0 through the scene's external groups, up to the sum of their `count`s.
    /// Heading 0 faces −Z and 90 faces +X; without one, the agent faces the way that it moves.
    pub fn agent(&mut self, id: usize, position: [f32; 3], heading: Option<f32>) {
        if let Some(agent) = self.agents.get_mut(id) {
            *agent = sound(position).map(|position| {
                (position, heading.map(|degrees| (degrees % 360.0).to_radians()).filter(|it| it.is_finite()))
            });
        }
    }

    /// A line of up to 0.25 m in width, in sRGB and opacity. The first 100,000 are drawn.
    pub fn line(&mut self, ends: [[f32; 3]; 2], width: f32, [red, green, blue, opacity]: [u8; 4]) {
        if let ([Some(from), Some(to)], ..MARKS) = (ends.map(sound), self.strokes.len()) {
            let line = Line { from, to, color: Color([red, green, blue]), opacity, width: (width * 1000.0) as u8 };
            self.strokes.push(Stroke { layer: Layer::Marks, carriers: [None; 2], line });
        }
    }

    /// A level square, in sRGB and opacity. The first 100,000 are drawn.
    pub fn tile(&mut self, centre: [f32; 3], side: f32, [red, green, blue, opacity]: [u8; 4]) {
        if let (Some(centre), 0.0..=limits::REACH, ..MARKS) = (sound(centre), side, self.tiles.len()) {
            self.tiles.push((Layer::Marks, None, Tile { centre, side, color: Color([red, green, blue]), opacity }));
        }
    }
}
