//! The page's live feed, and the way in for external agents. Nothing is sent until it is asked for, so a hidden or stalled page costs nothing.

use std::sync::Arc;

use axum::extract::State;
use axum::extract::ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade, close_code};
use axum::http::StatusCode;
use axum::response::Response;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use crate::api::{Service, Shared, denial};
use crate::{limits, map};

pub(crate) async fn open(State(service): Shared, upgrade: WebSocketUpgrade) -> Response {
    let Ok(seat) = service.sockets.clone().try_acquire_owned() else {
        return denial(StatusCode::TOO_MANY_REQUESTS, "too many consoles are open; close one");
    };
    let upgrade = upgrade.protocols(["cyclorama"]).max_message_size(limits::PLACES).max_frame_size(limits::PLACES);
    upgrade.on_upgrade(async move |socket| {
        feed(socket, service).await;
        drop(seat);
    })
}

/// Ends with the socket, or when the client has been silent for long. A page that comes back opens another.
async fn feed(mut socket: WebSocket, service: Arc<Service>) -> Option<()> {
    let mut due = Instant::now();
    loop {
        let asked = timeout(3 * limits::STALL, socket.recv()).await.ok()??.ok()?;
        match asked {
            Message::Text(_) => sleep_until(due).await,
            Message::Binary(bytes) if bytes.len().is_multiple_of(12) => {
                let agents =
                    bytes.as_chunks().0.as_chunks::<3>().0.iter().map(|agent| agent.map(f32::from_le_bytes)).collect();
                service.show.place(agents);
                sleep(limits::PLACES_PERIOD).await;
                continue;
            }
            Message::Binary(_) => {
                let reason = "send x, z and heading for each agent, as little-endian 32-bit floats".into();
                return socket.send(Message::Close(Some(CloseFrame { code: close_code::INVALID, reason }))).await.ok();
            }
            _ => {
                sleep(limits::PLACES_PERIOD).await;
                continue;
            }
        }
        due = Instant::now() + limits::MAP_PERIOD;
        let (status, agents) = service.ask(|show| Ok((show.status()?, map::packed(&show.moment()?.1)))).await.ok()?;
        for message in [Message::text(serde_json::to_string(&status).ok()?), Message::binary(agents)] {
            timeout(limits::STALL, socket.send(message)).await.ok()?.ok()?;
        }
    }
}
