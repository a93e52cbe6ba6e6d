//! The frame lock alone, beside bare exchanges of 16 bytes with each node. Every node is a process: this program again.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

use lock::{Event, Measure};
use net::{Bundle, Client, ClusterKey, Cue, Order, Production, Report, Server};

use crate::site::{Process, Site};

const SPELL: Duration = Duration::from_secs(2);
const LOOPBACK: ([u8; 4], u16) = ([127, 0, 0, 1], 0);

fn block_on<T>(task: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(task)
}

fn start(site: &Site, kind: &str, address: SocketAddr, nodes: usize) -> Vec<Process> {
    let program = std::env::current_exe().unwrap();
    (0..nodes).map(|at| site.spawn(program.to_str().unwrap(), &format!("echo {kind} {address} n{at}"))).collect()
}

/// A node that answers at once.
pub fn echo(kind: &str, address: SocketAddr, name: &str) {
    match kind {
        "tcp" => {
            let (mut stream, mut message) = (TcpStream::connect(address).unwrap(), [0; 16]);
            stream.set_nodelay(true).unwrap();
            while stream.read_exact(&mut message).and_then(|()| stream.write_all(&message)).is_ok() {}
        }
        "quinn" => block_on(async {
            let mut roots = rustls::RootCertStore::empty();
            roots.add(std::fs::read("certificate").unwrap().into()).unwrap();
            let (endpoint, config) = (
                quinn::Endpoint::client(LOOPBACK.into()).unwrap(),
                quinn::ClientConfig::with_root_certificates(Arc::new(roots)),
            );
            let link = endpoint.connect_with(config.unwrap(), address, "master").unwrap().await.unwrap();
            while link.read_datagram().await.is_ok_and(|message| link.send_datagram(message).is_ok()) {}
        }),
        _ => block_on(async {
            let (key, (reports, heard)) =
                (ClusterKey::read("key".as_ref()).unwrap(), tokio::sync::mpsc::unbounded_channel());
            let answer = |cue| match cue {
                Cue::Load(show, _) => drop(reports.send(Report::Loaded { show, vsync: false })),
                Cue::Draw { ticket, .. } => drop(reports.send(Report::Drawn { ticket, took: Duration::ZERO })),
                Cue::Present { .. } => drop(reports.send(Report::Presented(Instant::now()))),
                Cue::Keep(_) | Cue::Alone(_) => {}
            };
            drop(
                Client { name: name.to_owned(), master: address.into(), key, cache: None, stop_with_master: true }
                    .run(answer, heard)
                    .await,
            );
        }),
    }
}

fn tcp(site: &Site, nodes: usize) -> usize {
    let listener = TcpListener::bind(SocketAddr::from(LOOPBACK)).unwrap();
    let _nodes = start(site, "tcp", listener.local_addr().unwrap(), nodes);
    let links =
        Vec::from_iter(listener.incoming().take(nodes).flatten().inspect(|link| link.set_nodelay(true).unwrap()));
    let (begun, mut rounds) = (Instant::now(), 0);
    while begun.elapsed() < SPELL {
        links.iter().for_each(|mut link| link.write_all(&[0; 16]).unwrap());
        links.iter().for_each(|mut link| link.read_exact(&mut [0; 16]).unwrap());
        rounds += 1;
    }
    rounds
}

async fn datagrams(site: &Site, nodes: usize) -> usize {
    let made = rcgen::generate_simple_self_signed(["master".to_owned()]).unwrap();
    site.write("certificate", made.cert.der());
    let config = quinn::ServerConfig::with_single_cert(
        vec![made.cert.der().clone()],
        made.signing_key.serialize_der().try_into().unwrap(),
    );
    let endpoint = quinn::Endpoint::server(config.unwrap(), LOOPBACK.into()).unwrap();
    let (_nodes, mut links) = (start(site, "quinn", endpoint.local_addr().unwrap(), nodes), Vec::new());
    while links.len() < nodes {
        links.push(endpoint.accept().await.unwrap().await.unwrap());
    }
    let (begun, mut rounds) = (Instant::now(), 0);
    while begun.elapsed() < SPELL {
        links.iter().for_each(|link| link.send_datagram([0; 16][..].into()).unwrap());
        for link in &links {
            link.read_datagram().await.unwrap();
        }
        rounds += 1;
    }
    rounds
}

#[derive(Default)]
struct Counter {
    begun: Option<Instant>,
    /// For each frame, the time from the first present call to the last.
    spreads: Vec<Duration>,
}

impl net::Director for Counter {
    fn frame(&mut self, _: u64, _: u64) -> lock::State {
        self.begun.get_or_insert_with(Instant::now);
        self.spreads.push(Duration::ZERO);
        lock::State { shared: [0; 16][..].into(), own: Vec::new() }
    }

    fn event(&mut self, event: Event) {
        if let (Event::Timed { measure: Measure::PresentOffset, took, .. }, Some(spread)) =
            (event, self.spreads.last_mut())
        {
            *spread = took.max(*spread);
        }
    }

    fn order(&mut self) -> Option<Order> {
        self.begun.filter(|begun| begun.elapsed() > SPELL).map(|_| Order::Stop)
    }
}

async fn locked(site: &Site, nodes: usize) -> Vec<Duration> {
    let server = Server::bind(LOOPBACK.into(), &ClusterKey::read(&site.path("key")).unwrap()).unwrap();
    let (_nodes, mut counter) = (start(site, "lock", server.address(), nodes), Counter::default());
    let (bundle, roster) = (Bundle::new(&Default::default()).unwrap(), (0..nodes).map(|at| format!("n{at}")).collect());
    let production = Production { serial: 1, bundle, roster, period: Duration::ZERO, patience: SPELL };
    server.run(production, true, None, &mut counter, &Default::default()).await;
    counter.spreads
}

pub fn lock() {
    let site = Site::new();
    site.run("keygen key");
    for nodes in [6, 24, 64] {
        let (mut spreads, mut bare, mut plain) = (Vec::new(), 0, 0);
        for _ in 0..3 {
            spreads.extend(block_on(locked(&site, nodes)));
            (bare, plain) = (bare + block_on(datagrams(&site, nodes)), plain + tcp(&site, nodes));
        }
        spreads.sort();
        let [ours, bare, plain] = [spreads.len(), bare, plain].map(|rounds| rounds as f64 / 3.0 / SPELL.as_secs_f64());
        println!(
            "  {nodes} nodes: {ours:.0} rounds a second, {:.2} of bare quinn datagrams' {bare:.0} and {:.2} of TCP's {plain:.0}",
            ours / bare,
            ours / plain
        );
        println!(
            "    present calls spread over {:.0?}, and {:.0?} in the worst hundredth",
            spreads[spreads.len() / 2],
            spreads[spreads.len() * 99 / 100]
        );
    }
}
