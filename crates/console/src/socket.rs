//! The page's live feed. Nothing is sent until it is asked for, so a hidden or stalled page costs nothing.

use std::sync::Arc;

use axum::extract::State;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::http::StatusCode;
use axum::response::Response;
use tokio::time::{Instant, sleep_until, timeout};

use crate::api::{Service, Shared, denial};
use crate::{limits, map};

pub(crate) async fn open(State(service): Shared, upgrade: WebSocketUpgrade) -> Response {
    let Ok(seat) = service.sockets.clone().try_acquire_owned() else {
        return denial(StatusCode::TOO_MANY_REQUESTS, "too many consoles are open; close one");
    };
    let upgrade = upgrade.protocols(["cyclorama"]).max_message_size(limits::BODY).max_frame_size(limits::BODY);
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
        sleep_until(due).await;
        due = Instant::now() + limits::MAP_PERIOD;
        if !matches!(asked, Message::Text(_)) {
            continue;
        }
        let (status, agents) = service.ask(|show| Ok((show.status()?, map::packed(&show.moment()?.1)))).await.ok()?;
        for message in [Message::text(serde_json::to_string(&status).ok()?), Message::binary(agents)] {
            timeout(limits::STALL, socket.send(message)).await.ok()?.ok()?;
        }
    }
}
