//! One run of a scene: its state, its tick and its commands.

mod commands;

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec2;
use input::Fault;
use lock::codec;
use rand::SeedableRng;
use rand_pcg::Pcg32;
use rayon::prelude::*;
use scene::{Behaviour, Scene, Target};
use serde::{Deserialize, Serialize};

use crate::atlas::Atlas;
use crate::blackboard::Team;
use crate::body::{Body, Status};
use crate::grid::Grid;
use crate::ground::Ground;
use crate::herd::{self, Crew};
use crate::mind::Mind;
use crate::movers::{Block, Movers};
use crate::navigator::{Chart, Compiler};
use crate::spawn::{self, Site};
use crate::world::{Nearby, World};
use crate::{fire, source, walker};

/// Agents that one thread takes at a time. Fewer are not worth waking a second.
const BATCH: usize = 256;

/// All that changes, and so all that a checkpoint holds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    seed: u64,
    ticks: u64,
    /// How many of the script's commands have been applied.
    scripted: usize,
    /// How many of each source's agents have entered, and the generator that places them.
    entered: Vec<usize>,
    rng: Pcg32,
    pub bodies: Vec<Body>,
    pub minds: Vec<Mind>,
    pub teams: Vec<Team>,
    /// By flock.
    pub crews: Vec<Crew>,
    /// The goals that have been moved.
    places: BTreeMap<usize, Vec2>,
    pub fires: Vec<f32>,
    pub movers: Movers,
    /// Which doors and fires barred the way when navigators last planned.
    shut: Vec<bool>,
}

/// What all runs of a scene share.
#[derive(Debug)]
struct Maps {
    /// With its goals where the file puts them.
    scene: Arc<Scene>,
    chart: Chart,
    /// With every door open, and as the scene begins.
    open: Atlas,
    first: Atlas,
}

#[derive(Debug, Clone)]
pub struct Simulation {
    pub(crate) scene: Arc<Scene>,
    pub(crate) grounds: Vec<Arc<Ground>>,
    pub(crate) state: State,
    maps: Arc<Maps>,
    atlas: Atlas,
    pub(crate) routers: Vec<nav::Router>,
    pub(crate) blocks: Vec<Block>,
    grid: Grid,
    moved: Vec<Body>,
}

impl Simulation {
    /// `compile` is called only if the scene has navigators.
    pub fn new(scene: Arc<Scene>, seed: u64, compile: Compiler<'_>) -> Result<Self, Fault> {
        let (grounds, teams) = (Ground::all(&scene), Team::all(&scene));
        let mut open = Atlas::new(&scene, &grounds)?;
        open.update(&scene, &teams, &vec![false; scene.doors.len()]);
        open.check_pens(&scene)?;
        let mut first = open.clone();
        first.update(&scene, &teams, &Movers::new(&scene).barred());
        Self::begin(grounds, Arc::new(Maps { chart: Chart::new(&scene, compile)?, scene, open, first }), seed)
    }

    /// A new run of the same scene.
    pub fn again(&self, seed: u64) -> Result<Self, Fault> {
        Self::begin(self.grounds.clone(), self.maps.clone(), seed)
    }

    fn begin(grounds: Vec<Arc<Ground>>, maps: Arc<Maps>, seed: u64) -> Result<Self, Fault> {
        let scene = maps.scene.clone();
        let (movers, mut rng) = (Movers::new(&scene), Pcg32::seed_from_u64(seed));
        let blocks = movers.blocks(&scene);
        let site = Site { scene: &scene, grounds: &grounds, chart: &maps.chart, atlas: &maps.open, blocks: &blocks };
        let (bodies, minds) = spawn::spawn(&site, seed, &mut rng)?;
        let state = State {
            seed,
            ticks: 0,
            scripted: 0,
            entered: vec![0; scene.groups.len()],
            rng,
            bodies,
            minds,
            teams: Team::all(&scene),
            crews: vec![Crew::default(); scene.groups.len()],
            places: BTreeMap::new(),
            fires: scene.fires.iter().map(|fire| f32::from(fire.lit)).collect(),
            movers,
            shut: Vec::new(),
        };
        let (atlas, routers) = (maps.first.clone(), maps.chart.routers.clone());
        let mut simulation =
            Self { scene, grounds, maps, atlas, routers, state, blocks, grid: Grid::default(), moved: Vec::new() };
        simulation.take_stock();
        Ok(simulation)
    }

