//! What a simulation shows of itself after a tick. Every behaviour's overlays leave through here, as lines and tiles.

mod blobs;
mod crowd;

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec3Swizzles};
use scene::{Activity, AgentState, Color, Focus, Layer, Line, Overlays, Setting, Snapshot, Stroke, Target, TeamState};

use crate::Simulation;
use crate::blackboard::Team;
use crate::body::{Body, Status};
use crate::mind::Mind;
use crate::navigator::Navigator;
use crate::robot::Robot;
use crate::robot::sensor::{self, Identity};
use crate::world::{Nearby, World};

/// The most areas that are outlined, and legs of a path that are drawn.
const OUTLINED: usize = 1000;
const LEGS: usize = 64;

const MISS: Color = Color::hex(0xff2a1f);
const HIT: Color = Color::hex(0x22e05a);
const RECOVERING: Color = Color::hex(0xffb000);

impl Simulation {
    pub fn agent_states(&self) -> impl Iterator<Item = AgentState> {
        self.state.bodies.iter().map(|body| AgentState {
            position: body.position.extend(body.elevation).xzy(),
            heading: body.heading(),
            group: body.group,
            travelled: body.travelled,
            pace: (body.speed / (0.6 * self.state.teams[usize::from(body.group)].speed).max(0.01) * 255.0) as u8,
            activity: match body.status {
                Status::Busy | Status::Done => Activity::Moving,
                Status::Dousing(fire) => Activity::Dousing(fire),
                Status::Disabled => Activity::Disabled,
                Status::Gone | Status::Waiting => Activity::Absent,
            },
        })
    }

    /// Whether each agent is at its last goal, or spraying it if that is a fire.
    pub fn arrivals(&self) -> impl Iterator<Item = bool> {
        self.state.bodies.iter().map(|body| {
            match (self.state.teams[usize::from(body.group)].tasks.last(), body.status) {
                (Some(&Target::Fire(last)), Status::Dousing(fire)) => last == usize::from(fire),
                (Some(Target::Goal(_)), Status::Done) | (Some(Target::Goal(_)) | None, Status::Gone) => true,
                _ => false,
            }
        })
    }

    pub fn team_states(&self) -> Vec<TeamState> {
        let mut arrivals = self.arrivals();
        let state = |(team, group): (&Team, &scene::Group)| TeamState {
            arrived: arrivals.by_ref().take(group.count).map(u32::from).sum(),
            stopped: team.stopped,
            bound_for: team.tasks.last().map(|&task| self.scene.place(task).1),
            settings: Setting::ALL.map(|setting| *team.clone().setting(setting)),
        };
        self.state.teams.iter().zip(&self.scene.groups).map(state).collect()
    }

    /// A ring round each point of the ground that a team is sent to.
    fn post_strokes(&self) -> Vec<Stroke> {
        let mut strokes = Vec::new();
        for (group, team) in self.state.teams.iter().enumerate() {
            let post = Target::Goal(self.post_of(group));
            if team.tasks == [post] {
                let ((_, centre, radius), height) = (self.scene.place(post), self.scene.level(post) + 0.04);
                let rim =
                    |at: u8| (centre + Vec2::from_angle(f32::from(at) * TAU / 32.0) * radius).extend(height).xzy();
                let color = self.scene.figures[group].color;
                let line = |at| Line { from: rim(at), to: rim(at + 1), color, opacity: 230, width: 70 };
                strokes.extend((0..32).map(|at| Stroke { layer: Layer::Marks, carriers: [None; 2], line: line(at) }));
            }
        }
        strokes
    }

    /// The state, with the overlays of the agents in `watched`.
    pub fn snapshot(&self, watched: &[u32], focus: &Focus) -> Snapshot {
        let (world, mut nearby, Overlays { rays, paths, path_tree, .. }) =
            (self.world(), Nearby::default(), focus.overlays);
        let mut snapshot = Snapshot {
            time: self.time(),
            seed: self.seed(),
            finished: self.is_finished(),
            doors: self.state.movers.doors.iter().map(|&(shut, _)| shut).collect(),
            teams: self.team_states(),
            strokes: self.post_strokes(),
            agents: self.agent_states().collect(),
            fires: self.state.fires.clone(),
            shifts: self.state.movers.shifts(&self.scene).into_iter().chain(self.goal_shifts()).collect(),
            ..Snapshot::default()
        };
        let strokes = &mut snapshot.strokes;
        for &id in watched.iter().filter(|&&id| world.bodies.get(id as usize).is_some_and(Body::is_at_work)) {
            match &self.state.minds[id as usize] {
                Mind::Robot(robot) if rays || paths => robot_strokes(robot, id, &world, &mut nearby, strokes),
                Mind::Navigator(navigator) if paths || path_tree => {
                    navigator_strokes(navigator, id, &world, &mut nearby, strokes)
                }
                mind => crowd::walker(mind, id, &focus.overlays, &world, strokes),
            }
        }
        crowd::shared(&self.state.minds, watched, focus, &world, &mut snapshot);
        if focus.overlays.blobs {
            blobs::draw(&self.state.crews, &self.state.minds, focus, &world, &mut snapshot);
        }
        snapshot
    }

