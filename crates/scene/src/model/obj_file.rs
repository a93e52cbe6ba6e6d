//! Wavefront OBJ with its materials. Such files wind their faces either way, so both sides are drawn.

use std::cell::RefCell;
use std::collections::HashMap;

use glam::{Vec2, Vec3};
use input::obj::tidy;

use super::{Beside, Mesh, Part, Shading, Texture, Vertex, pack, pack_emission, pack_light, pack_normal};

/// Larger faces are taken to be convex.
const LARGEST_CONCAVE_FACE: usize = 10_000;

fn options() -> tobj::LoadOptions {
    tobj::LoadOptions { single_index: true, ignore_points: true, ignore_lines: true, ..Default::default() }
}

/// The parser's arithmetic overflows on an index that is huge, or that counts back past the first of its kind.
fn check_indices(text: &str) -> Result<(), String> {
    let (mut counts, mut dangling) = ([0_i64; 3], [None; 3]);
    for (line, row) in (1..).zip(text.lines()) {
        let mut words = row.split_whitespace();
        let first = words.next();
        if let Some(kind) = ["v", "vt", "vn"].iter().position(|&kind| first == Some(kind)) {
            counts[kind] += 1;
        } else if matches!(first, Some("f" | "l")) {
            for (kind, index) in words.flat_map(|corner| (0..3).zip(corner.split('/'))) {
                if index.parse().is_ok_and(|index: i64| !(-counts[kind]..=text.len() as i64).contains(&index)) {
                    dangling[kind].get_or_insert((line, index));
                }
            }
        }
    }
    // Indices of a kind that the file lacks altogether are never used.
    let first = dangling.into_iter().zip(counts).filter_map(|(place, count)| place.filter(|_| count > 0)).min();
    first.map_or(Ok(()), |(line, index)| Err(format!("line {line}: the index {index} names no vertex")))
}

pub(super) fn read(bytes: &[u8], beside: &mut Beside<'_>, warnings: &mut Vec<String>) -> Result<Mesh, String> {
    let text = tidy(bytes);
    check_indices(&text)?;
    let shared = RefCell::new((beside, warnings));
    let library = |path: &std::path::Path| {
        let (beside, warnings) = &mut *shared.borrow_mut();
        let parse = |bytes: std::sync::Arc<[u8]>| {
            tobj::load_mtl_buf(&mut tidy(&bytes).as_bytes()).map_err(|error| error.to_string())
        };
        let materials = beside(&path.to_string_lossy()).and_then(parse);
        Ok(materials
            .inspect_err(|cause| warnings.push(format!("materials `{}` are left out: {cause}", path.display())))
            .unwrap_or_default())
    };
    let (models, materials) =
        tobj::load_obj_buf(&mut text.as_bytes(), &options(), library).map_err(|error| locate(&text, error))?;
    let (materials, (beside, warnings)) = (materials.unwrap_or_default(), shared.into_inner());

    let (mut mesh, mut textures, mut texels) = (Mesh::default(), HashMap::new(), 0);
    for tobj::Model { mesh: source, .. } in &models {
        let material = source.material_id.and_then(|id| materials.get(id)).cloned().unwrap_or_default();
        let texture = material.diffuse_texture.as_deref().and_then(|statement| {
            // Options such as `-s 1 1 1` come before the name.
            let name = if statement.starts_with('-') { statement.rsplit(' ').next()? } else { statement };
            let load = || {
                let texture = beside(name).and_then(|bytes| Texture::decode(&bytes, true, &mut texels));
                texture.inspect_err(|cause| warnings.push(format!("texture `{name}` is left out: {cause}"))).ok()
            };
            textures.entry(name.to_owned()).or_insert_with(load).clone()
        });
        let triple = |values: &[f32], at: usize| values.get(3 * at..3 * at + 3).map(Vec3::from_slice);
        let count = source.positions.len() / 3;
        let diffuse = if texture.is_some() { Vec3::ONE } else { material.diffuse.map_or(Vec3::splat(0.6), Vec3::from) };
        let roughness = material.shininess.map_or(0.9, |exponent| (2.0 / (exponent.max(0.0) + 2.0)).powf(0.25));
        let vertex = |at: usize| Vertex {
            position: triple(&source.positions, at).unwrap_or_default(),
            uv: source.texcoords.get(2 * at..2 * at + 2).map_or(Vec2::ZERO, |uv| Vec2::new(uv[0], 1.0 - uv[1])),
            normal: pack_normal(triple(&source.normals, at).unwrap_or_default()),
            color: pack_light(triple(&source.vertex_color, at).map_or(diffuse, |color| color * color), 1.0),
            finish: pack([0.0, roughness, 0.0, 0.5]),
            emission: pack_emission(material.emissive.map_or(Vec3::ZERO, Vec3::from)),
            ..Vertex::default()
        };
        let vertices: Vec<_> = (0..count).map(vertex).collect();
        let shading = texture.map_or(Shading::Plain, |texture| Shading::Textured([Some(texture), None, None]));
        let part = Part { indices: triangulate(source, &vertices), shading, two_sided: true };
        mesh.add(&vertices, source.normals.len() == 3 * count, part)?;
    }
    Ok(mesh)
}

fn triangulate(source: &tobj::Mesh, vertices: &[Vertex]) -> Vec<u32> {
    if source.face_arities.is_empty() {
        return source.indices.clone();
    }
    let (mut indices, mut rest, mut cutter, mut cut) =
        (Vec::new(), &source.indices[..], earcut::Earcut::new(), Vec::<u32>::new());
    for &arity in &source.face_arities {
        let Some((face, later)) = rest.split_at_checked(arity as usize) else { break };
        rest = later;
        let corners: Vec<_> = face
            .iter()
            .map(|&index| vertices.get(index as usize).map_or(Vec3::ZERO, |vertex| vertex.position))
            .collect();
        let normal: Vec3 = corners.windows(2).map(|pair| (pair[0] - corners[0]).cross(pair[1] - corners[0])).sum();
        match normal.try_normalize().filter(|_| (4..=LARGEST_CONCAVE_FACE).contains(&face.len())) {
            Some(normal) => {
                let (across, up) = normal.any_orthonormal_pair();
                cutter.earcut(
                    corners.iter().map(|corner| [across, up].map(|axis| f64::from(corner.dot(axis)))),
                    &[],
                    &mut cut,
                );
                for triangle in cut.as_chunks::<3>().0 {
                    let [a, b, c] = triangle.map(|at| at as usize);
                    let turned = (corners[b] - corners[a]).cross(corners[c] - corners[a]).dot(normal) < 0.0;
                    indices.extend(if turned { [a, c, b] } else { [a, b, c] }.map(|at| face[at]));
                }
            }
            None => indices.extend(face.windows(2).skip(1).flat_map(|pair| [face[0], pair[0], pair[1]])),
        }
    }
    indices
}

/// The parser names no line, so the first one that it refuses is found by halving.
fn locate(text: &str, error: tobj::LoadError) -> String {
    let ends: Vec<_> = text.match_indices('\n').map(|(at, _)| at).chain([text.len()]).collect();
    let sound =
        |&end: &usize| tobj::load_obj_buf(&mut &text.as_bytes()[..end], &options(), |_| Ok(Default::default())).is_ok();
    format!("line {}: {error}", (ends.partition_point(sound) + 1).min(ends.len()))
}
