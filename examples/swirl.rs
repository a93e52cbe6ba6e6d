//! A simulation of one's own on the screen: people who circle the place that the operator sends them to.
//!
//! `cargo run --release --example swirl -- demo`

use cyclorama::{Canvas, Command, Simulation};

const COUNT: usize = 300;
const SCENE: &str = r#"
format = 1
name = "Swirl"
camera.position = [0, 2.5, 16]
world = { bounds = [[-30, -30], [30, 30]], floor = "grass" }
group = [{ name = "dancers", behaviour = "external", count = 300 }]
"#;

struct Swirl {
    /// Each dancer's angle round the centre.
    angles: Vec<f32>,
    centre: [f32; 2],
    goal: [f32; 2],
    speed: f32,
    is_halted: bool,
}

fn radius(dancer: usize) -> f32 {
    0.7 * (dancer as f32 + 4.0).sqrt()
}

impl Simulation for Swirl {
    fn tick(&mut self, seconds: f32) {
        let stride = if self.is_halted { 0.0 } else { self.speed * seconds };
        for (dancer, angle) in self.angles.iter_mut().enumerate() {
            *angle += stride / radius(dancer);
        }
        for (centre, goal) in self.centre.iter_mut().zip(self.goal) {
            *centre += (goal - *centre).clamp(-stride / 2.0, stride / 2.0);
        }
    }

    fn draw(&self, canvas: &mut Canvas) {
        let [x, z] = self.centre;
        for (dancer, angle) in self.angles.iter().enumerate() {
            canvas.agent(dancer, [x + radius(dancer) * angle.cos(), 0.0, z + radius(dancer) * angle.sin()], None);
        }
        canvas.line([[x, 0.0, z], [x, 5.0, z]], 0.12, [255, 230, 60, 255]);
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Send { position, .. } => self.goal = position,
            Command::Stop { .. } => self.is_halted = true,
            Command::Go { .. } => self.is_halted = false,
            Command::Set { key, value, .. } if key == "speed" => self.speed = value,
            _ => {}
        }
    }
}

fn main() -> std::process::ExitCode {
    cyclorama::run(SCENE, |seed| Swirl {
        angles: (0..COUNT).map(|dancer| 2.4 * dancer as f32 + (seed % 100) as f32).collect(),
        centre: [0.0; 2],
        goal: [0.0; 2],
        speed: 1.34,
        is_halted: false,
    })
}
