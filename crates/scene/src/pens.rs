//! Whether each flock fits its goals. Fleece gives, so a flock that would not fit otherwise is let press closer.

use std::f32::consts::PI;

use glam::{Vec2, vec2};
use input::{Fault, Key};

use crate::{Behaviour, Command, Group, Scene, Target, polygon};

/// The share of a goal that shepherds can fill with sheep, and the least share of its width to which one can be pressed.
const PACKING: f32 = 0.5;
const LEAST_GIRTH: f32 = 0.55;
/// Points along each side of the square in which a goal is sampled.
const SAMPLES: u32 = 32;

impl Group {
    /// Square metres. Only the sheep's centres need be inside, so the first takes no room.
    fn room_needed(&self) -> f32 {
        self.count.saturating_sub(1) as f32 * PI * self.radius * self.radius / PACKING
    }

    /// The square metres that it takes as a flock that is pressed as close as can be.
    pub fn least_room(&self) -> f32 {
        self.room_needed() * LEAST_GIRTH * LEAST_GIRTH
    }
}

impl Scene {
    /// Square metres of a goal that are in the world and outside walls.
    fn room(&self, centre: Vec2, radius: f32) -> f32 {
        let touches = |outline: &&Vec<Vec2>| {
            let is_near = |edge| polygon::nearest_on_edge(edge, centre).distance(centre) < radius;
            self.terrain.is_none() && (polygon::contains(outline, centre) || polygon::edges(outline).any(is_near))
        };
        let (walls, pitch) = (Vec::from_iter(self.obstacles.iter().filter(touches)), 2.0 * radius / SAMPLES as f32);
        let is_free = |&point: &Vec2| {
            point.distance(centre) < radius
                && self.bounds.is_none_or(|[low, high]| point.clamp(low, high) == point)
                && !walls.iter().any(|wall| polygon::contains(wall, point))
        };
        let points = (0..SAMPLES * SAMPLES).map(|at| vec2((at % SAMPLES) as f32, (at / SAMPLES) as f32));
        points.map(|point| centre - radius + (point + 0.5) * pitch).filter(is_free).count() as f32 * pitch * pitch
    }

    pub(crate) fn fit_flocks(&mut self) -> Result<(), Fault> {
        for at in 0..self.groups.len() {
            let flock = &self.groups[at];
            let sent = self.script.iter().filter_map(|&(_, command)| match command {
                Command::Send { group, target } if self.groups[group].herds.unwrap_or(group) == at => Some(target),
                _ => None,
            });
            let leaves = usize::from(flock.at_goal == Some(crate::AtGoal::Leave));
            let goals = self.tasks[at].iter().rev().skip(leaves).copied().chain(sent.filter(|_| leaves == 0));
            let rooms = goals.filter(|_| flock.behaviour == Behaviour::Sheep).filter_map(|target| {
                let (Target::Goal(goal), (_, centre, radius)) = (target, self.place(target)) else { return None };
                Some((goal, self.room(centre, radius)))
            });
            let Some((goal, room)) = rooms.min_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
            let needed = flock.room_needed();
            if room >= needed {
                continue;
            }
            let (girth, pen) = ((room / needed).sqrt(), &self.goals[goal]);
            let cause = format!("`{}` is too small for the {} sheep of `{}`", pen.name, flock.count, flock.name);
            let remedy = format!(
                "it has {room:.1} m² of open ground; give it {needed:.1}, as a radius of {:.1} m clear of walls has",
                (needed / PI).sqrt() + 0.05
            );
            if girth < LEAST_GIRTH {
                return Err(self.document.fault(&Key::new(format!("goal.{goal}.radius")), cause, remedy));
            }
            self.warnings.push(format!("{cause}, so they may press to {:.0}% of their width; {remedy}", 100.0 * girth));
            self.groups[at].girth = girth;
        }
        Ok(())
    }
}
