//! glTF 2.0: the default scene's nodes, placed and merged into one mesh.

use std::collections::HashMap;
use std::sync::Arc;

use base64::Engine;
use glam::{Affine3A, Vec2, Vec3, Vec4};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;
use gltf::{Accessor, Gltf, Primitive, Semantic};

use super::gltf_clips::{Binding, Rig};
use super::{Beside, Mesh, Part, Shading, Texture, Vertex, pack, pack_emission, pack_light, pack_normal};
use crate::limits;

const UNDERSTOOD: [&str; 3] = ["KHR_materials_unlit", "KHR_materials_emissive_strength", "KHR_texture_transform"];

pub(super) struct Buffers(Vec<Arc<[u8]>>);

impl Buffers {
    pub fn get(&self, buffer: &gltf::Buffer<'_>) -> Option<&[u8]> {
        self.0.get(buffer.index()).map(|bytes| &bytes[..])
    }

    fn view(&self, view: &gltf::buffer::View<'_>) -> Option<&[u8]> {
        self.get(&view.buffer())?.get(view.offset()..view.offset().checked_add(view.length())?)
    }

    /// The glTF crate trusts an accessor's type and extent, so they are checked before it reads one.
    pub fn check(&self, accessor: &Accessor<'_>, shapes: &[Dimensions], types: &[DataType]) -> Result<(), String> {
        let fits = |view: &gltf::buffer::View<'_>, offset: usize, count: usize, size: usize| {
            let stride = view.stride().unwrap_or(size);
            let sized = (1..=3 * limits::TRIANGLES).contains(&count) && stride >= size;
            sized
                && self
                    .view(view)
                    .is_some_and(|bytes| offset.saturating_add(stride * (count - 1) + size) <= bytes.len())
        };
        let (count, size) = (accessor.count(), accessor.size());
        let dense = accessor.view().map_or(accessor.sparse().is_some() && count <= limits::TRIANGLES, |view| {
            fits(&view, accessor.offset(), count, size)
        });
        let sparse = accessor.sparse().is_none_or(|sparse| {
            let (indices, values) = (sparse.indices(), sparse.values());
            fits(&indices.view(), indices.offset(), sparse.count(), indices.index_type().size())
                && fits(&values.view(), values.offset(), sparse.count(), size)
        });
        match (shapes.contains(&accessor.dimensions()) && types.contains(&accessor.data_type()), dense && sparse) {
            (true, true) => Ok(()),
            (false, _) => Err(format!("accessor {} has the wrong type for its use", accessor.index())),
            (_, false) => {
                Err(format!("accessor {} is empty, too long, or runs past the end of its buffer", accessor.index()))
            }
        }
    }
}

fn fetch(uri: &str, beside: &mut Beside<'_>) -> Result<Arc<[u8]>, String> {
    match uri.strip_prefix("data:").and_then(|data| data.split_once(";base64,")) {
        Some((_, data)) => {
            base64::engine::general_purpose::STANDARD.decode(data).map(Arc::from).map_err(|error| error.to_string())
        }
        None if uri.contains("://") => {
            Err("files are never fetched from a network; save it beside the model".to_owned())
        }
        None => beside(&percent_encoding::percent_decode_str(uri).decode_utf8_lossy()),
    }
}

