// Depth as the sun sees it.

struct Caster {
    @builtin(position) clip: vec4f,
    // The texture's place, the vertex's opacity, and the opacity below which it is cut out.
    @location(0) mask: vec4f,
}

@vertex
fn vertex(vertex: Vertex, instance: Instance) -> Caster {
    let clip = view.shadow_from_world * vec4f(place(vertex, instance).position, 1.0);
    // What stands between the sun and the map's near plane still casts its shadow.
    return Caster(vec4f(clip.xy, max(clip.z, 0.0), 1.0), vec4f(vertex.uv, vertex.color.a, vertex.finish.w));
}

@fragment
fn textured(caster: Caster) {
    if textureSample(base_texture, paint_sampler, caster.mask.xy).a * caster.mask.z < caster.mask.w {
        discard;
    }
}
