// The sky, drawn last and only where nothing else is.

struct Ray {
    @builtin(position) clip: vec4f,
    @location(0) direction: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) corner: u32) -> Ray {
    let clip = vec4f(f32(corner & 1u) * 4.0 - 1.0, f32(corner >> 1u) * 4.0 - 1.0, 0.0, 1.0);
    return Ray(clip, (view.sight_from_clip * clip).xyz);
}

@fragment
fn fragment(ray: Ray) -> @location(0) vec4f {
    const ZENITH = vec3f(0.07, 0.21, 0.66);
    const CLOUD = vec3f(1.45, 1.42, 1.38);
    let direction = normalize(ray.direction);
    let height = max(direction.y, 0.0);
    // Thin cloud on a plane overhead: waves, bent by other waves.
    let overhead = direction.xz / (height + 0.18);
    let bent = overhead + 0.45 * sin(overhead.yx * vec2f(2.3, 1.7) + 1.0);
    let waves = sin(vec3f(bent.x * 1.9, bent.y * 2.6, (bent.x + bent.y) * 4.3));
    let cloud = 0.6 * smoothstep(0.1, 1.2, waves.x * waves.y + 0.25 * waves.z);
    let glare = 0.0006 / (1.0002 - dot(direction, view.to_sun));
    let clear = height / (height + 0.22);
    return vec4f(mix(view.haze_light, tone_map(mix(ZENITH, CLOUD, cloud) + SUN * glare), min(clear * 1.3, 1.0)), 1.0);
}
