// From the eye's view to a projector's pixels: warp, blend in linear light, the projector's gamma once, and dither.

struct Warp {
    clip_from_room: mat4x4f,
    inverse_gamma: f32,
}

@group(0) @binding(0) var<uniform> warp: Warp;
@group(0) @binding(1) var scene: texture_2d<f32>;
@group(0) @binding(2) var scene_sampler: sampler;
@group(0) @binding(3) var blend_map: texture_2d<u32>;

struct Pixel {
    @builtin(position) clip: vec4f,
    @location(0) place: vec2f,
    @location(1) seen: vec3f,
}

@vertex
fn vertex(@location(0) place: vec2f, @location(1) point: vec4f) -> Pixel {
    return Pixel(vec4f(place * vec2f(2.0, -2.0) + vec2f(-1.0, 1.0), 0.0, 1.0), place, (warp.clip_from_room * point).xyw);
}

fn encode(pixel: Pixel) -> vec3f {
    let light = textureSampleLevel(scene, scene_sampler, pixel.seen.xy / pixel.seen.z * vec2f(0.5, -0.5) + 0.5, 0.0).rgb;
    let size = textureDimensions(blend_map);
    let weight = f32(textureLoad(blend_map, min(vec2u(pixel.place * vec2f(size)), size - 1u), 0).r) / 65535.0;
    // Under half a step either way, so that black and white stay exact.
    let dither = (fract(dot(pixel.clip.xy, vec2f(0.7548777, 0.5698403))) - 0.5) * (0.9 / 255.0);
    return saturate(pow(max(light * weight, vec3f(1e-20)), vec3f(warp.inverse_gamma)) + dither);
}

@fragment
fn fragment(pixel: Pixel) -> @location(0) vec4f {
    return vec4f(encode(pixel), 1.0);
}

// An sRGB surface encodes what it is given, so that is undone beforehand.
@fragment
fn onto_srgb(pixel: Pixel) -> @location(0) vec4f {
    let value = encode(pixel);
    return vec4f(select(pow((value + 0.055) / 1.055, vec3f(2.4)), value / 12.92, value <= vec3f(0.04045)), 1.0);
}
