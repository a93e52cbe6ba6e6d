//! The readers against the figures that were measured from public calibration files, and against files of our own.

use std::path::Path;

use glam::{DVec2, dvec2};

use super::*;
use crate::beam::orientation;

/// The samples beside the checkout. Without them, this says that the test is passed over.
fn samples() -> Option<Folder> {
    let sources = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/data/projection/SOURCES.md"));
    if !sources.exists() {
        println!("skipped: shared/data/projection is absent");
    }
    sources.exists().then(|| Folder::beside(sources))
}

fn read(folder: &mut Folder, name: &str) -> Reading {
    Warp::read(&WarpFile { file: name.to_owned(), ..WarpFile::default() }, folder, 1.77778, false).unwrap()
}

#[track_caller]
fn near<const N: usize>(found: [f64; N], expected: [f64; N], tolerance: f64) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{found:?} is not {expected:?}");
}

fn values(corner: &Corner) -> [f64; 4] {
    [corner.place.x, corner.place.y, corner.value.x, corner.value.y]
}

/// The least and greatest x, then y.
fn range(warp: &Warp, of: impl Fn(&Corner) -> DVec2) -> [f64; 4] {
    let [low, high] =
        warp.corners.iter().map(of).fold([DVec2::MAX, DVec2::MIN], |[low, high], at| [low.min(at), high.max(at)]);
    [low.x, high.x, low.y, high.y]
}

fn angles(Frustum { yaw, pitch, roll, fov, .. }: Frustum) -> [f64; 7] {
    [yaw, pitch, roll, -fov.left, fov.right, -fov.down, fov.up]
}

#[test]
fn one_dome_in_three_encodings_gives_one_mesh_and_one_frustum() {
    let Some(mut folder) = samples() else { return };
    let (side, top) = ([-58.865, 58.865, 7.701, 70.238], [-58.992, 58.992, -11.608, 55.336]);
    let channels = [
        (-45.0, 0.0, side, [-0.048101, 1.044741, -0.059711, 1.001174], 124),
        (45.0, 0.0, side, [-0.050813, 1.050493, -0.043069, 1.010984], 100),
        (135.0, 0.0, side, [-0.045454, 1.044845, -0.065197, 0.980838], 133),
        (-135.0, 0.0, side, [-0.063331, 1.031186, -0.061250, 0.997706], 126),
        (57.0, 48.0, top, [-0.033101, 1.010582, -0.075380, 1.004444], 108),
        (-123.0, 48.0, top, [-0.015952, 1.011319, -0.060617, 0.992231], 78),
    ];
    for (number, (yaw, pitch, [left, right, down, up], extent, outside)) in (1..).zip(channels) {
        let name = |ending| format!("dome-simcad/channel{number}_warp{ending}");
        let csv = read(&mut folder, &name("_mesh.csv")).warp;
        near(range(&csv, |corner| corner.place), extent, 1e-6);
        assert_eq!(csv.corners.iter().filter(|corner| (corner.place - 0.5).abs().max_element() > 0.5).count(), outside);
        for ending in [".simcad", "_u2.sgc", "_u3.sgc"].into_iter().take(if number == 1 { 3 } else { 2 }) {
            let other = read(&mut folder, &name(ending));
            assert_eq!((other.warp.corners.len(), other.warp.triangles.len()), (1089, 2048));
            other.warp.corners.iter().zip(&csv.corners).for_each(|(a, b)| near(values(a), values(b), 1e-6));
            let (frustum, eye) =
                other.frustum.or_else(|| stored_frustum(&frustum_file(&name(ending)), &mut folder).unwrap()).unwrap();
            near(angles(frustum), [yaw, pitch, 0.0, left, right, down, up], 1e-3);
            assert_eq!(eye, DVec3::ZERO);
        }
    }
    near(
        values(&read(&mut folder, "dome-simcad/channel1_warp_mesh.csv").warp.corners[0]),
        [0.193988, 0.031005, 0.0, 0.0],
        1e-6,
    );
}

