// What every pass over the scene knows. "Sight" space is the world with the eye as its origin, which keeps single
// precision exact enough far from the world's origin.

struct View {
    clip_from_sight: mat4x4f,
    sight_from_clip: mat4x4f,
    shadow_from_world: mat4x4f,
    eye: vec3f,
    // Haze leaves 2^(-haze * distance) of a surface's light.
    haze: f32,
    to_sun: vec3f,
    exposure: f32,
    haze_light: vec3f,
    fire_count: u32,
    // A shadow texel in metres (0 without shadows), and as a share of the map.
    shadow: vec4f,
    // Position and brightness.
    fires: array<vec4f, 4>,
}

@group(0) @binding(0) var<uniform> view: View;
// Three rows for each joint.
@group(0) @binding(1) var<storage, read> joint_rows: array<vec4f>;
