//! Drives a node's state machine with real sockets and a real clock, connecting again for as long as it takes.

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;
use lock::{Duty, Hash, Manifest, Node, ToMaster, codec};
use quinn::{Connection, Endpoint, RecvStream, SendStream};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use crate::channel::{self, Outbox};
use crate::transfer::{self, Shelf};
use crate::{Address, Cache, ClusterKey, Error, Files, bundle, transport};

const RETRY: Duration = Duration::from_millis(100);

/// The hash of a show's list of files, so that a show survives a restart of the master without being loaded again.
pub type ShowId = Hash;

/// What the display must do, in this order.
#[derive(Debug)]
pub enum Cue {
    /// Let go of all other shows.
    Keep(Vec<ShowId>),
    /// Answer with [`Report::Loaded`] or [`Report::Failed`], at once if it is held already.
    Load(ShowId, Files),
    /// Answer with [`Report::Drawn`] and the same `ticket` when the GPU has finished.
    Draw {
        ticket: (u64, u64),
        frame: u64,
        show: ShowId,
        state: Bytes,
        own: Bytes,
    },
    Present {
        locked: bool,
    },
    /// There is no master, for this reason.
    Alone(String),
}

#[derive(Debug)]
pub enum Report {
    Loaded {
        show: ShowId,
        vsync: bool,
    },
    Failed {
        show: ShowId,
        reason: String,
    },
    /// All that was loaded is lost.
    Withdrawn {
        reason: String,
    },
    Drawn {
        ticket: (u64, u64),
        took: Duration,
    },
    Presented(std::time::Instant),
    Note(Bytes),
    Quit,
}

pub struct Client {
    pub name: String,
    pub master: Address,
    pub key: ClusterKey,
    pub cache: Option<Cache>,
    /// Stop when the master does, rather than wait for another.
    pub stop_with_master: bool,
}

struct Line {
    endpoint: Endpoint,
    connection: Connection,
    send: SendStream,
    receive: RecvStream,
}

async fn call(master: &Address, key: &ClusterKey) -> Result<Line, Error> {
    let master = master.clone();
    let address =
        tokio::task::spawn_blocking(move || master.resolve()).await.map_err(Error::link)?.map_err(Error::link)?;
    let (endpoint, connection) = transport::dial(address, key.node_tls().map_err(Error::link)?).await?;
    let (mut send, mut receive) = connection.open_bi().await.map_err(Error::link)?;
    let greeting = timeout(transport::HANDSHAKE, channel::greet(&mut send, &mut receive, lock::PROTOCOL));
    greeting.await.map_err(|_| Error::link("no answer"))??;
    Ok(Line { endpoint, connection, send, receive })
}

/// Connects to a master without joining it, and returns the round trip.
pub async fn probe(master: &Address, key: &ClusterKey) -> Result<Duration, Error> {
    let line = call(master, key).await?;
    line.connection.close(0_u8.into(), b"");
    let _ = timeout(RETRY, line.endpoint.wait_idle()).await;
    Ok(line.connection.rtt())
}

/// What outlives a link.
struct Life<C> {
    instance: u64,
    links: u64,
    start: Instant,
    shelf: Shelf,
    cue: C,
    reports: mpsc::UnboundedReceiver<Report>,
}

impl Client {
    /// Runs until told to quit, or until the master refuses this node. A wrong key or version ends it only if it has
    /// never been let in: a running node is not to be stopped by whoever answers at the master's address.
    pub async fn run(self, cue: impl Fn(Cue), reports: mpsc::UnboundedReceiver<Report>) -> Result<(), Error> {
        let instance = getrandom::u64().map_err(Error::link)?;
        let mut life = Life { instance, links: 0, start: Instant::now(), shelf: Shelf::default(), cue, reports };
        let mut last_trouble = String::new();
        loop {
            let calling = async {
                if !last_trouble.is_empty() {
                    sleep(RETRY).await;
                }
                call(&self.master, &self.key).await
            };
            let quitting = async { while !matches!(life.reports.recv().await, Some(Report::Quit) | None) {} };
            let outcome = tokio::select! {
                outcome = calling => outcome,
                () = quitting => return Ok(()),
            };
            let trouble = match outcome {
                Ok(line) => {
                    tracing::debug!("connected to {}", self.master);
                    last_trouble.clear();
                    self.follow(line, &mut life).await
                }
                Err(error) => Err(error),
            };
            match trouble {
                Ok(()) => return Ok(()),
                Err(error @ Error::Refused(_)) => return Err(error),
                Err(error @ (Error::WrongKey | Error::Version { .. })) if life.links == 0 => return Err(error),
                Err(error) if error.to_string() != last_trouble => {
                    last_trouble = error.to_string();
                    tracing::warn!("waiting for the master at {}: {error}", self.master);
                    (life.cue)(Cue::Alone(format!("waiting for the master at {}", self.master)));
                }
                Err(_) => {}
            }
        }
    }

