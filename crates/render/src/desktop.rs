//! Windows and monitors. winit wants the main thread, so the program's own work runs beside it and asks it for windows.

mod input;
mod monitors;

use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use glam::{IVec2, UVec2};
use winit::application::ApplicationHandler;
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};

use winit::window::{Fullscreen, Window, WindowId};

use crate::{Canvas, Error};
pub use input::Input;
pub use monitors::Monitor;

/// How long a window manager is given to place a window before the result is checked, and the time between
/// looks at the monitors.
const SETTLING: Duration = Duration::from_millis(1500);

pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    !cfg!(all(unix, not(target_os = "macos"))) || is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
}

/// How a window should be.
#[derive(Debug, Clone, PartialEq)]
pub struct Placing {
    pub title: String,
    pub size: UVec2,
    pub position: Option<IVec2>,
    /// The monitor to fill, by its name or its number from 1.
    pub monitor: Option<String>,
}

enum Request {
    Arrange(Vec<Placing>, mpsc::Sender<Result<Vec<Arc<Window>>, Error>>),
    Monitors(mpsc::Sender<Vec<Monitor>>),
    Exit,
}

/// The desktop, as seen from the working thread.
#[derive(Clone)]
pub struct Desktop(EventLoopProxy<Request>);

impl Desktop {
    /// Runs `work` on another thread while this one serves the windows. Once in a process, on its main thread.
    pub fn run<T: Send>(on_input: impl FnMut(Input), work: impl FnOnce(&Self) -> T + Send) -> Result<T, Error> {
        // winit's own message names its source files.
        let events = EventLoop::with_user_event()
            .build()
            .map_err(|_| Error::Window("the display does not answer".to_owned()))?;
        let desktop = Self(events.create_proxy());
        std::thread::scope(|scope| {
            let worker = scope.spawn(move || {
                let _exit = ExitOnDrop(desktop.clone());
                work(&desktop)
            });
            let mut host = Host {
                on_input,
                windows: Vec::new(),
                next_look: Instant::now(),
                monitors: Default::default(),
                hands: input::Hands::default(),
            };
            let served = events.run_app(&mut host);
            (host.on_input)(Input::Close);
            let outcome = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            served.map(|()| outcome).map_err(|error| Error::Window(error.to_string()))
        })
    }

    fn ask<T>(&self, request: impl FnOnce(mpsc::Sender<T>) -> Request) -> Result<T, Error> {
        let (reply, answer) = mpsc::channel();
        drop(self.0.send_event(request(reply)));
        answer.recv().map_err(|_| Error::Window("the display has gone".to_owned()))
    }

    /// From left to right.
    pub fn monitors(&self) -> Result<Vec<Monitor>, Error> {
        self.ask(Request::Monitors)
    }

    /// Makes the windows be just these, keeping those that are open. Drop the earlier canvases first.
    pub fn arrange(&self, placings: Vec<Placing>) -> Result<Vec<Canvas>, Error> {
        Ok(self.ask(|reply| Request::Arrange(placings, reply))??.into_iter().map(Canvas::window).collect())
    }
}

struct ExitOnDrop(Desktop);

impl Drop for ExitOnDrop {
    fn drop(&mut self) {
        drop(self.0.0.send_event(Request::Exit));
    }
}

struct Open {
    window: Arc<Window>,
    placing: Placing,
    /// The monitor that it fills.
    fills: Option<Monitor>,
    checked: bool,
}

struct Host<F> {
    on_input: F,
    windows: Vec<Open>,
    next_look: Instant,
    monitors: monitors::Monitors,
    hands: input::Hands,
}

