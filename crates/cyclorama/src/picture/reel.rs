//! A simulation, and the little of its past that the picture needs: the trails of the agents near the eye.

use std::collections::{BTreeMap, VecDeque};

use glam::Vec3;
use scene::Line;
use sim::{Focus, Layer, Simulation, Snapshot, Stroke};

/// A trail has this many points, this many seconds apart.
const TRAIL: (usize, f64) = (24, 0.25);
const ABOVE_FLOOR: Vec3 = Vec3::new(0.0, 0.02, 0.0);

pub struct Reel {
    pub simulation: Simulation,
    /// The newest point comes first.
    trails: BTreeMap<u32, VecDeque<Vec3>>,
    next_point: f64,
    /// The outlines of areas, which change slowly.
    areas: Option<Vec<Stroke>>,
}

impl Reel {
    pub fn new(simulation: Simulation) -> Self {
        let mut reel = Self { simulation, trails: BTreeMap::new(), next_point: 0.0, areas: None };
        reel.watch(reel.simulation.scene().camera.position);
        reel
    }

    pub fn tick(&mut self, eye: Vec3) {
        self.simulation.tick();
        if self.simulation.time() >= self.next_point {
            self.watch(eye);
        }
    }

    fn watch(&mut self, eye: Vec3) {
        let agents: Vec<_> = self.simulation.agent_states().collect();
        let extended = |id: u32| {
            let mut trail = self.trails.remove(&id).unwrap_or_default();
            trail.push_front(agents[id as usize].position + ABOVE_FLOOR);
            trail.truncate(TRAIL.0);
            (id, trail)
        };
        self.trails = super::watched(agents.iter().copied(), eye).into_iter().map(extended).collect();
        self.areas = None;
        self.next_point = self.simulation.time() + TRAIL.1 - 1e-6;
    }

    pub fn snapshot(&mut self, focus: &Focus) -> Snapshot {
        let mut snapshot = self.simulation.snapshot(&Vec::from_iter(self.trails.keys().copied()), focus);
        if focus.overlays.areas || focus.overlays.clusters {
            snapshot.strokes.extend(&*self.areas.get_or_insert_with(|| self.simulation.area_strokes(focus.eye)));
        }
        for (&id, trail) in self.trails.iter().filter(|_| focus.overlays.trails) {
            let agent = snapshot.agents[id as usize];
            let (color, mut from) =
                (self.simulation.scene().figures[usize::from(agent.group)].color, agent.position + ABOVE_FLOOR);
            for (age, &to) in trail.iter().enumerate() {
                let line = Line { from, to, color, opacity: (200 * (TRAIL.0 - age) / TRAIL.0) as u8, width: 50 };
                snapshot.strokes.push(Stroke {
                    layer: Layer::Trails,
                    carriers: [(age == 0).then_some(id), None],
                    line,
                });
                from = to;
            }
        }
        snapshot
    }
}
