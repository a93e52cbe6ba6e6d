//! Writes an installation as MPCDI 2.0: a region for each channel, with its warp, its blend and its black lift.

use std::io::{self, Cursor, Write};

use glam::{DVec2, DVec3, UVec2};
use image::{DynamicImage, ImageBuffer};
use rayon::prelude::*;

use crate::beam::{Beam, orientation};
use crate::file::Fov;
use crate::warp::lattice;
use crate::{Channel, Installation, Shade, limits};

const SIDE: u32 = limits::SAMPLES as u32;

/// From the eye to the point that each cell shows, and whether it is lit.
fn sights(channel: &Channel) -> Vec<Option<(DVec3, bool)>> {
    let sight = |place| {
        let (point, is_lit) = channel.optics.cast(channel.corner(place)?.value);
        Some((point.truncate() / point.w - channel.eye, is_lit))
            .filter(|_| is_lit || channel.optics.on_facets().is_none())
    };
    lattice(UVec2::splat(SIDE - 1)).map(sight).collect()
}

/// Its angles and its edges, unless it would be too wide.
fn frustum(channel: &Channel) -> Option<([f64; 3], Fov)> {
    let lit = Vec::from_iter(
        sights(channel).into_iter().flatten().filter(|(_, is_lit)| *is_lit).map(|(sight, _)| sight.normalize()),
    );
    let forward = lit.iter().sum::<DVec3>().try_normalize()?;
    let angles = [forward.x.atan2(-forward.z), forward.y.asin(), 0.0].map(f64::to_degrees);
    let view_from_room = orientation(angles).transpose();
    let mut seen =
        lit.iter().map(|&sight| view_from_room * sight).map(|view| (view.z < -0.1).then(|| view.truncate() / -view.z));
    let [low, high] = seen.try_fold([DVec2::MAX, DVec2::MIN], |[low, high], at| Some([low.min(at?), high.max(at?)]))?;
    let [low, high] =
        [low.lerp(high, -0.01), high.lerp(low, -0.01)].map(|edge| edge.map(|tangent| tangent.atan().to_degrees()));
    Some((angles, Fov { left: -low.x, right: high.x, up: high.y, down: -low.y }))
}

fn pfm(cells: impl Iterator<Item = Option<DVec3>>) -> Vec<u8> {
    let values = cells.flat_map(|cell| cell.unwrap_or(DVec3::NAN).as_vec3().to_array()).flat_map(f32::to_le_bytes);
    format!("PF\n{SIDE} {SIDE}\n-1.0\n").bytes().chain(values).collect()
}

/// The alpha map and the beta map, each with its channels, unless it changes nothing.
fn maps(installation: &Installation, channel: &Channel) -> io::Result<Vec<(&'static str, u8, Vec<u8>)>> {
    let (size, shade) = (channel.size, Shade::new(installation, channel, channel.size));
    let both = |at: u32| {
        let place = (UVec2::new(at % size.x, at / size.x).as_dvec2() + 0.5) / size.as_dvec2();
        let [weight, lift] =
            shade.values[at as usize % shade.values.len()].map(|root| (f64::from(root) / 65535.0).powi(2));
        let intensity = channel.corner(place).map_or(0.0, |corner| corner.intensity.powf(channel.gamma));
        let light =
            channel.alpha.as_ref().map_or(DVec3::ONE, |map| map.light(place)) * channel.tint() * weight * intensity;
        let floor = channel.beta.as_ref().map_or(DVec3::ZERO, |map| map.light(place));
        let beta = (light * lift * (1.0 - floor) + floor).min(DVec3::splat(0.999));
        [light * (1.0 - lift) * (1.0 - floor) / (1.0 - beta), beta]
            .map(|light| (light.powf(1.0 / channel.gamma) * 65535.0 + 0.5).as_u16vec3().to_array())
    };
    let (alpha, beta): (Vec<_>, Vec<_>) = (0..size.element_product()).into_par_iter().map(|at| both(at).into()).unzip();
    let encode = |(name, values, _): (_, Vec<[u16; 3]>, _)| {
        let picture = if values.iter().all(|[red, green, blue]| red == green && green == blue) {
            ImageBuffer::from_raw(size.x, size.y, values.iter().map(|[red, ..]| *red).collect())
                .map(DynamicImage::ImageLuma16)
        } else {
            ImageBuffer::from_raw(size.x, size.y, values.into_flattened()).map(DynamicImage::ImageRgb16)
        };
        let (picture, mut bytes) = (picture.unwrap_or_default(), Cursor::new(Vec::new()));
        picture.write_to(&mut bytes, image::ImageFormat::Png).map_err(io::Error::other)?;
        Ok((name, picture.color().channel_count(), bytes.into_inner()))
    };
    let maps = [("alpha", alpha, u16::MAX), ("beta", beta, 0)].into_iter();
    maps.filter(|(_, values, neutral)| values.as_flattened().iter().any(|value| value != neutral)).map(encode).collect()
}

