//! This PC's monitors. Under X11 they come from the server itself, because winit keeps the list that it first saw.

use glam::{IVec2, UVec2};
use winit::event_loop::ActiveEventLoop;
use winit::monitor::MonitorHandle;

#[derive(Debug, Clone, PartialEq)]
pub struct Monitor {
    pub name: String,
    pub position: IVec2,
    pub size: UVec2,
    pub refresh: Option<f64>,
}

impl Monitor {
    fn of(handle: &MonitorHandle) -> Self {
        let (position, size) = (<[i32; 2]>::from(handle.position()).into(), <[u32; 2]>::from(handle.size()).into());
        let refresh = handle.refresh_rate_millihertz().map(|rate| f64::from(rate) / 1000.0);
        Self { name: handle.name().unwrap_or_default(), position, size, refresh }
    }

    /// winit's name for it, if winit knows it as it now is.
    pub(super) fn handle(&self, mut known: impl Iterator<Item = MonitorHandle>) -> Option<MonitorHandle> {
        known.find(|handle| (Self::of(handle).position, Self::of(handle).size) == (self.position, self.size))
    }
}

#[derive(Default)]
pub(super) struct Monitors {
    #[cfg(target_os = "linux")]
    server: Option<(x11rb::rust_connection::RustConnection, usize)>,
}

impl Monitors {
    /// From left to right.
    pub fn list(&mut self, events: &ActiveEventLoop) -> Vec<Monitor> {
        let mut all = self
            .ask_server(events)
            .unwrap_or_else(|| events.available_monitors().map(|handle| Monitor::of(&handle)).collect());
        all.sort_by_key(|monitor| monitor.position.to_array());
        all
    }

    /// By its name, or its number from 1.
    pub fn find(&mut self, events: &ActiveEventLoop, wanted: &str) -> Result<Monitor, String> {
        let all = self.list(events);
        let found = all
            .iter()
            .enumerate()
            .find(|(at, monitor)| monitor.name.eq_ignore_ascii_case(wanted) || wanted.parse() == Ok(at + 1));
        let names = || all.iter().map(|monitor| monitor.name.as_str()).collect::<Vec<_>>().join(", ");
        found
            .map(|(_, monitor)| monitor.clone())
            .ok_or_else(|| format!("there is no monitor {wanted:?}; this PC has: {}", names()))
    }

    #[cfg(target_os = "linux")]
    fn ask_server(&mut self, events: &ActiveEventLoop) -> Option<Vec<Monitor>> {
        use winit::platform::x11::ActiveEventLoopExtX11;
        use x11rb::connection::Connection;
        use x11rb::protocol::randr::{ConnectionExt as _, MonitorInfo};
        use x11rb::protocol::xproto::ConnectionExt as _;

        if self.server.is_none() && events.is_x11() {
            self.server = x11rb::connect(None).ok();
        }
        let (server, screen) = self.server.as_ref()?;
        let describe = |info: &MonitorInfo| {
            let name = String::from_utf8_lossy(&server.get_atom_name(info.name).ok()?.reply().ok()?.name).into_owned();
            let (position, size) =
                (IVec2::new(info.x.into(), info.y.into()), UVec2::new(info.width.into(), info.height.into()));
            let monitor = Monitor { name, position, size, refresh: None };
            Some(Monitor {
                refresh: monitor.handle(events.available_monitors()).and_then(|handle| Monitor::of(&handle).refresh),
                ..monitor
            })
        };
        server
            .randr_get_monitors(server.setup().roots[*screen].root, true)
            .ok()?
            .reply()
            .ok()?
            .monitors
            .iter()
            .map(describe)
            .collect()
    }

    #[cfg(not(target_os = "linux"))]
    fn ask_server(&mut self, _: &ActiveEventLoop) -> Option<Vec<Monitor>> {
        None
    }
}
