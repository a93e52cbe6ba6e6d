// Lit surfaces: sun with shadows, sky, firelight and haze. All of it follows from the eye and the world alone, so
// neighbouring projectors agree.

@group(1) @binding(0) var shadow_map: texture_depth_2d;
@group(1) @binding(1) var shadow_sampler: sampler_comparison;

override SOFT_SHADOWS: bool = false;

struct Surface {
    @builtin(position) clip: vec4f,
    // The fourth parts are metal, roughness, opacity and the opacity below which it is cut out.
    @location(0) sight: vec4f,
    @location(1) normal: vec4f,
    @location(2) base: vec4f,
    @location(3) emission: vec4f,
    @location(4) uv: vec2f,
}

@vertex
fn vertex(vertex: Vertex, instance: Instance) -> Surface {
    let placed = place(vertex, instance);
    let sight = placed.position - view.eye;
    let base = vertex.color.rgb * vertex.color.rgb * mix(vec3f(1.0), instance.tint.rgb, vertex.finish.z);
    let glow = vertex.emission * vertex.emission;
    return Surface(
        view.clip_from_sight * vec4f(sight, 1.0),
        vec4f(sight, vertex.finish.x),
        vec4f(placed.normal, vertex.finish.y),
        vec4f(base, vertex.color.a),
        vec4f(glow.rgb * glow.a * 16.0, vertex.finish.w),
        vertex.uv,
    );
}

fn sunlit(position: vec3f, normal: vec3f) -> f32 {
    let clear = (normal * select(1.2, 2.0, SOFT_SHADOWS) + view.to_sun * 0.5) * view.shadow.x;
    let seen = (view.shadow_from_world * vec4f(position + clear, 1.0)).xyz;
    let uv = seen.xy * vec2f(0.5, -0.5) + 0.5;
    var lit = textureSampleCompareLevel(shadow_map, shadow_sampler, uv, seen.z);
    if SOFT_SHADOWS {
        for (var tap = 0; tap < 4; tap++) {
            let offset = (vec2f(f32(tap & 1), f32(tap >> 1)) - 0.5) * 1.6 * view.shadow.y;
            lit += textureSampleCompareLevel(shadow_map, shadow_sampler, uv + offset, seen.z);
        }
        lit /= 5.0;
    }
    // Shadows fade out at the map's edge.
    let inside = saturate((1.0 - max(abs(seen.x), abs(seen.y))) * 25.0);
    return mix(1.0, lit, select(0.0, inside, view.shadow.x > 0.0 && seen.z < 1.0));
}

fn shade(surface: Surface, front: bool) -> vec4f {
    let metal = surface.sight.w;
    let roughness = max(surface.normal.w, 0.15);
    let distance = length(surface.sight.xyz);
    let to_eye = surface.sight.xyz / -distance;
    let normal = normalize(surface.normal.xyz) * select(-1.0, 1.0, front);
    let position = surface.sight.xyz + view.eye;
    let sun = SUN * saturate(dot(normal, view.to_sun)) * sunlit(position, normal);

    var diffuse = sun + ambient(normal);
    for (var fire = 0u; fire < view.fire_count; fire++) {
        let to_fire = view.fires[fire].xyz - position;
        let near = inverseSqrt(dot(to_fire, to_fire) + 0.5);
        diffuse += FIRELIGHT * (view.fires[fire].w * near * near * saturate(dot(normal, to_fire) * near + 0.2));
    }

    // The GGX distribution with Kelemen's visibility term.
    let halfway = normalize(to_eye + view.to_sun);
    let alpha_squared = roughness * roughness * roughness * roughness;
    let facing = dot(normal, halfway);
    let spread = (facing * facing * (alpha_squared - 1.0) + 1.0) * max(dot(halfway, to_eye), 0.3);
    let glint = sun * (0.25 * alpha_squared / (spread * spread));
    let reflected = mix(vec3f(0.04), surface.base.rgb, metal) * (glint + ambient(reflect(-to_eye, normal)));

    let light = surface.base.rgb * diffuse * (1.0 - 0.7 * metal) + reflected + surface.emission.rgb;
    return vec4f(mix(view.haze_light, tone_map(light), exp2(-view.haze * distance)), 1.0);
}

@fragment
fn plain(surface: Surface, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    return shade(surface, front);
}

// Tiles of a metre. Their joints widen to a pixel and fade, rather than shimmer.
@fragment
fn tiled(surface: Surface, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    const JOINT = 0.025;
    let ground = surface.sight.xz + view.eye.xz;
    let width = max(fwidth(ground), vec2f(JOINT));
    let joint = saturate(1.0 - (0.5 - abs(fract(ground) - 0.5)) / width) * JOINT / width;
    let shade_of_tile = fract(dot(floor(ground), vec2f(0.7549, 0.5698)) * 3.0) - 0.5;
    let tone = 1.0 - 0.5 * max(joint.x, joint.y) + 0.07 * shade_of_tile * saturate(1.0 - 2.0 * max(width.x, width.y));
    var tile = surface;
    tile.base *= tone;
    return shade(tile, front);
}

@fragment
fn textured(surface: Surface, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    var painted = surface;
    let finish = textureSample(finish_texture, paint_sampler, surface.uv);
    painted.base *= textureSample(base_texture, paint_sampler, surface.uv);
    painted.emission *= vec4f(textureSample(emission_texture, paint_sampler, surface.uv).rgb, 1.0);
    painted.sight.w *= finish.b;
    painted.normal.w *= finish.g;
    if painted.base.a < surface.emission.w {
        discard;
    }
    return shade(painted, front);
}
