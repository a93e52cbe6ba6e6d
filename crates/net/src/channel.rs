//! A link's packets. Heartbeats go as datagrams; all else goes on one stream, after a greeting that names the
//! protocol's version, as a 32-bit length and that many bytes.

use std::time::Duration;

use lock::{Packet, codec, limits};
use quinn::{Connection, RecvStream, SendStream};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::mpsc;

use crate::Error;

/// The greeting never changes its form, so that any two releases can name each other's version.
const MAGIC: [u8; 4] = *b"CYCL";
/// How long a closing link waits for its last words to arrive.
const FAREWELL: Duration = Duration::from_millis(500);

pub async fn greet(send: &mut SendStream, receive: &mut RecvStream, ours: u32) -> Result<(), Error> {
    send.write_all(&[MAGIC, ours.to_le_bytes()].concat()).await.map_err(Error::link)?;
    let mut greeting = [[0; 4]; 2];
    receive.read_exact(greeting.as_flattened_mut()).await.map_err(Error::link)?;
    let theirs = u32::from_le_bytes(greeting[1]);
    if greeting[0] != MAGIC {
        return Err(Error::link("the other end is not cyclorama"));
    }
    if theirs != ours {
        finish(send).await;
        return Err(Error::Version { ours, theirs });
    }
    // Frames go before the files of a show.
    send.set_priority(1).map_err(Error::link)
}

async fn finish(send: &mut SendStream) {
    if send.finish().is_ok() {
        let _ = tokio::time::timeout(FAREWELL, send.stopped()).await;
    }
}

/// The sending half. Sending never waits; dropping it closes the link once all has arrived.
pub struct Outbox {
    connection: Connection,
    queue: mpsc::UnboundedSender<Vec<u8>>,
}

impl Outbox {
    /// The queue needs no bound of its own: the lock has one frame in flight, and ends a link that takes nothing.
    pub fn new(connection: Connection, mut stream: SendStream) -> Self {
        let (queue, mut queued) = mpsc::unbounded_channel::<Vec<u8>>();
        let closing = connection.clone();
        tokio::spawn(async move {
            while let Some(message) = queued.recv().await {
                let mut chunks = [(message.len() as u32).to_le_bytes().to_vec().into(), message.into()];
                if stream.write_all_chunks(&mut chunks).await.is_err() {
                    break;
                }
            }
            finish(&mut stream).await;
            closing.close(0_u8.into(), b"");
        });
        Self { connection, queue }
    }

    /// A link that has failed is noticed by its reading half.
    pub fn send(&self, packet: &Packet<impl Serialize>, heartbeat: bool) {
        let bytes = codec::encode(packet);
        if heartbeat {
            let _ = self.connection.send_datagram(bytes.into());
        } else {
            let _ = self.queue.send(bytes);
        }
    }
}

/// Hands on every packet until the link ends, and returns why it did.
pub async fn read<T: DeserializeOwned, M>(
    connection: &Connection,
    mut stream: RecvStream,
    inbox: &mpsc::Sender<M>,
    wrap: impl Fn(Packet<T>) -> M,
) -> Error {
    let deliver = async |bytes: &[u8]| {
        let packet = codec::decode(bytes).map_err(Error::link)?;
        inbox.send(wrap(packet)).await.map_err(|_| Error::link("stopped"))
    };
    let messages = async {
        loop {
            let mut length = [0; 4];
            stream.read_exact(&mut length).await.map_err(|_| Error::link("the link was closed"))?;
            let length = u32::from_le_bytes(length) as usize;
            if length > limits::MESSAGE {
                return Err(Error::Link(format!(
                    "a message of {length} bytes is over the limit of {}",
                    limits::MESSAGE
                )));
            }
            let mut message = vec![0; length];
            stream.read_exact(&mut message).await.map_err(Error::link)?;
            deliver(&message).await?;
        }
    };
    let heartbeats = async {
        while let Ok(datagram) = connection.read_datagram().await {
            deliver(&datagram).await?;
        }
        // The stream may still hold last words, and reports the end itself.
        std::future::pending().await
    };
    let Err(error): Result<std::convert::Infallible, _> =
        tokio::select! { end = messages => end, end = heartbeats => end };
    error
}
