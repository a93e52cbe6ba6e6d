//! An address as people type it: a host, a port, or both.

use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::str::FromStr;
use std::{fmt, io};

pub const DEFAULT_PORT: u16 = 7145;

/// A host name or IP address, and a UDP port.
#[derive(Debug, Clone, PartialEq)]
pub struct Address {
    host: String,
    port: u16,
}

impl Address {
    /// Looks the host up, which may block. IPv4 comes first, since that is what a master listens on by default.
    pub fn resolve(&self) -> io::Result<SocketAddr> {
        let found = (self.host.as_str(), self.port).to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
        found.ok_or_else(|| io::Error::other("the name has no address"))
    }
}

impl From<SocketAddr> for Address {
    fn from(address: SocketAddr) -> Self {
        Self { host: address.ip().to_string(), port: address.port() }
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let bare = |host: &str| host.trim_start_matches('[').trim_end_matches(']').to_owned();
        let (host, port) = match text.rsplit_once(':') {
            _ if bare(text).parse::<IpAddr>().is_ok() => (bare(text), None),
            Some((host, port)) => (bare(host), Some(port)),
            None if text.bytes().all(|byte| byte.is_ascii_digit()) => (String::new(), Some(text)),
            None => (text.to_owned(), None),
        };
        let port = port.map_or(Ok(DEFAULT_PORT), str::parse).map_err(|_| "the port must be a number up to 65535")?;
        if host.parse::<IpAddr>().is_err() && !host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)) {
            return Err(format!("write HOST or HOST:PORT, such as master:{DEFAULT_PORT}"));
        }
        Ok(Self { host: if host.is_empty() { "0.0.0.0".to_owned() } else { host }, port })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

#[test]
fn addresses_read_as_typed() {
    let read = |text: &str| text.parse::<Address>().map(|address| address.to_string());
    for (typed, meant) in [
        ("master", "master:7145"),
        ("10.0.0.1:9", "10.0.0.1:9"),
        ("::1", "[::1]:7145"),
        ("[::1]:9", "[::1]:9"),
        ("9", "0.0.0.0:9"),
    ] {
        assert_eq!(read(typed).as_deref(), Ok(meant));
    }
    assert!(["", "a:b", "a:70000", "http://a:1", "a b"].into_iter().all(|typed| read(typed).is_err()));
}