    /// The outlines of the first navigators' areas that are nearest to the eye, by their footing and by their cluster.
    pub fn area_strokes(&self, eye: Vec3) -> Vec<Stroke> {
        let Some(router) = self.routers.first() else { return Vec::new() };
        let mut strokes = Vec::new();
        for (area, footing, corners) in router.areas().outlines_near(eye.as_dvec3(), OUTLINED) {
            let kind = if router.is_disabled(area) {
                MISS
            } else {
                [Color::hex(0x1f9bff), Color::hex(0xffe14d), RECOVERING][footing as usize]
            };
            let cluster = Color::hex(router.cluster(area).wrapping_add(1).wrapping_mul(0x9e37_79b1) >> 8 | 0x20_2020);
            for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                let [from, to] = [from, to].map(|end| end.as_vec3() + Vec3::Y * 0.06);
                let stroke = |(layer, color)| Stroke {
                    layer,
                    carriers: [None; 2],
                    line: Line { from, to, color, opacity: 200, width: 20 },
                };
                strokes.extend([(Layer::Areas, kind), (Layer::Clusters, cluster)].map(stroke));
            }
        }
        strokes
    }
}

fn robot_strokes(robot: &Robot, id: u32, world: &World<'_>, nearby: &mut Nearby, strokes: &mut Vec<Stroke>) {
    let me = &world.bodies[id as usize];
    let team = &world.teams[usize::from(me.group)];
    let mut draw = |layer, ends: [Vec2; 2], height: f32, color, opacity, width| {
        let [from, to] = ends.map(|end| (me.position + end).extend(me.elevation + height).xzy());
        strokes.push(Stroke { layer, carriers: [Some(id); 2], line: Line { from, to, color, opacity, width } });
    };
    world.gather(id as usize, team.sensor_range, true, nearby);
    for (ray, hit) in sensor::scan(me, team.sensor_range, world, nearby).iter().enumerate() {
        let (color, opacity) = if hit.identity == Identity::Nothing { (MISS, 110) } else { (HIT, 220) };
        draw(
            Layer::Rays,
            [me.radius, hit.distance].map(|reach| me.world(sensor::direction(ray)) * reach),
            me.radius,
            color,
            opacity,
            10,
        );
    }
    if let Some(&task) = team.tasks.get(robot.progress).filter(|_| me.status == Status::Busy) {
        // A robot has no map, so its plan is a straight line, or for the moment the wall.
        let (end, color) = match robot.is_recovering() {
            true => (me.facing * 6.0 * me.radius, RECOVERING),
            false => (world.scene.place(task).1 - me.position, world.scene.figures[usize::from(me.group)].color),
        };
        draw(Layer::Paths, [Vec2::ZERO, end], 0.03, color, 150, 25);
    }
}

fn navigator_strokes(
    navigator: &Navigator,
    id: u32,
    world: &World<'_>,
    nearby: &mut Nearby,
    strokes: &mut Vec<Stroke>,
) {
    let me = &world.bodies[id as usize];
    let Some(router) = world.chart.router(me.group).map(|at| &world.routers[at]) else { return };
    let (mut from, color) =
        (me.position.extend(me.elevation + 0.08).xzy(), world.scene.figures[usize::from(me.group)].color);
    for (leg, &corner) in navigator.ahead.iter().rev().take(LEGS).enumerate() {
        let to = corner.point.extend(router.areas().height(corner) + 0.08).xzy().as_vec3();
        strokes.push(Stroke {
            layer: Layer::Paths,
            carriers: [(leg == 0).then_some(id), None],
            line: Line { from, to, color, opacity: 130, width: 30 },
        });
        from = to;
    }
    navigator.look_round(id as usize, world, nearby);
    let Some((_, detour)) = navigator.detour(me, router, world, nearby) else { return };
    let chosen = detour.path.windows(2).map(|leg| ([leg[0], leg[1]], HIT, 50));
    for (ends, color, width) in detour.branches.iter().map(|&ends| (ends, Color::WHITE, 15)).chain(chosen) {
        let [from, to] = ends.map(|end| end.as_vec2().extend(me.elevation + 0.1).xzy());
        strokes.push(Stroke {
            layer: Layer::PathTree,
            carriers: [None; 2],
            line: Line { from, to, color, opacity: 220, width },
        });
    }
}
