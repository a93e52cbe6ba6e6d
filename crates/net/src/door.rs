//! Lets nodes in and keeps strangers cheap. No cryptography is done for an address that has not proved that it can
//! receive, and handshakes are rationed by address and in all.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use lock::{Link, Packet, ToMaster};
use quinn::{Endpoint, Incoming};
use tokio::sync::mpsc;

use crate::Error;
use crate::channel::{self, Outbox};
use crate::transfer::{self, Shelf};
use crate::transport::HANDSHAKE;

/// Handshakes in a tenth of a second, from one address and from all. Each costs a third of a millisecond.
const RATION: (u32, u32) = (8, 24);
const RATION_PERIOD: Duration = Duration::from_millis(100);
/// Failed handshakes are logged no more often than this.
const QUIET: Duration = Duration::from_secs(5);

pub enum Arrival {
    Opened(Link, Outbox),
    Packet(Link, Packet<ToMaster>),
    Closed(Link),
}

pub async fn keep(endpoint: Endpoint, shelf: Shelf, arrivals: mpsc::Sender<Arrival>) {
    let (mut period_start, mut handshakes) = (Instant::now(), HashMap::<IpAddr, u32>::new());
    let (complaints, mut complained) = mpsc::channel::<String>(1);
    tokio::spawn(async move {
        while let Some(complaint) = complained.recv().await {
            tracing::warn!("{complaint}");
            tokio::time::sleep(QUIET).await;
        }
    });
    for link in 0.. {
        let Some(incoming) = endpoint.accept().await else { return };
        if !incoming.remote_address_validated() {
            let _ = incoming.retry();
            continue;
        }
        if period_start.elapsed() > RATION_PERIOD {
            (period_start, handshakes) = (Instant::now(), HashMap::new());
        }
        let (address, all) = (incoming.remote_address(), handshakes.values().sum::<u32>());
        if all >= RATION.1 || handshakes.get(&address.ip()).is_some_and(|&count| count >= RATION.0) {
            incoming.ignore();
            continue;
        }
        *handshakes.entry(address.ip()).or_default() += 1;
        let (shelf, arrivals, complaints) = (shelf.clone(), arrivals.clone(), complaints.clone());
        tokio::spawn(async move {
            if let Err(error) = attend(incoming, link, shelf, arrivals).await {
                let _ = complaints.try_send(format!("turned away {address}: {error}"));
            }
        });
        tokio::task::yield_now().await;
    }
}

async fn attend(incoming: Incoming, link: Link, shelf: Shelf, arrivals: mpsc::Sender<Arrival>) -> Result<(), Error> {
    let handshake = async {
        let connection = incoming.await.map_err(|_| Error::link("it did not prove that it holds the cluster key"))?;
        let (mut send, mut receive) = connection.accept_bi().await.map_err(Error::link)?;
        channel::greet(&mut send, &mut receive, lock::PROTOCOL).await?;
        Ok::<_, Error>((connection, send, receive))
    };
    let (connection, send, receive) =
        tokio::time::timeout(2 * HANDSHAKE, handshake).await.map_err(|_| Error::link("it fell silent"))??;
    let _ = arrivals.send(Arrival::Opened(link, Outbox::new(connection.clone(), send))).await;
    tokio::spawn(transfer::serve(connection.clone(), shelf));
    let reason = channel::read(&connection, receive, &arrivals, |packet| Arrival::Packet(link, packet)).await;
    tracing::debug!("the link to {} ended: {reason}", connection.remote_address());
    let _ = arrivals.send(Arrival::Closed(link)).await;
    Ok(())
}
