//! Listens, and serves each connection with its limits.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::{Extension, Router};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use input::Fault;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use crate::guard::Guard;
use crate::{Show, Token, api, limits, tls};

pub struct Console {
    listener: TcpListener,
    address: SocketAddr,
    guard: Guard,
    tls: Option<TlsAcceptor>,
}

impl Console {
    /// It answers to these names and the machine's own, the first of which is in its link.
    pub fn new(listener: TcpListener, token: Token, names: &[String]) -> io::Result<Self> {
        let (address, machine) = (listener.local_addr()?, gethostname::gethostname().to_string_lossy().into_owned());
        let is_loopback = address.ip().is_loopback();
        let own = [machine.clone(), machine + ".local"].into_iter().filter(|_| !is_loopback);
        let names = names.iter().cloned().chain(own).chain(["localhost".to_owned()]).collect();
        Ok(Self { listener, address, guard: Guard::new(token, names, is_loopback, "http"), tls: None })
    }

    pub fn secure(&mut self, folder: &Path) -> Result<(), Fault> {
        let addresses = ["127.0.0.1".to_owned(), "::1".to_owned(), self.address.ip().to_string()];
        self.tls = Some(tls::acceptor(folder, [&self.guard.names[..], &addresses].concat())?);
        self.guard.scheme = "https";
        Ok(())
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The token is in the fragment, which a browser never sends.
    pub fn link(&self) -> String {
        let Self { address, guard, .. } = self;
        let named = format!("{}:{}", guard.names[0], address.port());
        let host = if address.ip().is_unspecified() { named } else { address.to_string() };
        format!("{}://{host}/#token={}", guard.scheme, guard.token.text().replace('%', "%25"))
    }

    /// Serves until the process ends.
    pub fn serve(self, show: Arc<dyn Show>) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(64).build()?;
        self.listener.set_nonblocking(true)?;
        let listener = {
            let _entered = runtime.enter();
            tokio::net::TcpListener::from_std(self.listener)?
        };
        let router = api::router(show, self.guard);
        std::thread::Builder::new()
            .name("console".into())
            .spawn(move || runtime.block_on(accept(listener, router, self.tls)))?;
        Ok(())
    }
}

async fn accept(listener: tokio::net::TcpListener, router: Router, tls: Option<TlsAcceptor>) {
    let seats = Arc::new(Semaphore::new(limits::CONNECTIONS));
    loop {
        let Ok((stream, from)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        let Ok(seat) = seats.clone().try_acquire_owned() else { continue };
        let (router, tls) = (router.clone().layer(Extension(from.ip().to_canonical())), tls.clone());
        let _ = stream.set_nodelay(true);
        tokio::spawn(async move {
            match tls {
                None => converse(stream, router).await,
                Some(tls) => {
                    if let Ok(Ok(stream)) = timeout(limits::STALL, tls.accept(stream)).await {
                        converse(stream, router).await;
                    }
                }
            }
            drop(seat);
        });
    }
}

async fn converse(stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static, router: Router) {
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(limits::STALL).max_buf_size(limits::BODY);
    let _ = http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router)).with_upgrades().await;
}
