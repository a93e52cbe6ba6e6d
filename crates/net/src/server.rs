//! Drives the master's state machine with real sockets and a real clock.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use lock::{Action, Event, Link, Manifest, Master, Show, State, ToNode};
use quinn::Endpoint;
use tokio::sync::{Notify, mpsc};
use tokio::time::{Instant, sleep_until, timeout};

use crate::channel::Outbox;
use crate::door::{self, Arrival};
use crate::transfer::Shelf;
use crate::{Bundle, ClusterKey, Error, transport};

/// How long a stopping master waits for its nodes to take their last frame.
const PARTING: Duration = Duration::from_secs(1);

/// One version of the installation and scene, ready to be sent.
#[derive(Debug, Clone)]
pub struct Production {
    /// Never the same twice in one master's life.
    pub serial: u64,
    pub bundle: Bundle,
    pub roster: Vec<String>,
    pub period: Duration,
    pub patience: Duration,
}

pub enum Order {
    /// Change to this show on one frame.
    Stage(Production),

    Stop,
}

/// The application behind the master. It is called on the network's thread, and must not block.
pub trait Director {
    /// The state of frame `number`, to be drawn with the show whose serial number is `show`.
    fn frame(&mut self, number: u64, show: u64) -> State;
    fn event(&mut self, event: Event);
    /// Asked at least once a heartbeat.
    fn order(&mut self) -> Option<Order>;
}

pub struct Server {
    endpoint: Endpoint,
    address: SocketAddr,
    shelf: Shelf,
    bundles: BTreeMap<u64, Bundle>,
    outboxes: BTreeMap<Link, Outbox>,
}

impl Server {
    /// Needs a tokio runtime.
    pub fn bind(address: SocketAddr, key: &ClusterKey) -> Result<Self, Error> {
        let endpoint = transport::listen(address, key)?;
        let address = endpoint.local_addr().map_err(Error::link)?;
        Ok(Self { endpoint, address, shelf: Shelf::default(), bundles: BTreeMap::new(), outboxes: BTreeMap::new() })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Runs until the director stops it, or `frames` have been shown. The `bell` has it ask for orders at once.
    pub async fn run(
        mut self,
        first: Production,
        wait_for_all: bool,
        frames: Option<u64>,
        director: &mut impl Director,
        bell: &Notify,
    ) {
        let (sender, mut arrivals) = mpsc::channel(1024);
        let door = tokio::spawn(door::keep(self.endpoint.clone(), self.shelf.clone(), sender));
        let start = Instant::now();
        let mut master = Master::new(self.shelve(first), wait_for_all);
        'show: loop {
            while let Some(order) = director.order() {
                match order {
                    Order::Stage(production) => master.stage(start.elapsed(), self.shelve(production)),

                    Order::Stop => break 'show,
                }
            }
            let now = start.elapsed();
            master.poll(now);
            // The director hears all about one frame before it makes the next.
            self.act(&mut master, director);
            if frames == Some(master.frame()) && master.is_open(now) {
                break;
            }
            master.advance(now, |number, show| director.frame(number, show));
            self.act(&mut master, director);
            let mut arrival = tokio::select! {
                biased;
                arrival = arrivals.recv() => arrival,
                () = sleep_until(start + master.deadline(now)) => None,
                () = bell.notified() => None,
            };
            // All that has arrived is heard before anyone is judged silent.
            while let Some(news) = arrival {
                match news {
                    Arrival::Opened(link, outbox) => {
                        self.outboxes.insert(link, outbox);
                        master.connect(start.elapsed(), link);
                    }
                    Arrival::Packet(link, packet) => master.receive(start.elapsed(), link, packet),
                    Arrival::Closed(link) => {
                        self.outboxes.remove(&link);
                        master.disconnect(link);
                    }
                }
                arrival = arrivals.try_recv().ok();
            }
        }
        door.abort();
        self.endpoint.set_server_config(None);
        master.end(start.elapsed());
        self.act(&mut master, director);
        self.outboxes.clear();
        let _ = timeout(PARTING, self.endpoint.wait_idle()).await;
    }

    fn shelve(&mut self, Production { serial, bundle, roster, period, patience }: Production) -> Show {
        let manifest = Manifest { serial, assets: bundle.assets.clone() };
        self.bundles.insert(serial, bundle);
        self.restock();
        Show { manifest, roster, period, patience }
    }

    fn restock(&self) {
        self.shelf.with(|files| *files = self.bundles.values().flat_map(|bundle| bundle.contents.clone()).collect());
    }

    fn act(&mut self, master: &mut Master, director: &mut impl Director) {
        while let Some(action) = master.action() {
            match action {
                Action::Send(link, packet) => {
                    self.outboxes
                        .get(&link)
                        .inspect(|outbox| outbox.send(&packet, matches!(packet.body, ToNode::Beat)));
                }
                Action::Close(link) => drop(self.outboxes.remove(&link)),
                Action::Tell(event) => {
                    if let Event::Started { show, .. } | Event::Abandoned { show } = event {
                        let started = matches!(event, Event::Started { .. });
                        self.bundles.retain(|&serial, _| if started { serial >= show } else { serial != show });
                        self.restock();
                    }
                    director.event(event);
                }
            }
        }
    }
}
