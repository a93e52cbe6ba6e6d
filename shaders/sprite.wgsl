// All that is unlit and blended: lines, text, markers, flames, smoke, insets and patterns. Colours are premultiplied
// and are not tone-mapped.

@group(1) @binding(0) var picture: texture_2d<f32>;
@group(1) @binding(1) var picture_sampler: sampler;

struct Sprite {
    @builtin(position) clip: vec4f,
    // The third part says what the first two mean. From 1 up: a place in the unit disc, whose edge is this sharp.
    // 0: the same for a soft blob. -1: a place in the picture.
    @location(0) shape: vec3f,
    @location(1) color: vec4f,
}

// The fourth part of `sight` is 1 for what goes in front of the whole scene.
@vertex
fn vertex(@location(0) sight: vec4f, @location(1) shape: vec3f, @location(2) color: vec4f) -> Sprite {
    var clip = view.clip_from_sight * vec4f(sight.xyz, 1.0);
    clip.z = mix(clip.z, clip.w * 0.999, sight.w);
    return Sprite(clip, shape, color);
}

fn coverage(shape: vec3f) -> f32 {
    let squared = dot(shape.xy, shape.xy);
    let blob = saturate(1.0 - squared);
    return select(saturate((1.0 - sqrt(squared)) * shape.z), blob * blob, shape.z < 0.5);
}

@fragment
fn plain(sprite: Sprite) -> @location(0) vec4f {
    return sprite.color * coverage(sprite.shape);
}

@fragment
fn pictured(sprite: Sprite) -> @location(0) vec4f {
    let texel = textureSample(picture, picture_sampler, sprite.shape.xy);
    return sprite.color * select(vec4f(coverage(sprite.shape)), texel, sprite.shape.z < -0.5);
}
