//! What keys and the mouse do, in whichever node's window they are used.

use console::Transport;
use glam::{Vec2, Vec3};
use render::Input;
use scene::{CameraMode, Command};
use serde_json::json;

use super::performance::Performance;
use crate::cli::PATTERNS;

pub const KEYS: &str = "\
In any node's window:
  Space      pause or go on          W A S D, wheel  move       Tab  free, orbit, follow or eye view
  R          start again             Q E             down, up   N    next agent
  P          next test pattern       arrows, drag    turn       H    back to the scene's view
  1 to 6     rays, trails, paths, team colours, labels, insets  Esc  end a demo
  7 to 9     areas, clusters, path tree
  F L C G B  field, local map, collisions, density, blobs
  M          the arrows move a flock's goal, or turn again";

/// Metres and radians for one press.
const STRIDE: f32 = 0.35;
const GLANCE: f32 = 0.05;
/// Metres that a goal moves for one press.
const SHIFT: f32 = 0.5;
/// Radians for a pixel of dragging.
const GRIP: f32 = 0.003;

fn transport(show: &mut Performance, order: &Transport) {
    if show.transport(order).is_ok() {
        show.note(json!(order));
    }
}

pub fn apply(input: Input, show: &mut Performance) {
    let (composer, scene) = (&mut show.composer, &show.scene);
    if !matches!(input, Input::Key { key: ' ' | 'r' | 'p', .. }) {
        composer.steered = !matches!(input, Input::Key { key: 'h', .. });
    }
    let (rig, overlays) = (&mut composer.rig, &mut composer.overlays);
    let agents: usize = scene.groups.iter().map(|group| group.count).sum();
    match input {
        Input::Close | Input::Escape => {}
        Input::Drag(pixels) => rig.nudge(Vec3::ZERO, pixels * Vec2::new(-GRIP, GRIP)),
        Input::Wheel(notches) => rig.nudge(Vec3::Z * notches * 2.0 * STRIDE, Vec2::ZERO),
        Input::Key { key, repeat } => match key {
            '→' | '←' | '↑' | '↓' if composer.moves_goal => {
                let way = match key {
                    '↑' => Vec2::X,
                    '→' => Vec2::Y,
                    '↓' => Vec2::NEG_X,
                    _ => Vec2::NEG_Y,
                };
                let (agent, by) = (rig.agent as usize, rig.forward().rotate(way) * SHIFT);
                if show.apply(Command::Shift { agent, by }).is_ok() {
                    show.note(json!({ "command": "shift-goal", "agent": agent, "x": by.x, "z": by.y }));
                }
            }
            'w' | 's' | 'd' | 'a' | 'e' | 'q' | '→' | '←' | '↑' | '↓' => {
                let axis = |more: char, less: char| f32::from(i8::from(key == more) - i8::from(key == less));
                rig.nudge(
                    Vec3::new(axis('d', 'a'), axis('e', 'q') / 2.0, axis('w', 's')) * STRIDE,
                    Vec2::new(axis('→', '←'), axis('↑', '↓')) * GLANCE,
                );
            }
            _ if repeat => {}
            ' ' => {
                let paused = show.player.is_paused();
                transport(show, &if paused { Transport::Resume {} } else { Transport::Pause {} });
                tracing::info!("{}", if paused { "going on" } else { "paused" });
            }
            'r' => [Transport::Restart { seed: None }, Transport::Resume {}]
                .iter()
                .for_each(|order| transport(show, order)),
            'h' => rig.go_home(scene),
            'n' => rig.agent = (rig.agent + 1) % agents.max(1) as u32,
            '\t' => {
                rig.mode = match rig.mode {
                    CameraMode::Free => CameraMode::Orbit,
                    CameraMode::Orbit if agents > 0 => CameraMode::Follow,
                    CameraMode::Follow => CameraMode::Eye,
                    _ => CameraMode::Free,
                }
            }
            'p' => {
                let next =
                    PATTERNS.iter().position(|&(_, pattern)| Some(pattern) == composer.pattern).map_or(0, |at| at + 1);
                (composer.pattern, composer.aim) = (PATTERNS.get(next).map(|&(_, pattern)| pattern), None);
            }
            '1' => overlays.rays ^= true,
            '2' => overlays.trails ^= true,
            '3' => overlays.paths ^= true,
            '4' => overlays.team_colors ^= true,
            '5' => overlays.labels ^= true,
            '7' => overlays.areas ^= true,
            '8' => overlays.clusters ^= true,
            '9' => overlays.path_tree ^= true,
            'f' => overlays.field ^= true,
            'l' => overlays.local_map ^= true,
            'c' => overlays.collisions ^= true,
            'g' => overlays.density ^= true,
            'b' => overlays.blobs ^= true,
            'm' => {
                composer.moves_goal ^= true;
                tracing::info!("the arrows {}", if composer.moves_goal { "move the goal" } else { "turn the camera" });
            }
            '6' => composer.insets ^= true,
            _ => {}
        },
    }
}