impl<F> Host<F> {
    fn arrange(&mut self, events: &ActiveEventLoop, placings: Vec<Placing>) -> Result<Vec<Arc<Window>>, Error> {
        self.windows.truncate(placings.len());
        for (at, placing) in placings.into_iter().enumerate() {
            if self.windows.get(at).is_some_and(|open| open.placing == placing) {
                continue;
            }
            let found = placing.monitor.as_deref().map(|wanted| self.monitors.find(events, wanted)).transpose();
            let monitor = found.unwrap_or_else(|missing| {
                tracing::warn!("{missing}. Showing an ordinary window until it appears; check the cable, and `monitor` in the installation");
                None
            });
            if at == self.windows.len() {
                let mut attributes = Window::default_attributes()
                    .with_title(&placing.title)
                    .with_inner_size(PhysicalSize::new(placing.size.x, placing.size.y));
                attributes.position =
                    placing.position.map(|position| PhysicalPosition::new(position.x, position.y).into());
                let window = events.create_window(attributes).map_err(|error| Error::Window(error.to_string()))?;
                self.windows.push(Open {
                    window: Arc::new(window),
                    placing: placing.clone(),
                    fills: None,
                    checked: false,
                });
            }
            self.windows[at].placing = placing;
            self.windows[at].place(monitor);
            self.next_look = Instant::now() + SETTLING;
        }
        Ok(self.windows.iter().map(|open| open.window.clone()).collect())
    }
}

impl Open {
    fn place(&mut self, fills: Option<Monitor>) {
        let handle = fills.as_ref().and_then(|monitor| monitor.handle(self.window.available_monitors()));
        let (position, size) = fills
            .as_ref()
            .map_or((self.placing.position, self.placing.size), |monitor| (Some(monitor.position), monitor.size));
        self.window.set_title(&self.placing.title);
        self.window.set_fullscreen(None);
        self.window.set_decorations(fills.is_none());
        self.window.set_cursor_visible(fills.is_none());
        // With no window manager, nobody else would move it there.
        position
            .into_iter()
            .for_each(|position| self.window.set_outer_position(PhysicalPosition::new(position.x, position.y)));
        let _ = self.window.request_inner_size(PhysicalSize::new(size.x, size.y));
        if handle.is_some() {
            self.window.set_fullscreen(Some(Fullscreen::Borderless(handle)));
        }
        (self.fills, self.checked) = (fills, false);
    }

    fn check(&self) {
        let Some(Monitor { name, position, size, .. }) = &self.fills else { return };
        let (title, actual) = (&self.placing.title, UVec2::from(<[u32; 2]>::from(self.window.inner_size())));
        let at = self.window.inner_position().map_or(*position, |at| IVec2::new(at.x, at.y));
        if (at, actual) != (*position, *size) {
            tracing::warn!(
                "`{title}` is {actual} at {at}, but monitor {name} is {size} at {position}; the window manager has overruled it"
            );
        } else if actual != self.placing.size {
            tracing::warn!(
                "monitor {name} is {size}, so the output of {} is stretched; set `resolution` to match",
                self.placing.size
            );
        }
    }
}

impl<F: FnMut(Input)> ApplicationHandler<Request> for Host<F> {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn user_event(&mut self, events: &ActiveEventLoop, request: Request) {
        match request {
            Request::Arrange(placings, reply) => drop(reply.send(self.arrange(events, placings))),
            Request::Monitors(reply) => drop(reply.send(self.monitors.list(events))),
            Request::Exit => events.exit(),
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.hands.read(&event).into_iter().for_each(&mut self.on_input);
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        if Instant::now() >= self.next_look {
            self.next_look = Instant::now() + SETTLING;
            for open in self.windows.iter_mut().filter(|open| open.placing.monitor.is_some()) {
                // A projector that is switched on late, or plugged in again, gets its window.
                let found = open.placing.monitor.as_deref().and_then(|wanted| self.monitors.find(events, wanted).ok());
                if found != open.fills {
                    let news = if found.is_some() { "has appeared or changed" } else { "has gone" };
                    tracing::warn!("the monitor of `{}` {news}", open.placing.title);
                    open.place(found);
                } else if !std::mem::replace(&mut open.checked, true) {
                    open.check();
                }
            }
        }
        events.set_control_flow(ControlFlow::WaitUntil(self.next_look));
    }
}