fn parse(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Gltf, String> {
    let invalid = |error: gltf::Error| {
        format!("it is not valid glTF 2.0: {}", error.to_string().chars().take(300).collect::<String>())
    };
    let gltf = match bytes {
        [b'g', b'l', b'T', b'F', _, _, _, _, a, b, c, d, ..]
            if !(20..=bytes.len()).contains(&(u32::from_le_bytes([*a, *b, *c, *d]) as usize)) =>
        {
            return Err("the file is cut short".to_owned());
        }
        [b'g', b'l', b'T', b'F', ..] => Gltf::from_slice_without_validation(bytes),
        _ => Gltf::from_slice_without_validation(input::decode_text(bytes).as_bytes()),
    };
    let Gltf { document, blob } = gltf.map_err(invalid)?;
    let mut json = document.into_json();
    for extension in
        json.extensions_used.iter().chain(&json.extensions_required).filter(|name| !UNDERSTOOD.contains(&name.as_str()))
    {
        // A material that is not understood still leaves the shape.
        if json.extensions_required.contains(extension) && !extension.starts_with("KHR_materials_") {
            return Err(format!("it needs the unsupported extension {extension}"));
        }
        warnings.push(format!("the unsupported extension {extension} is ignored"));
    }
    json.extensions_required.clear();
    // The crate's validation looks these up before it checks them.
    let attributes =
        json.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(|primitive| primitive.attributes.values());
    if let Some(index) = attributes.map(gltf::json::Index::value).find(|&index| index >= json.accessors.len()) {
        return Err(format!("there is no accessor {index}"));
    }
    if let Some(at) = json
        .images
        .iter()
        .position(|image| if image.buffer_view.is_some() { image.mime_type.is_none() } else { image.uri.is_none() })
    {
        return Err(format!("image {at} has no source or no type"));
    }
    let mut targets = json.animations.iter().flat_map(|animation| &animation.channels).map(|channel| &channel.target);
    if targets.any(|target| {
        target.node.value() >= json.nodes.len() || target.path == gltf::json::validation::Checked::Invalid
    }) {
        return Err("an animation moves something that does not exist".to_owned());
    }
    Ok(Gltf { document: gltf::Document::from_json(json).map_err(invalid)?, blob })
}

pub(super) fn read(bytes: &[u8], beside: &mut Beside<'_>, warnings: &mut Vec<String>) -> Result<Mesh, String> {
    let Gltf { document, blob } = parse(bytes, warnings)?;
    let blob: Option<Arc<[u8]>> = blob.map(Arc::from);
    let buffer = |buffer: gltf::Buffer<'_>| match buffer.source() {
        gltf::buffer::Source::Bin => blob.clone().ok_or_else(|| "its binary chunk is missing".to_owned()),
        gltf::buffer::Source::Uri(uri) => {
            fetch(uri, beside).map_err(|cause| format!("buffer {} is missing: {cause}", buffer.index()))
        }
    };
    let buffers = Buffers(document.buffers().map(buffer).collect::<Result<_, _>>()?);
    let mut rig = Rig::new(&document)?;
    let mut reader =
        Reader { buffers: &buffers, beside, warnings, textures: HashMap::new(), texels: 0, mesh: Mesh::default() };
    for node in rig.shown() {
        let Some(mesh) = node.mesh() else { continue };
        let binding = rig.bind(&node, &buffers)?;
        mesh.primitives().try_for_each(|primitive| reader.primitive(&primitive, &binding))?;
    }
    Ok(Mesh { clips: rig.bake(&buffers)?, ..reader.mesh })
}

struct Reader<'a, 'b> {
    buffers: &'a Buffers,
    beside: &'a mut Beside<'b>,
    warnings: &'a mut Vec<String>,
    textures: HashMap<(usize, bool), Option<Arc<Texture>>>,
    texels: u64,
    mesh: Mesh,
}

impl Reader<'_, '_> {
    fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    fn texture(&mut self, info: Option<&gltf::texture::Info<'_>>) -> Option<Arc<Texture>> {
        let texture = info?.texture();
        let (image, repeats) =
            (texture.source(), texture.sampler().wrap_s() != gltf::texture::WrappingMode::ClampToEdge);
        let load = || {
            let (name, bytes) = match image.source() {
                gltf::image::Source::Uri { uri, .. } => {
                    (Some(uri).filter(|uri| !uri.starts_with("data:")), fetch(uri, self.beside))
                }
                gltf::image::Source::View { view, .. } => {
                    (None, self.buffers.view(&view).map(Arc::from).ok_or("it is cut short".into()))
                }
            };
            let name = name.map_or_else(|| image.index().to_string(), str::to_owned);
            let texture = bytes.and_then(|bytes| Texture::decode(&bytes, repeats, &mut self.texels));
            texture.inspect_err(|cause| self.warnings.push(format!("texture `{name}` is left out: {cause}"))).ok()
        };
        self.textures.entry((image.index(), repeats)).or_insert_with(load).clone()
    }

    fn check(&self, primitive: &Primitive<'_>) -> Result<(), String> {
        use {DataType::*, Dimensions::*};
        let count = primitive.get(&Semantic::Positions).map(|positions| positions.count());
        for (semantic, accessor) in primitive.attributes() {
            match semantic {
                Semantic::Positions | Semantic::Normals => self.buffers.check(&accessor, &[Vec3], &[F32]),
                Semantic::TexCoords(_) => self.buffers.check(&accessor, &[Vec2], &[F32, U8, U16]),
                Semantic::Colors(0) => self.buffers.check(&accessor, &[Vec3, Vec4], &[F32, U8, U16]),
                Semantic::Joints(0) => self.buffers.check(&accessor, &[Vec4], &[U8, U16]),
                Semantic::Weights(0) => self.buffers.check(&accessor, &[Vec4], &[F32, U8, U16]),
                _ => continue,
            }?;
            if Some(accessor.count()) != count {
                return Err(format!("accessor {} does not have one value for each position", accessor.index()));
            }
        }
        primitive.indices().map_or(Ok(()), |indices| self.buffers.check(&indices, &[Scalar], &[U8, U16, U32]))
    }