    /// With its goals where they are now.
    pub fn scene(&self) -> &Arc<Scene> {
        &self.scene
    }

    pub fn seed(&self) -> u64 {
        self.state.seed
    }

    pub fn ticks(&self) -> u64 {
        self.state.ticks
    }

    /// Simulated seconds, rounded to a nanosecond so that 824 ticks of 0.05 are 41.2.
    pub fn time(&self) -> f64 {
        (self.state.ticks as f64 * self.scene.step * 1e9).round() / 1e9
    }

    /// How many agents have taken part.
    pub fn agents(&self) -> usize {
        self.state.bodies.iter().filter(|body| body.status != Status::Waiting).count()
    }

    /// Whether the script has run, every fire that a team names is out, and every agent with goals has arrived.
    /// Agents that have no goals at all never finish: they roam.
    pub fn is_finished(&self) -> bool {
        let State { teams, fires, scripted, bodies, .. } = &self.state;
        let burns = |task: &Target| matches!(*task, Target::Fire(at) if fires[at] > 0.0);
        let purposeful = || {
            let groups = teams.iter().zip(&self.scene.groups);
            groups.filter(|(team, group)| !team.tasks.is_empty() || group.behaviour == Behaviour::Recorded)
        };
        *scripted == self.scene.script.len()
            && (bodies.is_empty() || purposeful().next().is_some())
            && purposeful().all(|(team, _)| team.at_work == 0 && !team.tasks.iter().any(burns))
    }

    pub fn tick(&mut self) {
        while let Some(&(_, command)) =
            self.scene.script.get(self.state.scripted).filter(|(time, _)| *time <= self.time())
        {
            self.apply(command);
            self.state.scripted += 1;
        }
        self.admit();
        self.plan();
        self.plan_herds();
        let (mut minds, mut moved) = (std::mem::take(&mut self.state.minds), std::mem::take(&mut self.moved));
        let world = self.world();
        moved.extend_from_slice(&self.state.bodies[moved.len()..]);
        let decide = |(batch, (minds, moved)): (usize, (&mut [Mind], &mut [Body]))| {
            let mut nearby = Nearby::default();
            for (at, (mind, body)) in minds.iter_mut().zip(moved).enumerate() {
                *body = mind.decide(batch * BATCH + at, &world, &mut nearby);
            }
        };
        if minds.len() > BATCH {
            minds.par_chunks_mut(BATCH).zip(moved.par_chunks_mut(BATCH)).enumerate().for_each(decide);
        } else {
            decide((0, (&mut minds, &mut moved)));
        }
        self.state.minds = minds;
        self.moved = std::mem::replace(&mut self.state.bodies, moved);
        fire::douse(&self.scene, &self.state.bodies, &mut self.state.fires);
        self.state.movers.advance(&self.scene, &self.state.bodies);
        herd::review(&self.scene, &mut self.state.teams, &mut self.state.bodies);
        self.state.ticks += 1;
        self.take_stock();
    }

    /// Routers keep caches, so navigators ask for their paths one at a time, before the tick.
    fn plan(&mut self) {
        let State { movers, fires, minds, bodies, teams, shut, .. } = &mut self.state;
        let mut now = movers.barred();
        self.atlas.update(&self.scene, teams, &now);
        now.extend(fires.iter().map(|&strength| strength > 0.0));
        let changed = std::mem::replace(shut, now) != *shut;
        self.routers.iter_mut().for_each(|router| router.shut(shut));
        for (mind, body) in minds.iter_mut().zip(bodies).filter(|(_, body)| body.is_at_work()) {
            if let (Mind::Navigator(navigator), Some(router)) = (mind, self.maps.chart.router(body.group))
                && (navigator.lost || changed)
            {
                let task = teams[usize::from(body.group)].tasks.get(navigator.progress);
                navigator.plan(
                    &mut self.routers[router],
                    task.and_then(|&task| self.maps.chart.spot(&self.scene, body.group, task)),
                );
            }
        }
    }

