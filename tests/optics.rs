//! Pinholes and markers, written from the conventions alone, with no code of the product's.

use glam::{DMat3, DVec2, DVec3, dvec2};
use image::RgbImage;

use crate::site::Site;

#[derive(Clone, Copy)]
pub struct Pinhole {
    pub position: DVec3,
    /// Yaw, pitch and roll.
    pub angles: [f64; 3],
    /// From the axis to the side, and to the top.
    pub half: [f64; 2],
    pub size: [u32; 2],
}

impl Pinhole {
    fn turn(&self) -> DMat3 {
        let [yaw, pitch, roll] = self.angles.map(f64::to_radians);
        DMat3::from_rotation_y(-yaw) * DMat3::from_rotation_x(pitch) * DMat3::from_rotation_z(-roll)
    }

    fn tangents(&self) -> DVec2 {
        DVec2::from(self.half.map(|angle| angle.to_radians().tan())) * dvec2(1.0, -1.0)
    }

    pub fn pixel(&self, point: DVec3) -> DVec2 {
        let local = self.turn().transpose() * (point - self.position);
        (local.truncate() / -local.z / self.tangents() + 1.0) / 2.0 * DVec2::from(self.size.map(f64::from))
    }

    pub fn ray(&self, share: DVec2) -> DVec3 {
        self.turn() * ((share * 2.0 - 1.0) * self.tangents()).extend(-1.0)
    }

    /// As a `[[node]]`, with more keys for its output.
    pub fn node(&self, name: &str, keys: &str) -> String {
        let Self { position, angles: [yaw, pitch, roll], half: [side, up], size } = self;
        let fov = format!("left = {side}, right = {side}, up = {up}, down = {up}");
        format!(
            "[[node]]\nname = '{name}'\n[[node.output]]\nresolution = {size:?}\n{keys}\n\
             projector = {{ position = {position}, yaw = {yaw}, pitch = {pitch}, roll = {roll}, fov = {{ {fov} }} }}\n"
        )
    }
}

/// Where a ray from inside leaves whatever `is_inside` describes.
pub fn leave(from: DVec3, ray: DVec3, is_inside: impl Fn(DVec3) -> bool) -> DVec3 {
    (0..50)
        .map(|halving| ray.normalize() * 32.0 / 2_f64.powi(halving))
        .fold(from, |at, step| if is_inside(at + step) { at + step } else { at })
}

/// Writes `scene.toml`: white markers on black, each this many radians in radius as `eye` sees it.
pub fn markers(site: &Site, points: &[DVec3], eye: DVec3, angle: f64) {
    let marker = |point: &DVec3| format!("[[marker]]\nposition = {point}\nradius = {}\n", angle * point.distance(eye));
    site.write(
        "scene.toml",
        format!("format = 1\nbackground = '#000000'\n{}", String::from_iter(points.iter().map(marker))),
    );
}

/// Renders an installation's text, and gives a way to open the pictures.
pub fn render<'a>(site: &'a Site, room: &str, flags: &str) -> impl Fn(&str) -> RgbImage + use<'a> {
    site.write("room.toml", room);
    site.run(&format!("render --installation room.toml --out out {flags}"));
    |name| image::open(site.path(&format!("out/{name}.png"))).unwrap().into_rgb8()
}

pub fn light(picture: &RgbImage, x: u32, y: u32) -> f64 {
    picture.get_pixel_checked(x, y).map_or(0.0, |pixel| (f64::from(pixel[1]) / 255.0).powf(2.2))
}

/// The middle of the light within 14 pixels of a place, and its sum.
pub fn blob(picture: &RgbImage, near: DVec2) -> (DVec2, f64) {
    let around = (0..29 * 29)
        .map(|at| near.floor() + dvec2((at % 29).into(), (at / 29).into()) - 14.0)
        .filter(|at| at.min_element() >= 0.0);
    let sum: DVec3 = around.map(|at| (at + 0.5).extend(1.0) * light(picture, at.x as u32, at.y as u32)).sum();
    assert!(sum.z > 1.0, "no marker at {near}");
    (sum.truncate() / sum.z, sum.z)
}

/// The largest difference of any value, and the mean.
pub fn difference(a: &RgbImage, b: &RgbImage) -> (u8, f64) {
    assert_eq!(a.dimensions(), b.dimensions());
    let all = || a.iter().zip(b.iter()).map(|(a, b)| a.abs_diff(*b));
    (all().max().unwrap(), all().map(f64::from).sum::<f64>() / a.len() as f64)
}