    async fn follow(&self, line: Line, life: &mut Life<impl Fn(Cue)>) -> Result<(), Error> {
        let Line { endpoint, connection, send, receive } = line;
        life.links += 1;
        let (start, cue) = (life.start, &life.cue);
        let outbox = Outbox::new(connection.clone(), send);
        let (sender, mut packets) = mpsc::channel(64);
        let mut reading = std::pin::pin!(channel::read(&connection, receive, &sender, |packet| packet));
        let mut node = Node::new(start.elapsed(), &self.name, life.instance);
        let (mut shows, mut fetches) = (BTreeMap::<u64, ShowId>::new(), JoinSet::new());
        let mut ended = None;
        let outcome = 'link: loop {
            while let Ok(packet) = packets.try_recv() {
                node.receive(start.elapsed(), packet);
            }
            let deadline = start + node.poll(start.elapsed());
            while let Some(duty) = node.duty() {
                match duty {
                    Duty::Send(packet) => outbox.send(&packet, matches!(packet.body, ToMaster::Beat)),
                    Duty::Load(manifests) => {
                        let id = |manifest: &Manifest| {
                            (manifest.serial, blake3::hash(&codec::encode(&manifest.assets)).into())
                        };
                        shows = manifests.iter().map(id).collect();
                        cue(Cue::Keep(shows.values().copied().collect()));
                        fetches = JoinSet::new();
                        fetches.spawn(gather(connection.clone(), manifests, life.shelf.clone(), self.cache.clone()));
                    }
                    Duty::Draw(lock::Frame { number: frame, show, state, own }) => {
                        let show = shows.get(&show).copied().unwrap_or_default();
                        cue(Cue::Draw { ticket: (life.links, frame), frame, show, state, own });
                    }
                    Duty::Present { locked, .. } => cue(Cue::Present { locked }),

                    Duty::Refused(refusal) => break 'link Err(refusal.into()),
                    Duty::Ended if self.stop_with_master => break 'link Ok(()),
                    Duty::Ended => break 'link Err(Error::link("it has stopped")),
                    Duty::Lost => break 'link Err(Error::link("it has fallen silent")),
                }
            }
            if let Some(error) = ended.take() {
                break Err(error);
            }
            let serials = |id| shows.iter().filter(move |(_, held)| **held == id).map(|(&serial, _)| serial);
            tokio::select! {
                biased;
                Some(packet) = packets.recv() => node.receive(start.elapsed(), packet),
                report = life.reports.recv() => match report {
                    Some(Report::Loaded { show, vsync }) => serials(show).for_each(|show| node.loaded(start.elapsed(), show, vsync)),
                    Some(Report::Failed { show, reason }) => serials(show).for_each(|show| node.failed(start.elapsed(), show, reason.clone())),
                    Some(Report::Withdrawn { reason }) => node.withdraw(start.elapsed(), reason),
                    Some(Report::Drawn { ticket: (link, frame), took }) if link == life.links => node.drawn(start.elapsed(), frame, took),
                    Some(Report::Drawn { .. }) => {}
                    Some(Report::Presented(at)) => node.presented(at.saturating_duration_since(start.into_std())),
                    Some(Report::Note(note)) => node.note(start.elapsed(), note),
                    Some(Report::Quit) | None => break Ok(()),
                },
                error = &mut reading => ended = Some(error),
                Some(Ok(gathered)) = fetches.join_next() => for (serial, files) in gathered {
                    match (files, shows.get(&serial)) {
                        (Ok(files), Some(&id)) => cue(Cue::Load(id, files)),
                        (Err(error), _) => node.failed(start.elapsed(), serial, error.to_string()),
                        (Ok(_), None) => {}
                    }
                },
                () = sleep_until(deadline) => {}
            }
        };
        connection.close(0_u8.into(), b"");
        let _ = timeout(RETRY, endpoint.wait_idle()).await;
        outcome
    }
}

/// Gets the files of each show from memory, the cache or the master, and leaves just those on the shelf.
async fn gather(
    connection: Connection,
    manifests: Vec<Manifest>,
    shelf: Shelf,
    cache: Option<Cache>,
) -> Vec<(u64, Result<Files, Error>)> {
    let wanted = |hash: &Hash| manifests.iter().flat_map(|manifest| &manifest.assets).any(|asset| asset.hash == *hash);
    shelf.with(|files| files.retain(|hash, _| wanted(hash)));
    let mut gathered = Vec::new();
    for manifest in &manifests {
        let files = async {
            bundle::check_sizes(&manifest.assets).map_err(Error::Link)?;
            let mut files = Files::new();
            for asset in &manifest.assets {
                let content = match shelf.with(|files| files.get(&asset.hash).cloned()) {
                    Some(content) => content,
                    None => transfer::fetch(&connection, asset, cache.as_ref()).await?,
                };
                shelf.with(|files| files.insert(asset.hash, content.clone()));
                files.insert(asset.name.clone(), content);
            }
            Ok(files)
        };
        gathered.push((manifest.serial, files.await));
    }
    gathered
}