fn elements(values: impl IntoIterator<Item = (&'static str, f64)>) -> String {
    values.into_iter().map(|(name, value)| format!("<{name}>{value:.7}</{name}>")).collect()
}

/// The archive, and its profile: `3d`, or `a3` if that is asked for or a channel is too wide for a frustum.
pub fn export(installation: &Installation, wants_points: bool, date: &str) -> io::Result<(Vec<u8>, &'static str)> {
    let channels = Vec::from_iter(
        installation
            .channels
            .iter()
            .filter(|it| !it.is_preview() && sights(it).iter().flatten().any(|(_, is_lit)| *is_lit)),
    );
    if channels.is_empty() {
        return Err(io::Error::other("no output lights the screen"));
    }
    let frusta: Option<Vec<_>> = channels.iter().map(|channel| frustum(channel).filter(|_| !wants_points)).collect();
    let (mut archive, mut buffers, mut sets) =
        (zip::ZipWriter::new(Cursor::new(Vec::new())), String::new(), String::new());
    let mut add = |name: &str, bytes: &[u8]| {
        archive.start_file(name, zip::write::SimpleFileOptions::default().compression_level(Some(1)))?;
        archive.write_all(bytes)
    };
    for (at, channel) in channels.iter().enumerate() {
        let (id, UVec2 { x: width, y: height }, eye) =
            (quick_xml::escape::escape(&channel.name), channel.size, channel.eye);
        let sights = sights(channel).into_iter().map(|sight| sight.map(|(sight, _)| sight));
        let (view, units) = match frusta.as_ref().map(|frusta| frusta[at]) {
            Some((angles @ [yaw, pitch, roll], fov)) => {
                let beam = Beam::aimed(DVec3::ZERO, angles, fov);
                let lookup = |sight| {
                    beam.project(sight)
                        .filter(|at| at.abs().max_element() < 10.0)
                        .map(|at| DVec3::new(at.x, 1.0 - at.y, f64::NAN))
                };
                add(&format!("warp{at}.pfm"), &pfm(sights.map(|sight| lookup(sight?))))?;
                let edges = [
                    ("rightAngle", fov.right),
                    ("leftAngle", -fov.left),
                    ("upAngle", fov.up),
                    ("downAngle", -fov.down),
                ];
                (
                    format!(
                        "        <frustum>{}</frustum>\n",
                        elements([("yaw", yaw), ("pitch", pitch), ("roll", roll)].into_iter().chain(edges))
                    ),
                    "",
                )
            }
            None => {
                add(
                    &format!("warp{at}.pfm"),
                    &pfm(sights.map(|sight| Some(sight? + eye).filter(|point| point.length() < limits::REACH))),
                )?;
                (String::new(), "<geometricUnit>m</geometricUnit><originOf3DData>floorCenter</originOf3DData>")
            }
        };
        let names =
            ["posx", "posy", "posz", "yawx", "yawy", "yawz", "pitchx", "pitchy", "pitchz", "rollx", "rolly", "rollz"];
        let frame = elements(
            names.into_iter().zip([eye, DVec3::NEG_Y, DVec3::X, DVec3::NEG_Z].iter().flat_map(DVec3::to_array)),
        );
        let size = format!("xResolution=\"{width}\" yResolution=\"{height}\"");
        buffers += &format!(
            "    <buffer id=\"{id}\" {size}>\n      <region id=\"{id}\" x=\"0\" y=\"0\" xSize=\"1\" ySize=\"1\" {size}>\n{view}        <coordinateFrame>{frame}</coordinateFrame>\n      </region>\n    </buffer>\n"
        );
        sets += &format!(
            "    <fileset region=\"{id}\">\n      <geometryWarpFile><path>warp{at}.pfm</path><interpolation>linear</interpolation>{units}</geometryWarpFile>\n"
        );
        for (name, depth, bytes) in maps(installation, channel)? {
            add(&format!("{name}{at}.png"), &bytes)?;
            let gamma = elements([("gammaEmbedded", channel.gamma)]);
            sets += &format!(
                "      <{name}Map><path>{name}{at}.png</path><componentDepth>{depth}</componentDepth><bitdepth>16</bitdepth>{gamma}</{name}Map>\n"
            );
        }
        sets += "    </fileset>\n";
    }
    let profile = if frusta.is_some() { "3d" } else { "a3" };
    let manifest = format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<MPCDI profile=\"{profile}\" geometry=\"2\" color=\"2\" date=\"{date}\" version=\"2.0\">\n  <display>\n{buffers}  </display>\n  <files>\n{sets}  </files>\n</MPCDI>\n"
    );
    add("mpcdi.xml", manifest.as_bytes())?;
    Ok((archive.finish()?.into_inner(), profile))
}