#[test]
fn the_sciss_dome_has_its_frusta_and_masks() {
    let Some(mut folder) = samples() else { return };
    let channels = [
        ([0.097, 39.623, 0.990], [-47.325, 47.520, -32.108, 36.071], 164.49),
        ([72.873, 38.487, 1.982], [-48.306, 47.477, -31.498, 37.228], 179.70),
        ([144.749, 39.219, -1.161], [-47.519, 47.330, -31.982, 37.829], 181.73),
        ([-142.516, 39.604, 0.228], [-46.063, 46.947, -31.762, 37.173], 179.95),
        ([-70.824, 38.768, -0.138], [-46.799, 48.050, -31.493, 36.205], 172.25),
        ([164.277, 86.745, 165.294], [-41.249, 37.559, -34.285, 35.084], 185.06),
    ];
    for (number, (turn, edges, mean)) in (1..).zip(channels) {
        let Reading { warp, frustum, .. } = read(&mut folder, &format!("dome-sciss/channel{number}_planar.sgc"));
        let [yaw, pitch, roll, found @ ..] = angles(frustum.unwrap().0);
        near(found, edges, 1e-3);
        assert!(orientation([yaw, pitch, roll]).abs_diff_eq(orientation(turn), 1e-4) && warp.corners.len() == 8281);
        let keys = crate::file::MapFile { file: format!("dome-sciss/channel{number}.png"), gamma: None };
        let mask = crate::Map::read(&keys, 1.0, &mut folder).unwrap().texels;
        near(
            [mask.values.iter().map(|&value| f64::from(value) / 257.0).sum::<f64>() / (1920.0 * 1200.0)],
            [mean],
            0.01,
        );
        if number == 1 {
            near(values(&warp.corners[0]), [0.0, 1.0, 0.0, 1.0 - 0.036534], 1e-6);
            near(values(&warp.corners[8280]), [1.0, 0.0, 0.926202, 1.0 - 0.998263], 1e-6);
        }
    }
}

#[test]
fn pfm_bourke_and_obj_samples_give_their_figures() {
    let Some(mut folder) = samples() else { return };
    let lookup = read(&mut folder, "pfm/surface1.pfm");
    assert_eq!(
        (lookup.keys.values, lookup.keys.bottom_up, lookup.warp.triangles.len()),
        (Some(Values::Lookup), None, 2 * 99 * 99)
    );
    near(values(&lookup.warp.corners[0]), [0.0, 0.0, 0.242207, 1.0 - 0.997594], 1e-6);
    near(values(&lookup.warp.corners[9999]), [1.0, 1.0, 0.639172, 1.0 - 0.187689], 1e-6);
    let (eyes, csv) =
        (read(&mut folder, "pfm/channel1_warp.pfm"), read(&mut folder, "pfm/channel1_warp_L_mesh.csv").warp);
    assert_eq!((eyes.keys.values, eyes.warp.corners.len()), (Some(Values::TwoEyes), 34560));
    let (sound, holes): (Vec<_>, Vec<_>) =
        eyes.warp.corners.iter().zip(&csv.corners).partition(|(own, _)| own.value.is_finite());
    sound.into_iter().for_each(|(a, b)| near(values(a), values(b), 1e-6));
    assert!(
        (2..=445).contains(&holes.len()) && holes.iter().all(|(_, other)| other.value.truncate() == dvec2(0.0, 1.0))
    );
    near(
        values(&read(&mut folder, "pfm/channel1_warp_256_128.pfm").warp.corners[0]),
        [0.5 / 128.0, 0.5 / 128.0, 0.241594, 1.0 - 0.952496],
        1e-6,
    );
    assert_eq!(read(&mut folder, "pfm/channel1_warp_mesh.csv").warp.triangles.len(), 2 * 15 * 32);

    let mirror = read(&mut folder, "bourke/standard_16x9.data");
    assert!(mirror.wants_fisheye && mirror.warp.corners.len() == 6000 && mirror.warp.corners[0].intensity == 0.530521);
    near(values(&mirror.warp.corners[0]), [0.0, 1.0, 0.160825, 1.0 - 0.86737], 1e-6);
    near(range(&mirror.warp, |corner| corner.value.truncate()), [0.0, 0.999877, 1.0 - 0.964293, 1.0], 1e-6);
    for (name, triangles, extent) in [
        ("bottom", 4802, [-0.712576, 0.712580, -0.999982, 0.005107]),
        ("left", 4802, [-1.489827, -0.505344, -0.999981, -0.289115]),
        ("right", 4802, [0.505344, 1.489826, -0.999980, -0.289117]),
        ("top", 4785, [-2.218153, 2.218155, -0.999936, 1.083758]),
    ] {
        let warp = read(&mut folder, &format!("obj/{name}_warp2.obj")).warp;
        assert_eq!(warp.corners.len(), 3 * triangles);
        near(range(&warp, |corner| (corner.place - 0.5) * dvec2(2.0, -2.0)), extent, 1e-6);
    }
}

