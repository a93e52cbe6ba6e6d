//! Listens to the installation's head tracker.

use std::net::{SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use screen::{Head, Installation, Tracker};

/// Packets read for one frame. Trackers send up to 1,000 a second.
const PACKETS: usize = 256;
const RETRY: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Tracking {
    /// The address, and when it was last tried.
    tried: Option<(SocketAddr, Instant)>,
    socket: Option<UdpSocket>,
    has_complained: bool,
}

impl Tracking {
    fn tune(&mut self, wanted: Option<SocketAddr>) {
        let is_new = wanted != self.tried.map(|(address, _)| address);
        if !is_new && (self.socket.is_some() || self.tried.is_none_or(|(_, then)| then.elapsed() < RETRY)) {
            return;
        }
        *self = Self { tried: wanted.map(|address| (address, Instant::now())), ..Self::default() };
        let Some(address) = wanted else { return };
        match UdpSocket::bind(address)
            .and_then(|socket| Ok((socket.set_nonblocking(true)?, socket.local_addr()?, socket)))
        {
            Ok(((), address, socket)) => {
                tracing::info!("listening for the tracker on {address}");
                self.socket = Some(socket);
            }
            Err(error) if is_new => {
                tracing::error!("cannot listen for the tracker on {address}, so the eye stays still: {error}")
            }
            Err(_) => {}
        }
    }

    /// The newest head since the last frame, if there is one inside the screen.
    pub fn latest(&mut self, installation: &Installation) -> Option<Head> {
        self.tune(installation.tracker.as_ref().and_then(Tracker::socket));
        let (tracker, socket) = installation.tracker.as_ref().zip(self.socket.as_ref())?;
        let mut packet = [0; 16 << 10];
        let heads =
            (0..PACKETS).map_while(|_| socket.recv(&mut packet).ok().map(|length| tracker.read(&packet[..length])));
        let head = heads.flatten().last()?;
        let is_inside = installation.admits(head.eye);
        if !is_inside && !std::mem::replace(&mut self.has_complained, true) {
            tracing::warn!(
                "the tracker puts the eye outside the screen, at {:.2}; check its `scale` and `origin`",
                head.eye
            );
        }
        is_inside.then_some(head)
    }
}