    fn plan_herds(&mut self) {
        if self.scene.groups.iter().all(|group| group.herds.is_none()) {
            return;
        }
        let (mut crews, world) = (std::mem::take(&mut self.state.crews), self.world());
        let plans = crews.iter_mut().enumerate().flat_map(|(flock, crew)| herd::plan(flock, crew, &world));
        for (id, path) in plans.collect::<Vec<_>>() {
            if let Mind::Shepherd(shepherd) = &mut self.state.minds[id] {
                shepherd.path = path;
            }
        }
        self.state.crews = crews;
    }

    pub(crate) fn world(&self) -> World<'_> {
        let State { bodies, teams, fires, .. } = &self.state;
        World {
            scene: &self.scene,
            grounds: &self.grounds,
            atlas: &self.atlas,
            ticks: self.state.ticks,
            seed: self.state.seed,
            chart: &self.maps.chart,
            routers: &self.routers,
            blocks: &self.blocks,
            grid: &self.grid,
            bodies,
            teams,
            fires,
            largest: self.scene.groups.iter().map(|group| group.radius).fold(0.0, f32::max),
            longest_move: teams
                .iter()
                .zip(&self.scene.groups)
                .map(|(team, group)| walker::top_speed(group, team.speed))
                .fold(0.0, f32::max)
                * self.scene.step as f32,
        }
    }

    fn count_workers(&mut self) {
        let State { bodies, teams, .. } = &mut self.state;
        teams.iter_mut().for_each(|team| team.at_work = 0);
        bodies
            .iter()
            .filter(|body| body.is_at_work() || body.status == Status::Waiting)
            .for_each(|body| teams[usize::from(body.group)].at_work += 1);
    }

    fn take_stock(&mut self) {
        self.blocks = self.state.movers.blocks(&self.scene);
        self.count_workers();
        let sight = |(team, group): (&Team, &scene::Group)| {
            if group.behaviour == Behaviour::Robot { 0.5 * team.sensor_range } else { 5.0 * group.radius }
        };
        let cell =
            self.state.teams.iter().zip(&self.scene.groups).map(sight).fold(self.world().largest * 2.0, f32::max);
        let present = (0..).zip(&self.state.bodies).filter(|(_, body)| body.is_present());
        self.grid.fill(cell.max(0.1), present.map(|(id, body)| (id, body.position)));
    }

    fn admit(&mut self) {
        if !self.scene.groups.iter().any(source::is_source) {
            return;
        }
        let (mut entered, mut rng) = (std::mem::take(&mut self.state.entered), self.state.rng.clone());
        let site = Site {
            scene: &self.maps.scene,
            grounds: &self.grounds,
            chart: &self.maps.chart,
            atlas: &self.maps.open,
            blocks: &self.blocks,
        };
        let newcomers = source::admit(&self.world(), &site, &mut entered, &mut rng);
        (self.state.entered, self.state.rng) = (entered, rng);
        if !newcomers.is_empty() {
            newcomers
                .into_iter()
                .for_each(|(id, body, mind)| (self.state.bodies[id], self.state.minds[id]) = (body, mind));
            self.take_stock();
        }
    }

    /// The whole state, from which [`restore`](Self::restore) goes on exactly as this run would.
    pub fn save(&self) -> Vec<u8> {
        codec::encode(&self.state)
    }

    /// Takes over a state that a run of the same scene saved.
    pub fn restore(&mut self, saved: &[u8]) -> Result<(), String> {
        let state: State = codec::decode(saved).map_err(|error| error.to_string())?;
        let shape = |state: &State| {
            (
                state.bodies.iter().map(|body| body.group).collect::<Vec<_>>(),
                state.minds.len(),
                state.teams.len(),
                state.fires.len(),
            )
        };
        if shape(&state) != shape(&self.state) {
            return Err("it is of another scene".to_owned());
        }
        self.state = state;
        self.scene = self.maps.scene.clone();
        for (goal, position) in self.state.places.clone() {
            self.place_goal(goal, position);
        }
        self.atlas.update(&self.scene, &self.state.teams, &self.state.movers.barred());
        self.take_stock();
        Ok(())
    }

    /// Equal for equal states, on any machine.
    pub fn hash(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        codec::write(&self.state, &mut hasher).expect("a hasher takes any bytes");
        hasher.finalize().to_hex()[..32].to_owned()
    }
}
