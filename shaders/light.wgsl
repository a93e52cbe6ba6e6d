// Daylight, and the curve that fits it into what a projector can show.

const SUN = vec3f(1.0, 0.93, 0.80) * 1.25;
const SKY = vec3f(0.42, 0.50, 0.64);
const BOUNCE = vec3f(0.36, 0.33, 0.29);
const FIRELIGHT = vec3f(1.0, 0.36, 0.07);

fn ambient(direction: vec3f) -> vec3f {
    return mix(BOUNCE, SKY, 0.5 + 0.5 * direction.y);
}

// Nearly linear in the shade, with a long shoulder that never quite reaches white.
fn tone_map(light: vec3f) -> vec3f {
    let exposed = light * view.exposure;
    return exposed * inverseSqrt(0.8 + exposed * exposed);
}
