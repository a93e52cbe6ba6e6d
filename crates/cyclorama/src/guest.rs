//! The agents of a scene's external groups: from the simulation of the program that we are a library of, or else from the
//! console's socket. They are laid over our own simulation, which keeps their teams' orders.

mod api;

use std::process::ExitCode;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::Vec3Swizzles;
use scene::{Activity, AgentState, Behaviour, Focus, Setting, TeamState};

use crate::picture::{Feed, Reel, Take};
pub use api::{Canvas, Command, Simulation};

/// What such a program's scene is called.
const OWN: &str = "own";

type Start = Box<dyn Fn(u64) -> Box<dyn Simulation> + Send + Sync>;

static GUEST: OnceLock<(String, Start)> = OnceLock::new();
/// The newest x, z and heading of each agent that came over the socket.
static POSTED: Mutex<Vec<[f32; 3]>> = Mutex::new(Vec::new());

/// Runs the `cyclorama` program with a simulation of yours. Call it once, from `main`.
///
/// `scene` is the text of a scene file. It becomes the built-in scene `own`, which `demo` and `render` show by default.
/// `start` is given the seed whenever a scene with external groups starts, or starts again.
pub fn run<S: Simulation>(scene: &str, start: impl Fn(u64) -> S + Send + Sync + 'static) -> ExitCode {
    GUEST.get_or_init(|| (scene.to_owned(), Box::new(move |seed| Box::new(start(seed)))));
    crate::main()
}

pub fn scene() -> Option<(&'static str, &'static str)> {
    GUEST.get().map(|(text, _)| (OWN, &**text))
}

pub fn first_scene() -> &'static str {
    scene().map_or("fire", |(name, _)| name)
}

pub fn post(agents: Vec<[f32; 3]>) {
    *POSTED.lock().unwrap_or_else(PoisonError::into_inner) = agents;
}

/// It holds the height of each agent's floor.
struct Posted(Vec<f32>);

impl Simulation for Posted {
    fn tick(&mut self, _: f32) {}

    fn draw(&self, canvas: &mut Canvas) {
        for (id, (&[x, z, heading], &y)) in
            POSTED.lock().unwrap_or_else(PoisonError::into_inner).iter().zip(&self.0).enumerate()
        {
            canvas.agent(id, [x, y, z], Some(heading));
        }
    }
}

struct Host {
    reel: Reel,
    guest: Box<dyn Simulation>,
    /// The external agents, each with its id in the scene; and what else was drawn.
    agents: Vec<(usize, AgentState)>,
    canvas: Canvas,
    /// The teams as the guest has been told of them.
    told: Vec<TeamState>,
}

pub fn feed(simulation: sim::Simulation) -> Box<dyn Feed> {
    if simulation.scene().groups.iter().any(|group| group.behaviour == Behaviour::External) {
        Box::new(Host::new(Reel::new(simulation)))
    } else {
        Box::new(Reel::new(simulation))
    }
}

impl Host {
    fn new(reel: Reel) -> Self {
        let canvas = Canvas { agents: Vec::new(), strokes: Vec::new(), tiles: Vec::new() };
        let mut host = Self { reel, guest: Box::new(Posted(Vec::new())), agents: Vec::new(), canvas, told: Vec::new() };
        host.begin();
        host
    }

    fn begin(&mut self) {
        let (own, scene) = (&self.reel.simulation, self.reel.simulation.scene());
        self.agents = own
            .agent_states()
            .enumerate()
            .filter(|(_, agent)| scene.groups[usize::from(agent.group)].behaviour == Behaviour::External)
            .collect();
        self.guest = match GUEST.get() {
            Some((_, start)) => start(own.seed()),
            None => {
                let levels = Vec::from_iter(scene.groups.iter().map(|group| scene.start_level(group)));
                Box::new(Posted(self.agents.iter().map(|(_, agent)| levels[usize::from(agent.group)]).collect()))
            }
        };
        self.told = own.team_states().into_iter().map(|team| TeamState { bound_for: None, ..team }).collect();
        self.look();
    }

    fn pass_orders(&mut self) {
        let (own, now) = (&self.reel.simulation, self.reel.simulation.team_states());
        for ((team, old), new) in own
            .scene()
            .groups
            .iter()
            .zip(&self.told)
            .zip(&now)
            .filter(|((team, _), _)| team.behaviour == Behaviour::External)
        {
            let group = || team.name.clone();
            let sent = new
                .bound_for
                .filter(|_| new.bound_for != old.bound_for)
                .map(|place| Command::Send { group: group(), position: place.into() });
            let halted = (new.stopped != old.stopped)
                .then(|| if new.stopped { Command::Stop { group: group() } } else { Command::Go { group: group() } });
            let changed = (0..Setting::ALL.len()).filter(|&at| new.settings[at] != old.settings[at]);
            let set = changed.map(|at| Command::Set {
                group: group(),
                key: Setting::ALL[at].name().to_owned(),
                value: new.settings[at],
            });
            sent.into_iter().chain(halted).chain(set).for_each(|command| self.guest.obey(command));
        }
        self.told = now;
    }

    /// Works out each agent's gait, and its heading if it has none, from how it has moved.
    fn look(&mut self) {
        let scene = self.reel.simulation.scene();
        self.canvas = Canvas { agents: vec![None; self.agents.len()], strokes: Vec::new(), tiles: Vec::new() };
        self.guest.draw(&mut self.canvas);
        for ((_, agent), drawn) in self.agents.iter_mut().zip(&self.canvas.agents) {
            let Some((position, heading)) = *drawn else {
                agent.activity = Activity::Absent;
                continue;
            };
            let step = (position - if agent.activity == Activity::Absent { position } else { agent.position }).xz();
            let stride = (0.6 * scene.groups[usize::from(agent.group)].speed * scene.step as f32).max(1e-4);
            let (pace, smoothing) = ((step.length() / stride).min(1.0), (scene.step as f32 / 0.2).min(1.0));
            *agent = AgentState {
                position,
                heading: heading.or((pace > 0.1).then(|| step.x.atan2(-step.y))).unwrap_or(agent.heading),
                travelled: agent.travelled + step.length(),
                pace: (f32::from(agent.pace) * (1.0 - smoothing) + 255.0 * pace * smoothing) as u8,
                activity: Activity::Moving,
                group: agent.group,
            };
        }
    }
}

impl Feed for Host {
    fn ticks(&self) -> u64 {
        self.reel.ticks()
    }

    fn tick(&mut self) -> bool {
        self.reel.tick();
        self.pass_orders();
        self.guest.tick(self.reel.simulation.scene().step as f32);
        self.look();
        true
    }

    fn take(&mut self, focus: &Focus) -> Take {
        let mut take = self.reel.take(focus);
        let snapshot = Arc::make_mut(&mut take.snapshot);
        self.agents.iter().for_each(|&(id, agent)| snapshot.agents[id] = agent);
        snapshot.strokes.extend(&self.canvas.strokes);
        snapshot.tiles.extend(&self.canvas.tiles);
        snapshot.finished = false;
        take
    }

    fn apply(&mut self, command: scene::Command) {
        self.reel.apply(command);
    }

    fn restart(&mut self, seed: Option<u64>) {
        self.reel.restart(seed);
        self.begin();
    }

    fn save(&self) -> Vec<u8> {
        self.reel.save()
    }

    fn restore(&mut self, _: &[u8]) -> Result<(), String> {
        Err("external agents keep no state".to_owned())
    }
}
