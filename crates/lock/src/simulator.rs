//! A whole cluster under a virtual clock, with a network that loses, delays and reorders, and processes that freeze,
//! crash and restart. The lock's promises are checked at every present.

mod cases;
mod wire;

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::{Action, Duty, Event, Frame, Link, Manifest, Master, Node, Refusal, Show, Time, ToMaster, ToNode};
use wire::{Weather, Wire};

const TICK: Duration = ms(1);

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// A frame, by the master's life and its number.
type FrameId = (u64, u64);

struct Connection {
    node: usize,
    life: u64,
    down: Wire<ToNode>,
    up: Wire<ToMaster>,
}

enum Work {
    Load(u64),
    Draw(Frame),
}

struct Pc {
    name: String,
    instance: u64,
    running: bool,
    /// Its clock less the master's.
    skew: Duration,
    frozen_until: Time,
    /// Until when nothing reaches it, and until when nothing leaves it.
    cut_until: [Time; 2],
    draw_time: Duration,
    load_time: Duration,
    session: Option<(Link, Node)>,
    work: Vec<(Time, Work)>,
    drawn: Option<Frame>,
    refused: Option<Refusal>,
    /// When, which frame, and whether in lock.
    presents: Vec<(Time, u64, bool)>,
}

struct Cluster {
    seed: u64,
    rng: Pcg32,
    now: Time,
    weather: Weather,
    master: Option<Master>,
    master_frozen_until: Time,
    life: u64,
    serial: u64,
    roster: Vec<String>,
    pcs: Vec<Pc>,
    links: BTreeMap<Link, Connection>,
    next_link: Link,
    sent: BTreeMap<FrameId, Frame>,
    /// The links that were told that the barrier waited for them, and those that have finished each frame.
    locked: BTreeMap<FrameId, Vec<Link>>,
    finished: BTreeMap<FrameId, Vec<Link>>,
    events: Vec<(Time, Event)>,
    messages: usize,
}

impl Cluster {
    fn new(seed: u64, nodes: usize, wait_for_all: bool) -> Self {
        let mut cluster = Self {
            seed,
            rng: Pcg32::seed_from_u64(seed),
            now: Time::ZERO,
            weather: Weather::default(),
            master: None,
            master_frozen_until: Time::ZERO,
            life: 0,
            serial: 0,
            roster: (0..nodes).map(|at| format!("n{at}")).collect(),
            pcs: Vec::new(),
            links: BTreeMap::new(),
            next_link: 0,
            sent: BTreeMap::new(),
            locked: BTreeMap::new(),
            finished: BTreeMap::new(),
            events: Vec::new(),
            messages: 0,
        };
        cluster.start_master(wait_for_all);
        cluster.roster.clone().iter().for_each(|name| cluster.add_pc(name));
        cluster
    }

    fn show(&mut self) -> Show {
        self.serial += 1;
        let manifest = Manifest { serial: self.serial, assets: Vec::new() };
        Show { manifest, roster: self.roster.clone(), period: ms(16), patience: ms(500) }
    }

    fn start_master(&mut self, wait_for_all: bool) {
        (self.life, self.serial) = (self.life + 1, 0);
        self.master = Some(Master::new(self.show(), wait_for_all));
    }

    fn edit(&mut self) {
        let show = self.show();
        self.master.iter_mut().for_each(|master| master.stage(self.now, show.clone()));
    }

    fn add_pc(&mut self, name: &str) {
        self.pcs.push(Pc {
            name: name.to_owned(),
            instance: self.rng.random(),
            running: true,
            skew: ms(self.rng.random_range(0..1_000_000)),
            frozen_until: Time::ZERO,
            cut_until: [Time::ZERO; 2],
            draw_time: ms(self.rng.random_range(1..10)),
            load_time: ms(self.rng.random_range(1..400)),
            session: None,
            work: Vec::new(),
            drawn: None,
            refused: None,
            presents: Vec::new(),
        });
    }

    /// The process dies without a word, and if `again` another starts at once.
    fn crash(&mut self, at: usize, again: bool) {
        let pc = &mut self.pcs[at];
        (pc.session, pc.running, pc.instance, pc.refused) = (None, again, self.rng.random(), None);
    }

    fn run(&mut self, time: Duration) {
        let end = self.now + time;
        while self.now < end {
            self.now += TICK;
            self.run_master();
            (0..self.pcs.len()).for_each(|at| self.run_node(at));
        }
    }

