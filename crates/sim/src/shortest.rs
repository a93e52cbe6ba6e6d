//! The shortest path that a robot with a map could take, to measure the real ones against. No robot uses it.

use std::f32::consts::{PI, TAU};

use glam::Vec2;
use scene::Target;

use crate::ground::{Ground, Solid};
use crate::{Simulation, fire};

/// A path rounds each corner along a polygon of this many sides, which is 1.3% longer than the arc.
const SIDES: u32 = 16;
/// The search takes time in the square of the number of turning points.
const TURNING_POINTS: usize = 20_000;

impl Simulation {
    /// For each agent as it stands now, the shortest way through its goals, on a visibility graph. A goal counts as
    /// reached at its rim, and a fire from as far as water reaches. `None` if there is no way, or the world has too
    /// many corners.
    pub fn shortest_paths(&self) -> Vec<Option<Vec<Vec2>>> {
        let mut paths: Vec<_> =
            self.state.bodies.iter().map(|body| body.is_present().then(|| vec![body.position])).collect();
        for (at, (group, team)) in self.scene.groups.iter().zip(&self.state.teams).enumerate() {
            let turns = self.turning_points(&self.grounds[at], group.radius);
            for &task in &team.tasks {
                let tree = Tree::new(self, &self.grounds[at], &turns, group.radius, task);
                for (path, _) in
                    paths.iter_mut().zip(&self.state.bodies).filter(|(_, body)| usize::from(body.group) == at)
                {
                    *path = path.take().filter(|_| turns.len() <= TURNING_POINTS).and_then(|path| tree.extend(path));
                }
            }
        }
        paths
    }

    fn turning_points(&self, ground: &Ground, radius: f32) -> Vec<Vec2> {
        let (reach, mut scratch) = (1.001 * radius / libm::cosf(PI / SIDES as f32), Vec::new());
        let corners = ground.edges.iter().map(|edge| edge.ends[0]);
        let round = corners.flat_map(|corner| {
            (0..SIDES).map(move |side| corner + Vec2::from_angle(TAU * (side as f32 + 0.5) / SIDES as f32) * reach)
        });
        let open = round.filter(|&point| {
            ground.is_clear([point; 2], radius, None, &mut scratch) && ground.is_floor(&self.scene, point)
        });
        open.take(TURNING_POINTS + 1).collect()
    }
}

/// The shortest ways from every turning point to one target.
struct Tree<'a> {
    simulation: &'a Simulation,
    ground: &'a Ground,
    turns: &'a [Vec2],
    radius: f32,
    target: Target,
    /// The distance left, and the next turning point unless the target is in sight.
    onward: Vec<(f32, Option<usize>)>,
}

impl<'a> Tree<'a> {
    fn new(simulation: &'a Simulation, ground: &'a Ground, turns: &'a [Vec2], radius: f32, target: Target) -> Self {
        let mut tree = Self { simulation, ground, turns, radius, target, onward: Vec::new() };
        let mut scratch = Vec::new();
        tree.onward = turns
            .iter()
            .map(|&turn| (tree.finish(turn).map_or(f32::INFINITY, |end| end.distance(turn)), None))
            .collect();
        let mut open: Vec<_> = (0..turns.len()).filter(|_| turns.len() <= TURNING_POINTS).collect();
        while let Some(best) =
            (0..open.len()).min_by(|&a, &b| tree.onward[open[a]].0.total_cmp(&tree.onward[open[b]].0))
        {
            let from = open.swap_remove(best);
            for &to in &open {
                let distance = tree.onward[from].0 + turns[from].distance(turns[to]);
                if distance < tree.onward[to].0 && ground.is_clear([turns[from], turns[to]], radius, None, &mut scratch)
                {
                    tree.onward[to] = (distance, Some(from));
                }
            }
        }
        tree
    }

    /// Where a straight run from `point` reaches the target, if nothing is in the way.
    fn finish(&self, point: Vec2) -> Option<Vec2> {
        let (ground, (_, centre, radius)) = (self.ground, self.simulation.scene.place(self.target));
        let (reach, fire) = match self.target {
            Target::Goal(_) => (radius, None),
            Target::Fire(at) => (radius + fire::REACH + self.radius, Some(Solid::Fire(at as u16))),
        };
        let (end, mut scratch) = (centre + (point - centre).clamp_length_max(reach), Vec::new());
        let in_sight = fire.is_none() || ground.is_clear([end, centre], 0.0, fire, &mut scratch);
        (in_sight && ground.is_clear([point, end], self.radius, None, &mut scratch)).then_some(end)
    }

    fn extend(&self, mut path: Vec<Vec2>) -> Option<Vec<Vec2>> {
        let (start, mut scratch) = (*path.last()?, Vec::new());
        if self.finish(start).is_none() {
            let mut firsts: Vec<_> =
                (0..self.turns.len()).map(|at| (self.onward[at].0 + start.distance(self.turns[at]), at)).collect();
            firsts.sort_by(|a, b| a.0.total_cmp(&b.0));
            let in_sight = |&(_, at): &(f32, usize)| {
                self.ground.is_clear([start, self.turns[at]], self.radius, None, &mut scratch)
            };
            let (_, first) = firsts.into_iter().take_while(|first| first.0.is_finite()).find(in_sight)?;
            path.extend(std::iter::successors(Some(first), |&at| self.onward[at].1).map(|at| self.turns[at]));
        }
        path.push(self.finish(*path.last()?)?);
        Some(path)
    }
}
