//! QUIC as a frame lock on a local network needs it, rather than as the internet does.

use std::any::Any;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::{Duration, Instant};

use quinn::congestion::{Controller, ControllerFactory};
use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn::{AckFrequencyConfig, Connection, ConnectionError, Endpoint, EndpointConfig, TransportConfig};

use crate::key::MASTER_NAME;
use crate::{ClusterKey, Error};

/// Bytes in flight per link: enough for a gigabit at 1 ms, and little enough not to queue in a switch.
const WINDOW: u64 = 128 << 10;
const SOCKET_BUFFER: usize = 4 << 20;
/// A handshake that takes longer is started over, so a master that comes back is found within this time.
pub const HANDSHAKE: Duration = Duration::from_secs(1);

/// On a local network a lost packet means noise, not congestion, and slowing down would only stall the screen.
#[derive(Clone, Copy)]
struct FixedWindow;

impl Controller for FixedWindow {
    fn on_congestion_event(&mut self, _: Instant, _: Instant, _: bool, _: u64) {}

    fn on_mtu_update(&mut self, _: u16) {}

    fn window(&self) -> u64 {
        WINDOW
    }

    fn clone_box(&self) -> Box<dyn Controller> {
        Box::new(*self)
    }

    fn initial_window(&self) -> u64 {
        WINDOW
    }

    fn into_any(self: Box<Self>) -> Box<dyn Any> {
        self
    }
}

impl ControllerFactory for FixedWindow {
    fn build(self: Arc<Self>, _: Instant, _: u16) -> Box<dyn Controller> {
        Box::new(*self)
    }
}

fn tuning() -> Arc<TransportConfig> {
    let mut prompt = AckFrequencyConfig::default();
    prompt.max_ack_delay(Some(Duration::from_millis(1)));
    let mut config = TransportConfig::default();
    config
        .initial_rtt(Duration::from_millis(3))
        .ack_frequency_config(Some(prompt))
        .max_idle_timeout(Some(quinn::VarInt::from_u32(5000).into()))
        .congestion_controller_factory(Arc::new(FixedWindow))
        // Packets stay at 1,200 bytes, which every path carries. A path that shrinks then costs nothing.
        .mtu_discovery_config(None)
        .max_concurrent_bidi_streams(16_u8.into())
        .max_concurrent_uni_streams(0_u8.into())
        .datagram_receive_buffer_size(Some(4096))
        .datagram_send_buffer_size(1024);
    Arc::new(config)
}

fn socket(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = UdpSocket::bind(address)?;
    // The system may grant less, which costs only speed.
    let _ = socket2::SockRef::from(&socket).set_recv_buffer_size(SOCKET_BUFFER);
    let _ = socket2::SockRef::from(&socket).set_send_buffer_size(SOCKET_BUFFER);
    Ok(socket)
}

pub fn listen(address: SocketAddr, key: &ClusterKey) -> Result<Endpoint, Error> {
    let crypto = QuicServerConfig::try_from(key.master_tls().map_err(Error::link)?).map_err(Error::link)?;
    let mut config = quinn::ServerConfig::with_crypto(Arc::new(crypto));
    config.transport_config(tuning()).max_incoming(512).incoming_buffer_size(16 << 10);
    let endpoint =
        |socket| Endpoint::new(EndpointConfig::default(), Some(config), socket, Arc::new(quinn::TokioRuntime));
    socket(address).and_then(endpoint).map_err(|cause| Error::Listen { address, cause })
}

pub async fn dial(master: SocketAddr, tls: rustls::ClientConfig) -> Result<(Endpoint, Connection), Error> {
    let loopback = master.ip().is_loopback() || master.ip().is_unspecified();
    let local: SocketAddr = match (master.is_ipv4(), loopback) {
        (true, true) => (Ipv4Addr::LOCALHOST, 0).into(),
        (true, false) => (Ipv4Addr::UNSPECIFIED, 0).into(),
        (false, true) => (Ipv6Addr::LOCALHOST, 0).into(),
        (false, false) => (Ipv6Addr::UNSPECIFIED, 0).into(),
    };
    let master = if master.ip().is_unspecified() { SocketAddr::new(local.ip(), master.port()) } else { master };
    let mut config = quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls).map_err(Error::link)?));
    config.transport_config(tuning());
    let endpoint = |socket| Endpoint::new(EndpointConfig::default(), None, socket, Arc::new(quinn::TokioRuntime));
    let endpoint = socket(local).and_then(endpoint).map_err(Error::link)?;
    let connecting = endpoint.connect_with(config, master, MASTER_NAME).map_err(Error::link)?;
    match tokio::time::timeout(HANDSHAKE, connecting).await {
        Ok(Ok(connection)) => Ok((endpoint, connection)),
        // QUIC carries TLS alerts as the codes from 0x100.
        Ok(Err(ConnectionError::TransportError(error))) if u64::from(error.code) >> 8 == 1 => Err(Error::WrongKey),
        Ok(Err(error)) => Err(Error::link(error)),
        Err(_) => Err(Error::link("no answer")),
    }
}
