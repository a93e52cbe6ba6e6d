//! Models of our own, and other people's where this machine has them.

use std::path::{Path, PathBuf};

use base64::Engine;

use super::*;

fn open(path: &Path) -> Result<(Mesh, Vec<String>), Fault> {
    let mut warnings = Vec::new();
    load(path.file_name().unwrap().to_str().unwrap(), &mut Folder::beside(path), &mut warnings)
        .map(|mesh| (mesh, warnings))
}

fn from_text(name: &str, text: &str) -> Result<(Mesh, Vec<String>), String> {
    let (mut folder, mut warnings) = (Folder::holding([(name.to_owned(), text.as_bytes().into())].into()), Vec::new());
    load(name, &mut folder, &mut warnings).map(|mesh| (mesh, warnings)).map_err(|fault| fault.to_string())
}

/// A triangle under a mirrored, moved parent, which a clip lifts by two metres in one second.
fn lifted_triangle() -> String {
    let floats: [f32; 17] = [0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 1., 5., 0., 0., 5., 2., 0.];
    let data = base64::engine::general_purpose::STANDARD.encode(bytemuck::cast_slice(&floats));
    format!(
        r#"{{"asset": {{"version": "2.0"}}, "extensionsUsed": ["EXT_odd"],
        "nodes": [{{"children": [1], "translation": [5, 0, 0], "scale": [-1, 1, 1]}}, {{"mesh": 0, "scale": [2, 2, 2]}}],
        "meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}, "material": 0}}]}}],
        "materials": [{{"pbrMetallicRoughness": {{"baseColorTexture": {{"index": 0}}}}}}],
        "textures": [{{"source": 0}}], "images": [{{"uri": "gone%20away.png"}}],
        "animations": [{{"samplers": [{{"input": 1, "output": 2}}], "channels": [{{"sampler": 0, "target": {{"node": 0, "path": "translation"}}}}]}}],
        "buffers": [{{"byteLength": 68, "uri": "data:application/octet-stream;base64,{data}"}}],
        "bufferViews": [{{"buffer": 0, "byteLength": 68}}],
        "accessors": [{{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0]}},
            {{"bufferView": 0, "byteOffset": 36, "componentType": 5126, "count": 2, "type": "SCALAR"}},
            {{"bufferView": 0, "byteOffset": 44, "componentType": 5126, "count": 2, "type": "VEC3"}}]}}"#
    )
}

#[test]
fn gltf_nodes_are_placed_and_moved_and_what_is_left_out_is_named() {
    let (mesh, warnings) = from_text("a.gltf", &lifted_triangle()).unwrap();
    assert_eq!(mesh.bounds(), [Vec3::new(3.0, 0.0, 0.0), Vec3::new(5.0, 2.0, 0.0)]);
    assert_eq!(mesh.vertices[0].normal, [0, 0, 127, 0]);
    for turns in [0.25, 1000.25] {
        assert!(mesh.clips[0].pose(turns).next().unwrap().abs_diff_eq(Affine3A::from_translation(Vec3::Y * 0.5), 1e-5));
    }
    assert_eq!(Model::whole(&mesh).bounds[1].y, 4.0);
    assert!(warnings[0].contains("EXT_odd") && warnings[1].contains("gone away.png"), "{warnings:?}");
    assert!(
        from_text("a.gltf", &lifted_triangle().replace("extensionsUsed", "extensionsRequired"))
            .unwrap_err()
            .contains("EXT_odd")
    );
}

#[test]
fn no_wrong_number_in_a_gltf_file_panics() {
    let text = lifted_triangle();
    let mut refused = 0;
    for (at, _) in text.match_indices(|c: char| c.is_ascii_digit()) {
        for wrong in ["0", "1", "3", "99", "4294967295"] {
            refused += usize::from(
                from_text("a.gltf", &format!("{}{wrong}{}", &text[..at], &text[at + 1..]))
                    .map(|(mesh, _)| Model::with_levels(&mesh))
                    .is_err(),
            );
        }
    }
    assert!(refused > 100);
}

#[test]
fn concave_obj_faces_keep_their_area_and_a_fault_names_its_line() {
    let arrow = "v 0 0 0\r\nv 2 0 1\r\nv 4 0 0\r\nv 2 0 4\r\n";
    let (mesh, _) = from_text("a.OBJ", &format!("\u{feff}{arrow}f 1 2 3 4")).unwrap();
    assert_eq!(mesh.triangles().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum::<f32>(), 6.0);
    assert!(from_text("a.obj", &format!("{arrow}f 1 2 9\nf 1 2 3")).unwrap_err().contains("line 5"));
    for corner in ["3/-11", "3//-2", "3//6148914691236517206"] {
        let text = format!("{arrow}vt 0 0\nvn 0 1 0\nf 1 2 {corner}");
        assert!(from_text("a.obj", &text).unwrap_err().contains("line 7: the index"), "{corner}");
    }
    assert!(from_text("a.obj", &format!("{arrow}v 1 nan 2\nf 1 2 5")).unwrap_err().contains("finite"));
}

