// Puts a vertex of an instance in the world: slid toward its next level of detail, posed, then placed.

struct Vertex {
    @location(0) position: vec3f,
    @location(1) coarse: vec3f,
    @location(2) uv: vec2f,
    @location(3) normal: vec4f,
    @location(4) color: vec4f,
    @location(5) finish: vec4f,
    @location(6) emission: vec4f,
    @location(7) joints: vec4u,
    @location(8) weights: vec4f,
}

struct Instance {
    @location(9) row_x: vec4f,
    @location(10) row_y: vec4f,
    @location(11) row_z: vec4f,
    // The tint, and how far the vertices have slid.
    @location(12) tint: vec4f,
    // Its first joint, counted from 1; 0 if it is not posed.
    @location(13) pose: u32,
}

struct Placed {
    position: vec3f,
    normal: vec3f,
}

fn place(vertex: Vertex, instance: Instance) -> Placed {
    var position = vec4f(mix(vertex.position, vertex.coarse, instance.tint.w), 1.0);
    var normal = vec4f(vertex.normal.xyz, 0.0);
    let total = dot(vertex.weights, vec4f(1.0));
    if instance.pose > 0u && total > 0.0 {
        var pose = mat3x4f();
        var weights = vertex.weights;
        var joints = vertex.joints;
        // A loop, because a software rasteriser pays for both sides of a branch, and most vertices have one joint.
        while any(weights > vec4f(0.0)) {
            let row = 3u * (instance.pose - 1u + joints.x);
            pose += mat3x4f(joint_rows[row], joint_rows[row + 1u], joint_rows[row + 2u]) * weights.x;
            weights = vec4f(weights.yzw, 0.0);
            joints = joints.yzwx;
        }
        position = vec4f(position * pose / total, 1.0);
        normal = vec4f(normal * pose, 0.0);
    }
    let world_from_model = mat3x4f(instance.row_x, instance.row_y, instance.row_z);
    return Placed(position * world_from_model, normalize(normal * world_from_model));
}

@group(2) @binding(0) var paint_sampler: sampler;
@group(2) @binding(1) var base_texture: texture_2d<f32>;
@group(2) @binding(2) var finish_texture: texture_2d<f32>;
@group(2) @binding(3) var emission_texture: texture_2d<f32>;
