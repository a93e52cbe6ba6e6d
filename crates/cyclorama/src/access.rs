//! Where the console listens and what lets one in, for the master and for `ctl`.

use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use console::{Console, DEFAULT_PORT, Token};

use crate::failure::Usage;

#[derive(Clone, clap::Args)]
pub struct TokenOption {
    /// The console's token [default: CYCLORAMA_TOKEN, or else the one that the master generates]
    #[arg(long, value_name = "T", global = true)]
    token: Option<Token>,
}

#[derive(Clone, clap::Args)]
pub struct ConsoleOptions {
    /// Where the console listens [default: 127.0.0.1:7146, or a free port if that is busy]
    #[arg(long, value_name = "ADDR")]
    console: Option<String>,
    #[command(flatten)]
    token: TokenOption,
    /// A host name by which browsers reach the console, besides this machine's own
    #[arg(long, value_name = "NAME")]
    console_name: Vec<String>,
    /// Serve HTTPS with cert.pem and key.pem from this folder, which are made if they are absent
    #[arg(long, value_name = "DIR")]
    tls: Option<PathBuf>,
}

/// A host, a port or both, as both.
pub fn host_and_port(address: &str) -> String {
    match address.rsplit_once(':') {
        _ if address.parse::<u16>().is_ok() => format!("127.0.0.1:{address}"),
        _ if address.parse::<std::net::Ipv6Addr>().is_ok() => format!("[{address}]:{DEFAULT_PORT}"),
        Some(("", port)) => format!("127.0.0.1:{port}"),
        Some((_, port)) if !port.ends_with(']') => address.to_owned(),
        _ => format!("{address}:{DEFAULT_PORT}"),
    }
}

/// Where a master leaves a token that it generated, for this user's `ctl`.
fn pocket(port: u16) -> Option<PathBuf> {
    Some(crate::compiled::cache_folder()?.join("_console").join(port.to_string()))
}

fn read(path: &Path) -> Option<Token> {
    input::decode_text(&input::read_limited(path, 1024).ok()?).trim().parse().ok()
}

/// Readable by its owner alone.
fn keep(path: &Path, token: &Token) -> std::io::Result<()> {
    std::fs::create_dir_all(path.with_file_name(""))?;
    let mut file = tempfile::NamedTempFile::new_in(path.with_file_name(""))?;
    writeln!(file, "{}", token.text())?;
    file.persist(path).map(drop).map_err(Into::into)
}

impl TokenOption {
    pub fn given(&self) -> Result<Option<Token>> {
        let named = std::env::var("CYCLORAMA_TOKEN").ok().filter(|text| self.token.is_none() && !text.is_empty());
        let named =
            named.map(|text| text.parse()).transpose().map_err(|cause| Usage(format!("CYCLORAMA_TOKEN: {cause}")))?;
        Ok(self.token.clone().or(named))
    }

    /// The one that a master of this user's left for this address, if that is on this machine.
    pub fn left_for(address: &str) -> Option<Token> {
        let local = address
            .replace("localhost", "127.0.0.1")
            .parse()
            .ok()
            .filter(|address: &SocketAddr| address.ip().is_loopback());
        read(&pocket(local?.port())?)
    }
}

impl ConsoleOptions {
    /// A generated token is kept in the `state` folder, so that open pages outlast a restart.
    pub fn open(&self, state: Option<&Path>) -> Result<Console> {
        let listener = match self.console.as_deref().map(host_and_port) {
            Some(text) => {
                let addresses = text.to_socket_addrs().map_err(|error| Usage(format!("--console {text}: {error}")))?;
                TcpListener::bind(addresses.as_slice())
                    .with_context(|| format!("the console cannot listen on {text}"))?
            }
            None => {
                TcpListener::bind(&[DEFAULT_PORT, 0].map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)))[..])?
            }
        };
        if self.console.is_none() && listener.local_addr()?.port() != DEFAULT_PORT {
            tracing::warn!("port {DEFAULT_PORT} is busy, so `ctl` needs --console to reach this master");
        }
        let token = match self.token.given()? {
            Some(token) => token,
            None => {
                let kept = state.map(|folder| folder.join("token"));
                let token = kept.as_deref().and_then(read).map_or_else(Token::generate, Ok)?;
                for path in kept.into_iter().chain(pocket(listener.local_addr()?.port())) {
                    keep(&path, &token)
                        .unwrap_or_else(|error| tracing::debug!("cannot write {}: {error}", path.display()));
                }
                token
            }
        };
        let mut console = Console::new(listener, token, &self.console_name)?;
        match &self.tls {
            Some(folder) => console.secure(folder)?,
            None if console.address().ip().is_loopback() => {}
            None => {
                tracing::warn!("the console is open to the network without --tls, so its token travels in the clear")
            }
        }
        Ok(console)
    }
}