    fn run_master(&mut self) {
        let now = self.now;
        let Some(master) = self.master.as_mut().filter(|_| now >= self.master_frozen_until) else { return };
        for (&link, connection) in self.links.iter_mut().filter(|(_, connection)| connection.life == self.life) {
            while let Some(packet) = connection.up.take(now, now < self.pcs[connection.node].cut_until[1]) {
                master.receive(now, link, packet);
            }
        }
        master.poll(now);
        master.advance(now, |number, show| {
            let state = Bytes::from(self.rng.random::<[u8; 8]>().to_vec());
            self.sent.insert((self.life, number), Frame { number, show, state: state.clone(), own: Bytes::new() });
            crate::State { shared: state, own: Vec::new() }
        });
        assert!(master.deadline(now) > now, "seed {}: the master would spin", self.seed);
        while let Some(action) = master.action() {
            match action {
                Action::Send(link, packet) => {
                    if let ToNode::Step { swap: Some(frame), locked: true, .. } = packet.body {
                        self.locked.entry((self.life, frame)).or_default().push(link);
                    }
                    let (beat, connection) = (matches!(packet.body, ToNode::Beat), self.links.get_mut(&link).unwrap());
                    connection.down.put(now, packet, beat, &self.weather, &mut self.rng);
                    self.messages += 1;
                }
                Action::Close(_) => {}
                Action::Tell(event) => self.events.push((now, event)),
            }
        }
    }

    fn connect(&mut self, at: usize) {
        let (now, pc) = (self.now, &mut self.pcs[at]);
        let reachable = pc.cut_until.iter().all(|&until| now >= until) && now >= self.master_frozen_until;
        let Some(master) = self.master.as_mut().filter(|_| reachable && self.rng.random_bool(0.1)) else { return };
        self.next_link += 1;
        master.connect(now, self.next_link);
        self.links.retain(|_, connection| connection.life == self.life || connection.node != at);
        self.links.insert(self.next_link, Connection { node: at, life: self.life, down: Wire::new(), up: Wire::new() });
        (pc.session, pc.work, pc.drawn) =
            (Some((self.next_link, Node::new(now + pc.skew, &pc.name, pc.instance))), Vec::new(), None);
    }

    fn run_node(&mut self, at: usize) {
        let (now, seed, pc) = (self.now, self.seed, &mut self.pcs[at]);
        if !pc.running || now < pc.frozen_until {
            return;
        }
        let Some((link, node)) = &mut pc.session else { return self.connect(at) };
        let (link, local) = (*link, now + pc.skew);
        let connection = self.links.get_mut(&link).unwrap();
        while let Some(packet) = connection.down.take(now, now < pc.cut_until[0]) {
            node.receive(local, packet);
        }
        for (_, work) in pc.work.extract_if(.., |(done, _)| now >= *done) {
            match work {
                Work::Load(show) => node.loaded(local, show, false),
                Work::Draw(frame) => {
                    self.finished.entry((connection.life, frame.number)).or_default().push(link);
                    node.drawn(local, frame.number, pc.draw_time);
                    pc.drawn = Some(frame);
                }
            }
        }
        node.poll(local);
        while let Some(duty) = pc.session.as_mut().and_then(|(_, node)| node.duty()) {
            match duty {
                Duty::Send(packet) => {
                    let beat = matches!(packet.body, ToMaster::Beat);
                    connection.up.put(now, packet, beat, &self.weather, &mut self.rng);
                    self.messages += 1;
                }
                Duty::Load(shows) => {
                    pc.work.extend(shows.iter().map(|show| (now + pc.load_time, Work::Load(show.serial))))
                }
                Duty::Draw(frame) => {
                    let queued = pc.work.iter().any(|(_, work)| matches!(work, Work::Draw(_)));
                    assert!(!queued, "seed {seed}: two frames in flight");
                    pc.work.push((now + pc.draw_time, Work::Draw(frame)));
                }
                Duty::Present { frame, locked } => {
                    let id = (connection.life, frame);
                    assert_eq!(pc.drawn.as_ref(), self.sent.get(&id), "seed {seed}: another state is shown");
                    for member in self.locked.get(&id).into_iter().flatten() {
                        assert!(self.finished[&id].contains(member), "seed {seed}: frame {frame} is shown early");
                    }
                    pc.presents.push((now, frame, locked));
                    pc.session.iter_mut().for_each(|(_, node)| node.presented(local));
                }
                Duty::Refused(refusal) => (pc.session, pc.running, pc.refused) = (None, false, Some(refusal)),
                Duty::Ended | Duty::Lost => pc.session = None,
            }
        }
    }
}
