//! Keys and the mouse, reduced to what the master needs to hear.

use glam::Vec2;
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, NamedKey};

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Input {
    /// A lower-case character; an arrow as `←↑→↓`, and Tab as `\t`. A held key repeats.
    Key { key: char, repeat: bool },
    /// Pixels moved with the left button down.
    Drag(Vec2),
    /// Notches away from the user.
    Wheel(f32),
    /// Escape was pressed.
    Escape,
    /// A window was closed.
    Close,
}

#[derive(Default)]
pub(super) struct Hands {
    pointer: Option<Vec2>,
    dragging: bool,
}

impl Hands {
    pub fn read(&mut self, event: &WindowEvent) -> Option<Input> {
        match event {
            WindowEvent::CloseRequested => return Some(Input::Close),
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } if event.state == ElementState::Pressed => {
                let key = match &event.logical_key {
                    Key::Character(text) => text.chars().next()?.to_ascii_lowercase(),
                    Key::Named(NamedKey::Escape) => return Some(Input::Escape),
                    Key::Named(NamedKey::Space) => ' ',
                    Key::Named(NamedKey::Tab) => '\t',
                    Key::Named(NamedKey::ArrowLeft) => '←',
                    Key::Named(NamedKey::ArrowUp) => '↑',
                    Key::Named(NamedKey::ArrowRight) => '→',
                    Key::Named(NamedKey::ArrowDown) => '↓',
                    _ => return None,
                };
                return Some(Input::Key { key, repeat: event.repeat });
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, lines), .. } => {
                return Some(Input::Wheel(*lines));
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(pixels), .. } => {
                return Some(Input::Wheel(pixels.y as f32 / 40.0));
            }
            WindowEvent::MouseInput { button: MouseButton::Left, state, .. } => self.dragging = state.is_pressed(),
            WindowEvent::CursorLeft { .. } if !self.dragging => self.pointer = None,
            WindowEvent::CursorMoved { position, .. } => {
                let now = Vec2::new(position.x as f32, position.y as f32);
                return self.pointer.replace(now).filter(|_| self.dragging).map(|before| Input::Drag(now - before));
            }
            _ => {}
        }
        None
    }
}
