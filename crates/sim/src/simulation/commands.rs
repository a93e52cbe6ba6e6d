//! What commands do to a run.

use std::sync::Arc;

use glam::Vec2;
use scene::{AtGoal, Behaviour, Command, Goal, Target, limits};

use super::{Simulation, State};
use crate::atlas;
use crate::body::Status;

/// The share of a post's ring that a flock fills.
const PACKING: f32 = 0.3;

impl Simulation {
    /// The goal that an agent, or a shepherd's flock, is making for or has ended at. Failing that, the first flock's.
    pub(crate) fn goal_of(&self, agent: usize) -> Option<usize> {
        let goal = |(group, progress): (usize, usize)| {
            let team = &self.state.teams[self.scene.groups[group].herds.unwrap_or(group)];
            let Target::Goal(goal) = *team.tasks.get(progress + team.stage).or(team.tasks.last())? else { return None };
            Some(goal)
        };
        let own = self.state.bodies.get(agent).map(|body| (body.group.into(), self.state.minds[agent].progress()));
        own.into_iter().chain(self.scene.groups.iter().filter_map(|group| Some((group.herds?, 0)))).find_map(goal)
    }

    /// How far each goal that can be moved is from where the file puts it.
    pub(crate) fn goal_shifts(&self) -> impl Iterator<Item = Vec2> {
        self.scene
            .goals
            .iter()
            .zip(&self.maps.scene.goals)
            .take(limits::MOVABLE)
            .map(|(now, then)| now.position - then.position)
    }

    /// Each group has a goal of its own after the file's, for the point of the ground that it is sent to.
    pub(crate) fn post_of(&self, group: usize) -> usize {
        self.maps.scene.goals.len() + group
    }

    pub(super) fn place_goal(&mut self, goal: usize, position: Vec2) {
        let ([low, high], has_posts) = (atlas::charted(&self.maps.scene), self.scene.goals.len() > self.post_of(0));
        let scene = Arc::make_mut(&mut self.scene);
        if goal >= scene.goals.len() && !has_posts {
            scene.goals.extend(scene.groups.iter().map(|group| {
                let flock = if group.behaviour == Behaviour::Sheep { group.count as f32 / PACKING } else { 0.0 };
                let radius = (group.radius * flock.sqrt()).max(4.0 * group.radius);
                Goal { name: String::new(), position: low.midpoint(high), elevation: None, radius }
            }));
        }
        if let Some(known) = scene.goals.get_mut(goal) {
            known.position = position.clamp(low, high);
            self.state.places.insert(goal, known.position);
        }
    }

    /// Those who are making for the goal, or have ended at it, set out for its new place.
    fn move_goal(&mut self, goal: usize, position: Vec2) {
        if (limits::MOVABLE..self.post_of(0)).contains(&goal) || goal >= self.scene.goals.len() || !position.is_finite()
        {
            return;
        }
        self.place_goal(goal, position);
        let State { teams, minds, bodies, .. } = &mut self.state;
        for (mind, body) in minds.iter_mut().zip(bodies).filter(|(_, body)| body.can_move()) {
            let team = &teams[usize::from(body.group)];
            let task = (mind.progress() + team.stage).min(team.tasks.len().saturating_sub(1));
            if team.tasks.get(task) == Some(&Target::Goal(goal)) {
                mind.take_up(task);
                body.status = Status::Busy;
            }
        }
    }

    /// Takes effect in the next tick. A command that names something which the scene lacks does nothing.
    pub fn apply(&mut self, command: Command) {
        let State { teams, minds, bodies, fires, movers, .. } = &mut self.state;
        let mut recall = |group: usize, task: usize| {
            let members = minds
                .iter_mut()
                .zip(bodies.iter_mut())
                .filter(|(mind, body)| usize::from(body.group) == group && mind.progress() >= task);
            for (mind, body) in members {
                mind.take_up(task);
                body.status = if body.status == Status::Done { Status::Busy } else { body.status };
            }
        };
        match command {
            Command::Send { target: Target::Goal(at), .. } if at >= self.scene.goals.len() => {}
            Command::Send { target: Target::Fire(at), .. } | Command::Light { fire: at } if at >= fires.len() => {}
            Command::Send { group, .. }
            | Command::SendTo { group, .. }
            | Command::Stop { group }
            | Command::Resume { group }
            | Command::Set { group, .. }
                if group >= teams.len() => {}
            Command::Send { group, target } => {
                teams[group].stopped = false;
                let group = self.scene.groups[group].herds.unwrap_or(group);
                (teams[group].tasks, teams[group].stage, teams[group].stopped) = (vec![target], 0, false);
                teams[group].at_goal = self.scene.groups[group].at_goal;
                recall(group, 0);
            }
            Command::SendTo { position, .. } if !position.is_finite() => {}
            Command::SendTo { group, position } => {
                let led = self.scene.groups[group].herds.unwrap_or(group);
                self.place_goal(self.post_of(led), position);
                self.apply(Command::Send { group, target: Target::Goal(self.post_of(led)) });
                self.state.teams[led].at_goal = Some(AtGoal::Stay);
            }
            Command::Shift { agent, by } => {
                if let Some(goal) = self.goal_of(agent) {
                    self.move_goal(goal, self.scene.goals[goal].position + by);
                }
            }
            Command::Door { door, shut } => movers.doors.get_mut(door).into_iter().for_each(|door| door.0 = shut),
            Command::Move { goal, position } => self.move_goal(goal, position),
            Command::Stop { group } => teams[group].stopped = true,
            Command::Resume { group } => teams[group].stopped = false,
            Command::Light { fire } => {
                fires[fire] = 1.0;
                for (group, team) in teams.iter().enumerate() {
                    team.tasks
                        .iter()
                        .position(|&task| task == Target::Fire(fire))
                        .into_iter()
                        .for_each(|task| recall(group, task));
                }
            }
            Command::Set { group, setting, value } => {
                *teams[group].setting(setting) = value.max(*setting.range().start()).min(*setting.range().end())
            }
            Command::Disable { agent } => bodies
                .get_mut(agent)
                .filter(|body| body.is_present())
                .into_iter()
                .for_each(|body| (body.status, body.intent) = (Status::Disabled, Vec2::ZERO)),
        }
        self.count_workers();
    }
}
