//! A master and nodes over loopback QUIC, with displays that only answer.

use std::cell::RefCell;
use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;
use lock::{Event, Standing};
use tokio::sync::mpsc;

use super::*;

const LOOPBACK: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 0);

/// Frames grow from nothing to well over a datagram.
fn state(frame: u64) -> Bytes {
    vec![frame as u8; [0, 1000, 2000, 100_000][frame as usize % 4]].into()
}

#[derive(Default)]
struct Plain(Vec<Event>);

impl Director for Plain {
    fn frame(&mut self, number: u64, _: u64) -> lock::State {
        lock::State { shared: state(number), own: vec![state(number + 1)] }
    }

    fn event(&mut self, event: Event) {
        self.0.push(event);
    }

    fn order(&mut self) -> Option<Order> {
        None
    }
}

fn model() -> Files {
    [("../../model".to_owned(), (0..700_000_u32).map(|at| (at % 251) as u8).collect())].into()
}

async fn serve(server: Server, frames: u64) -> Vec<Event> {
    let (bundle, mut director) = (Bundle::new(&model()).unwrap(), Plain::default());
    let (period, patience) = (Duration::from_millis(5), Duration::from_secs(5));
    server
        .run(
            Production { serial: 1, bundle, roster: vec!["a".into()], period, patience },
            true,
            Some(frames),
            &mut director,
            &Default::default(),
        )
        .await;
    director.0
}

/// Returns the frames that it presented, having checked their states and the show's files.
async fn node(master: SocketAddr, key: &ClusterKey, cache: Option<Cache>) -> Result<Vec<u64>, Error> {
    let (report, reports) = mpsc::unbounded_channel();
    let (drawn, shown) = (RefCell::new(None), RefCell::new(Vec::new()));
    let display = |cue| match cue {
        Cue::Load(show, files) => {
            assert_eq!(files, model());
            report.send(Report::Loaded { show, vsync: false }).unwrap();
        }
        Cue::Draw { ticket, frame, state: received, own, .. } => {
            assert_eq!((received, own), (state(frame), state(frame + 1)));
            drawn.replace(Some(frame));
            report.send(Report::Drawn { ticket, took: Duration::ZERO }).unwrap();
        }
        Cue::Present { .. } => shown.borrow_mut().extend(drawn.take()),
        _ => {}
    };
    Client { name: "a".into(), master: master.into(), key: key.clone(), cache, stop_with_master: true }
        .run(display, reports)
        .await?;
    Ok(shown.take())
}

fn cluster() -> (ClusterKey, Server, SocketAddr) {
    let key = ClusterKey::generate().unwrap();
    let server = Server::bind(LOOPBACK, &key).unwrap();
    let address = server.address();
    (key, server, address)
}

/// Runs `visit` against a master that is waiting for its node.
async fn beside<T>(server: Server, visit: impl Future<Output = T>) -> T {
    tokio::select! {
        _ = serve(server, 1) => panic!("the visitor was taken for a node"),
        outcome = visit => outcome,
    }
}

#[tokio::test]
async fn every_frame_arrives_whole_through_a_path_that_drops_large_packets_and_every_twentieth() {
    let (key, server, master) = cluster();
    let relay = tokio::net::UdpSocket::bind(LOOPBACK).await.unwrap();
    let near = relay.local_addr().unwrap();
    tokio::spawn(async move {
        let (mut packet, mut node) = ([0; 65_536], master);
        for count in 1_u64.. {
            let (size, from) = relay.recv_from(&mut packet).await.unwrap();
            node = if from == master { node } else { from };
            if size <= 1200 && count % 20 != 0 {
                relay.send_to(&packet[..size], if from == master { node } else { master }).await.unwrap();
            }
        }
    });
    let (_, shown) = tokio::join!(serve(server, 40), node(near, &key, None));
    assert_eq!(shown.unwrap(), Vec::from_iter(0..40));
}

#[tokio::test]
async fn strangers_get_nothing_and_disturb_nobody() {
    let (key, server, master) = cluster();
    let strangers = async {
        for tls in key.strangers().into_iter().cycle().take(12) {
            let Ok((_endpoint, connection)) = transport::dial(master, tls).await else { continue };
            let Ok((mut send, mut receive)) = connection.open_bi().await else { continue };
            assert!(channel::greet(&mut send, &mut receive, lock::PROTOCOL).await.is_err());
        }
    };
    let (events, shown, ()) = tokio::join!(serve(server, 200), node(master, &key, None), strangers);
    assert_eq!(shown.unwrap(), Vec::from_iter(0..200));
    let changes: Vec<_> = events
        .iter()
        .filter_map(|event| if let Event::Stands { standing, .. } = event { *standing } else { None })
        .collect();
    assert_eq!(changes, [Standing::Loading, Standing::Locked]);
}

#[tokio::test]
async fn a_master_without_the_key_is_not_followed() {
    let (_, server, master) = cluster();
    assert!(matches!(beside(server, node(master, &ClusterKey::generate().unwrap(), None)).await, Err(Error::WrongKey)));
}

#[tokio::test]
async fn another_protocol_version_is_named_beside_ours_and_an_oversized_message_ends_the_link() {
    let (key, server, master) = cluster();
    let open = async |version| {
        let (endpoint, connection) = transport::dial(master, key.node_tls().unwrap()).await.unwrap();
        let (mut send, mut receive) = connection.open_bi().await.unwrap();
        channel::greet(&mut send, &mut receive, version).await.map(|()| (endpoint, connection, send, receive))
    };
    let visit = async {
        let message = open(77).await.unwrap_err().to_string();
        assert!(message.contains(&format!("speaks 77 and the other {}", lock::PROTOCOL)), "{message}");
        let (_endpoint, connection, mut send, _receive) = open(lock::PROTOCOL).await.unwrap();
        send.write_all(&u32::MAX.to_le_bytes()).await.unwrap();
        assert!(send.write_all(&vec![0; 8 << 20]).await.is_err());
        connection.closed().await;
    };
    beside(server, visit).await;
}

#[tokio::test]
async fn a_transfer_resumes_and_a_damaged_cache_is_mended() {
    let (key, server, master) = cluster();
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::new(folder.path().join("a/cache"), 1 << 20);
    let asset = &Bundle::new(&model()).unwrap().assets[0];
    let whole = model().pop_first().unwrap().1;
    let bytes_fetched = async || {
        let (_endpoint, connection) = transport::dial(master, key.node_tls().unwrap()).await.unwrap();
        let (mut send, mut receive) = connection.open_bi().await.unwrap();
        channel::greet(&mut send, &mut receive, lock::PROTOCOL).await.unwrap();
        assert_eq!(transfer::fetch(&connection, asset, Some(&cache)).await.unwrap(), whole);
        connection.stats().udp_rx.bytes
    };
    let visit = async {
        assert!(bytes_fetched().await > 700_000);
        assert!(bytes_fetched().await < 20_000);
        let stored = folder.path().join("a/cache").read_dir().unwrap().next().unwrap().unwrap().path();
        std::fs::write(&stored, &whole[..600_000]).unwrap();
        assert!((100_000..200_000).contains(&bytes_fetched().await));
        std::fs::write(&stored, vec![1; whole.len()]).unwrap();
        assert!(bytes_fetched().await > 700_000);
        assert_eq!(std::fs::read(&stored).unwrap(), *whole);
    };
    beside(server, visit).await;
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