    fn primitive(&mut self, primitive: &Primitive<'_>, binding: &Binding) -> Result<(), String> {
        if !matches!(primitive.mode(), Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
            self.warn("points and lines are left out");
            return Ok(());
        }
        if primitive.morph_targets().len() > 0 {
            self.warn("morph targets are ignored");
        }
        self.check(primitive)?;
        let (material, buffers) = (primitive.material(), self.buffers);
        let pbr = material.pbr_metallic_roughness();
        let infos = [pbr.base_color_texture(), pbr.metallic_roughness_texture(), material.emissive_texture()];
        let mut textures = infos.each_ref().map(|info| self.texture(info.as_ref()));
        let mut base = Vec4::from(pbr.base_color_factor());
        let mut emission = Vec3::from(material.emissive_factor()) * material.emissive_strength().unwrap_or(1.0);
        if material.unlit() {
            (emission, base, textures[2]) = (base.truncate(), Vec4::W * base.w, textures[0].clone());
        }
        let cut_off = match material.alpha_mode() {
            gltf::material::AlphaMode::Opaque => 0.0,
            gltf::material::AlphaMode::Mask => material.alpha_cutoff().unwrap_or(0.5),
            gltf::material::AlphaMode::Blend => {
                self.warn("translucent materials are drawn solid, and cut out where they are nearly clear");
                0.1
            }
        };
        // glTF's default material is bare rough metal, which nobody who leaves it out means.
        let metal = if material.index().is_some() { pbr.metallic_factor() } else { 0.0 };
        let template = Vertex {
            color: pack_light(base.truncate(), base.w),
            finish: pack([metal, pbr.roughness_factor(), 0.0, cut_off]),
            emission: pack_emission(emission),
            ..Vertex::default()
        };

        let data = primitive.reader(|buffer| buffers.get(&buffer));
        let Some(positions) = data.read_positions() else { return Ok(()) };
        let placed = |position| Vertex { position: binding.placed.transform_point3(Vec3::from(position)), ..template };
        let mut vertices: Vec<_> = positions.map(placed).collect();
        let normals = binding.placed.matrix3.inverse().transpose();
        for (vertex, normal) in vertices.iter_mut().zip(data.read_normals().into_iter().flatten()) {
            vertex.normal = pack_normal(normals * Vec3::from(normal));
        }
        let mapping = infos.iter().flatten().next();
        let (set, transform) = (
            mapping.map_or(0, gltf::texture::Info::tex_coord),
            mapping.and_then(gltf::texture::Info::texture_transform),
        );
        for (vertex, uv) in
            vertices.iter_mut().zip(data.read_tex_coords(set).into_iter().flat_map(|uvs| uvs.into_f32()))
        {
            vertex.uv = transform.as_ref().map_or(uv.into(), |by| {
                Vec2::from(by.offset())
                    + Vec2::from_angle(-by.rotation()).rotate(Vec2::from(uv) * Vec2::from(by.scale()))
            });
        }
        for (vertex, color) in
            vertices.iter_mut().zip(data.read_colors(0).into_iter().flat_map(|colors| colors.into_rgba_f32()))
        {
            let color = base * Vec4::from(color);
            vertex.color = pack_light(color.truncate(), color.w);
        }
        let mut skinning = data
            .read_joints(0)
            .zip(data.read_weights(0))
            .map(|(joints, weights)| joints.into_u16().zip(weights.into_f32()));
        for vertex in &mut vertices {
            binding.attach(vertex, skinning.as_mut().and_then(Iterator::next))?;
        }

        let order: Vec<u32> = data
            .read_indices()
            .map_or_else(|| (0..vertices.len() as u32).collect(), |indices| indices.into_u32().collect());
        let shading = if cut_off > 0.0 || textures.iter().any(Option::is_some) {
            Shading::Textured(textures)
        } else {
            Shading::Plain
        };
        let part = Part {
            indices: triangles(primitive.mode(), &order, &binding.placed),
            shading,
            two_sided: material.double_sided(),
        };
        self.mesh.add(&vertices, primitive.get(&Semantic::Normals).is_some(), part)
    }
}

fn triangles(mode: Mode, order: &[u32], placed: &Affine3A) -> Vec<u32> {
    let corners: Vec<[u32; 3]> = match mode {
        Mode::TriangleStrip => {
            order.windows(3).enumerate().map(|(at, w)| [w[0], w[1 + at % 2], w[2 - at % 2]]).collect()
        }
        Mode::TriangleFan => order.windows(2).skip(1).map(|pair| [order[0], pair[0], pair[1]]).collect(),
        _ => order.as_chunks().0.to_vec(),
    };
    let mirrored = placed.matrix3.determinant() < 0.0;
    corners.into_iter().flat_map(|[a, b, c]| if mirrored { [a, c, b] } else { [a, b, c] }).collect()
}