#[test]
fn each_level_slides_into_the_next_and_the_last_has_a_few_triangles() {
    for (name, make) in creatures::ALL {
        let model = Model::with_levels(&make());
        assert!(model.levels.len() >= 3 && model.levels.last().unwrap().triangles() <= 40, "{name}");
        for pair in model.levels.windows(2) {
            let corners = |level: &Level, at: fn(&Vertex) -> Vec3| -> Vec<[Vec3; 3]> {
                let triangles = level.parts.iter().flat_map(|part| part.indices.as_chunks::<3>().0);
                triangles.map(|triangle| triangle.map(|index| at(&level.vertices[index as usize]))).collect()
            };
            let (slid, next) = (corners(&pair[0], |vertex| vertex.coarse), corners(&pair[1], |vertex| vertex.position));
            let shown = |&[a, b, c]: &[Vec3; 3]| {
                a == b
                    || b == c
                    || a == c
                    || [[a, b, c], [b, c, a], [c, a, b]].iter().any(|turned| next.contains(turned))
            };
            assert!(slid.iter().all(shown) && next.iter().all(|triangle| slid.contains(triangle)), "{name}");
        }
    }
}

#[test]
fn a_buildings_windows_lie_open_between_its_piers_at_any_distance() {
    for (name, make) in outdoors::ALL.iter().filter(|(name, _)| matches!(*name, "tower" | "townhouse")) {
        let mesh = make();
        let front = |point: glam::Vec2| {
            let covers = |corners: &[Vec3; 3]| crate::polygon::contains(&corners.map(Vec3::truncate), point);
            mesh.triangles().filter(covers).map(|corners| corners[0].z).fold(0.0, f32::max)
        };
        assert!(front([1.9, 5.8].into()) < front([3.8, 5.8].into()) - 0.2, "{name}");
        assert_eq!(Model::with_levels(&mesh).levels.len(), 1, "{name}");
    }
}

fn folder(path: PathBuf) -> Option<PathBuf> {
    if !path.is_dir() {
        eprintln!("skipped: {} is absent", path.display());
    }
    path.is_dir().then_some(path)
}

#[test]
fn shared_gltf_samples_have_their_triangles_and_clips() {
    let Some(samples) = folder(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/gltf")) else { return };
    for (file, triangles, clips) in [
        ("Fox.glb", 576, 3),
        ("alien.glb", 292, 0),
        ("SimpleSkin.gltf", 8, 1),
        ("Box.glb", 12, 0),
        ("MorphPrimitivesTest/MorphPrimitivesTest.gltf", 32, 0),
        ("AnimatedMorphCube/AnimatedMorphCube.gltf", 12, 0),
    ] {
        let (mesh, warnings) = open(&samples.join(file)).unwrap();
        assert_eq!(
            (mesh.triangles().count(), mesh.clips.len(), warnings.is_empty()),
            (triangles, clips, !file.contains("Morph")),
            "{file}"
        );
    }
}

#[test]
fn the_assimp_test_models_load_or_are_refused_for_a_reason() {
    let Some(root) = folder("/usr/share/assimp/models".into()) else { return };
    let faulty = [
        "Infinites",
        "IncorrectVertexArrays",
        "IndexOutOfRange",
        "MissingBin",
        "Recursive",
        "SchemaFailures",
        "TestNoRootNode",
        "wrongTypes",
        "issue_3269",
        "number_formats",
    ];
    let (mut paths, mut loaded) = (vec![root.join("glTF2"), root.join("OBJ")], 0);
    while let Some(path) = paths.pop() {
        paths.extend(path.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()));
        if path.extension().is_some_and(|kind| ["gltf", "glb", "obj"].iter().any(|known| kind == *known)) {
            match open(&path) {
                Ok((mesh, _)) => loaded += usize::from(Model::with_levels(&mesh).levels[0].triangles() > 0),
                Err(fault)
                    if ["no triangles", "unsupported extension KHR_"]
                        .iter()
                        .any(|cause| fault.summary().contains(cause)) => {}
                Err(fault) => assert!(
                    faulty.iter().any(|name| path.to_string_lossy().contains(name)),
                    "{}: {fault}",
                    path.display()
                ),
            }
        }
    }
    assert!(loaded >= 35, "{loaded}");
}
