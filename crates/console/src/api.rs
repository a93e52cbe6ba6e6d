//! The routes.

use std::io::{self, BufWriter, Write};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::{Body, to_bytes};
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Extension, Json, Router};
use serde_json::json;
use tokio::sync::{Mutex, Semaphore, mpsc};
use tokio::time::timeout;

use crate::guard::Guard;
use crate::map::{Agents, Map};
use crate::{Order, Refusal, Result, Show, limits, metrics, openapi, page, socket};

/// All watchers share one preview for this long.
const PREVIEW_AGE: Duration = Duration::from_millis(900);
const POLICY: &str =
    "default-src 'self'; img-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(crate) struct Service {
    pub show: Arc<dyn Show>,
    guard: Guard,
    preview: Mutex<Option<(Instant, Vec<u8>)>>,
    pub sockets: Arc<Semaphore>,
    downloads: Arc<Semaphore>,
}

pub(crate) type Shared = State<Arc<Service>>;

impl Service {
    pub async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&dyn Show) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let show = self.show.clone();
        let answer = tokio::task::spawn_blocking(move || question(&*show)).await;
        answer.map_err(|error| Refusal::Failed(error.to_string()))?
    }
}

pub(crate) fn denial(code: StatusCode, text: &str) -> Response {
    (code, Json(json!({ "error": text }))).into_response()
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        match self {
            Self::Wrong(text) => denial(StatusCode::BAD_REQUEST, &text),
            Self::Conflict(text) => denial(StatusCode::CONFLICT, &text),
            Self::Failed(text) => denial(StatusCode::SERVICE_UNAVAILABLE, &text),
        }
    }
}

fn typed(kind: &'static str, body: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, kind)], body).into_response()
}

fn json(value: impl serde::Serialize) -> Response {
    Json(value).into_response()
}

fn reading(question: fn(&dyn Show) -> Result<Response>) -> MethodRouter<Arc<Service>> {
    get(move |State(service): Shared| async move { service.ask(question).await })
}

pub(crate) fn router(show: Arc<dyn Show>, guard: Guard) -> Router {
    let [sockets, downloads] = [limits::SOCKETS, limits::DOWNLOADS].map(|seats| Arc::new(Semaphore::new(seats)));
    let service = Arc::new(Service { show, guard, preview: Mutex::default(), sockets, downloads });
    let assets = page::ASSETS.iter().fold(Router::new(), |router, &(path, text)| {
        router.route(path, get(move || async move { typed(page::kind(path), text) }))
    });
    assets
        .route("/api/status", reading(|show| show.status().map(json)))
        .route("/api/map", reading(|show| Ok(json(Map::new(&show.moment()?.0)))))
        .route("/api/agents", reading(|show| show.moment().map(|(scene, now)| json(Agents::new(&scene, &now)))))
        .route("/api/health", reading(|show| show.health().map(json)))
        .route("/api/channels", reading(|show| show.channels().map(json)))
        .route("/api/plots", reading(|show| show.plots().map(json)))
        .route("/api/scenes", reading(|show| show.scenes().map(json)))
        .route("/api/picture", reading(|show| Ok(typed("image/png", show.picture()?))))
        .route("/api/openapi.json", reading(|_| Ok(json(openapi()))))
        .route(
            "/metrics",
            reading(|show| Ok(typed("text/plain; version=0.0.4; charset=utf-8", metrics::text(&show.status()?)))),
        )
        .route("/api/preview", get(preview))
        .route("/api/trajectories", get(trajectories))
        .route("/api/socket", get(socket::open))
        .route("/api/command", post(command))
        .fallback(async || denial(StatusCode::NOT_FOUND, "there is no such route; /api/openapi.json lists them"))
        .layer(from_fn_with_state(service.clone(), gate))
        .with_state(service)
}

/// All but the page's own files need the token.
async fn gate(State(service): Shared, Extension(from): Extension<IpAddr>, request: Request, next: Next) -> Response {
    let needs_token = page::ASSETS.iter().all(|(path, _)| *path != request.uri().path());
    let mut response = match service.guard.admit(from, request.headers(), needs_token, Instant::now()) {
        Ok(()) => next.run(request).await,
        Err((code, text)) => denial(code, text),
    };
    let advice = match response.status() {
        StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
        StatusCode::TOO_MANY_REQUESTS => Some((header::RETRY_AFTER, "1")),
        _ => None,
    };
    let always = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    let headers = always.into_iter().chain(advice);
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

async fn command(State(service): Shared, body: Body) -> Result<Response> {
    let order = match timeout(limits::STALL, to_bytes(body, limits::BODY)).await {
        Ok(Ok(body)) => Order::parse(&body)?,
        Ok(Err(_)) => {
            return Ok(denial(StatusCode::PAYLOAD_TOO_LARGE, &format!("a command may have {} bytes", limits::BODY)));
        }
        Err(_) => return Ok(denial(StatusCode::REQUEST_TIMEOUT, "the command did not arrive in time")),
    };
    service.ask(|show| show.obey(order).and_then(|()| show.status()).map(json)).await
}

async fn preview(State(service): Shared) -> Result<Response> {
    let mut kept = service.preview.lock().await;
    let fresh = match kept.take().filter(|(taken, _)| taken.elapsed() < PREVIEW_AGE) {
        Some(fresh) => fresh,
        None => (Instant::now(), service.ask(|show| show.preview()).await?),
    };
    Ok(typed("image/jpeg", kept.insert(fresh).1.clone()))
}

/// Hands what is written to a response's body, and fails if the client stalls.
struct Pipe(mpsc::Sender<io::Result<Vec<u8>>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let sending = self.0.send_timeout(Ok(bytes.to_vec()), limits::STALL);
        tokio::runtime::Handle::current().block_on(sending).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

async fn trajectories(State(service): Shared) -> Response {
    let Ok(seat) = service.downloads.clone().try_acquire_owned() else {
        return denial(StatusCode::TOO_MANY_REQUESTS, "too many downloads are under way; wait for one to end");
    };
    let (sender, pieces) = mpsc::channel(4);
    // A place is kept for the error, so that a file that is cut short never looks whole.
    let last_word = sender.clone().try_reserve_owned();
    tokio::task::spawn_blocking(move || {
        let mut out = BufWriter::with_capacity(limits::BODY, Pipe(sender));
        if let (Err(error), Ok(last_word)) = (service.show.trajectories(&mut out).and_then(|()| out.flush()), last_word)
        {
            last_word.send(Err(error));
        }
        drop(seat);
    });
    typed("text/csv; charset=utf-8", Body::from_stream(tokio_stream::wrappers::ReceiverStream::new(pieces)))
}