#[test]
fn mpcdi_samples_hold_offsets() {
    let Some(mut folder) = samples() else { return };
    for (name, extent) in
        [("correction_mesh", [-0.219780, 0.171217, -0.273302, 0.160924]), ("zero_distortion_mesh", [0.0; 4])]
    {
        folder.read(&format!("mpcdi/{name}.mpcdi"), u64::MAX).unwrap();
        let mut importer = crate::Importer::default();
        importer.read(folder.paths().last().unwrap()).unwrap();
        let channel = &importer.finish("").unwrap().installation.channels[0];
        let warp = channel.warp.as_ref().unwrap();
        near(range(warp, |corner| (corner.place - corner.value.truncate()) * dvec2(1.0, -1.0)), extent, 1e-6);
        near(
            angles(channel.keys.frustum.unwrap()),
            [326.675157, 27.327616, -14.611227, -33.231552, 33.231552, -34.644394, 34.644394],
            1e-6,
        );
        assert_eq!((channel.size.to_array(), warp.corners.len()), ([512, 540], 1024));
    }
}

#[test]
fn a_lopsided_pfm_reads_alike_in_either_byte_order_and_row_order_and_its_hole_stays_empty() {
    let truth = |place: DVec2| dvec2(0.1 + 0.8 * place.x, 0.7 * place.y + 0.2 * place.y * place.x);
    for (is_big, bottom_up, side) in [(false, false, 9), (true, false, 9), (false, true, 9), (false, false, 601)] {
        let mut bytes = format!("PF\n{side} {side}\n{}\n", if is_big { 1 } else { -1 }).into_bytes();
        for place in lattice(UVec2::splat(side - 1)).map(|at| if bottom_up { at.with_y(1.0 - at.y) } else { at }) {
            let value = if place.distance(dvec2(0.75, 0.25)) < 0.05 { DVec2::NAN } else { truth(place) };
            bytes.extend(
                [value.x, 1.0 - value.y, f64::NAN]
                    .into_iter()
                    .flat_map(|part| if is_big { (part as f32).to_be_bytes() } else { (part as f32).to_le_bytes() }),
            );
        }
        let warp = read(&mut Folder::holding([("a.PFM".to_owned(), bytes.into())].into()), "a.PFM").warp;
        assert!(
            warp.at_place(dvec2(0.25, 0.875)).unwrap().value.truncate().abs_diff_eq(truth(dvec2(0.25, 0.875)), 1e-5)
        );
        assert!(warp.at_place(dvec2(0.76, 0.26)).is_none() && warp.corners.len() <= limits::SAMPLES.pow(2));
    }
}

#[test]
fn walking_a_bent_grid_finds_what_the_index_does() {
    let bend = || Warp::plain(12, 0.25).moved(|at| dvec2(0.1 * (4.0 * at.y).sin(), 0.2 * at.x * at.x));
    let (walked, indexed) = (bend(), Warp { even: None, ..bend() });
    for (at, side) in lattice(UVec2::splat(37)).map(|share| share * 2.1 - 0.53).flat_map(|at| [(at, 0), (at, 1)]) {
        let [a, b] = [&walked, &indexed].map(|warp| warp.find(side, at).map_or([9.0; 4], |corner| values(&corner)));
        near(a, b, 1e-6);
    }
}
