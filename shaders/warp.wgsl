// From the eye's view to a projector's pixels: warp, blend in linear light, the projector's gamma once, and dither.

struct Warp {
    clip_from_room: mat4x4f,
    // The corner and the size of the picture in its output.
    area: vec4f,
    tint: vec3f,
    inverse_gamma: f32,
    // Negative for a grey map.
    map_gammas: vec2f,
    greyness: f32,
    unblended: f32,
}

override HAS_MAPS = false;

@group(0) @binding(0) var<uniform> warp: Warp;
@group(0) @binding(1) var scene: texture_2d<f32>;
@group(0) @binding(2) var bilinear: sampler;
// The square roots of the blend's weight and of the black lift.
@group(0) @binding(3) var shade_map: texture_2d<u32>;
@group(0) @binding(4) var alpha_map: texture_2d<f32>;
@group(0) @binding(5) var beta_map: texture_2d<f32>;

struct Pixel {
    @builtin(position) clip: vec4f,
    // And a factor on the light.
    @location(0) place: vec3f,
    @location(1) seen: vec3f,
}

@vertex
fn vertex(@location(0) place: vec2f, @location(1) point: vec4f, @location(2) factor: f32) -> Pixel {
    let clip = (warp.area.xy + place * warp.area.zw) * vec2f(2.0, -2.0) + vec2f(-1.0, 1.0);
    return Pixel(vec4f(clip, 0.0, 1.0), vec3f(place, factor), (warp.clip_from_room * point).xyw);
}

fn map_light(map: texture_2d<f32>, place: vec2f, gamma: f32) -> vec3f {
    let value = textureSampleLevel(map, bilinear, place, 0.0).rgb;
    return pow(max(select(value, value.rrr, gamma < 0.0), vec3f(1e-20)), vec3f(abs(gamma)));
}

fn encode(pixel: Pixel) -> vec3f {
    let seen = textureSampleLevel(scene, bilinear, pixel.seen.xy / pixel.seen.z * vec2f(0.5, -0.5) + 0.5, 0.0).rgb;
    let size = textureDimensions(shade_map);
    let roots = vec2f(textureLoad(shade_map, min(vec2u(pixel.place.xy * vec2f(size)), size - 1u), 0).rg) / 65535.0;
    let shade = roots * roots;
    let color = mix(seen, vec3f(dot(seen, vec3f(0.2126, 0.7152, 0.0722))), warp.greyness);
    var light = mix(color, vec3f(1.0), shade.y) * warp.tint * (max(shade.x, warp.unblended) * pixel.place.z);
    if HAS_MAPS {
        light *= max(map_light(alpha_map, pixel.place.xy, warp.map_gammas.x), vec3f(warp.unblended));
        light = mix(light, vec3f(1.0), map_light(beta_map, pixel.place.xy, warp.map_gammas.y));
    }
    // Under half a step either way, so that black and white stay exact.
    let dither = (fract(dot(pixel.clip.xy, vec2f(0.7548777, 0.5698403))) - 0.5) * (0.9 / 255.0);
    return saturate(pow(max(light, vec3f(1e-20)), vec3f(warp.inverse_gamma)) + dither);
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
