//! Properties of the drawing itself, on whatever adapter there is.

use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use input::{Document, Folder};
use scene::{Activity, AgentState, Color, FrameState, InsetState, Label, Lens, Line, Pattern, Pose, Scene};
use screen::Installation;

use super::*;

/// Three projectors, and an eye that is far to one side, low and near the screen.
fn stage(gpu: &Arc<Gpu>, scene: &str, mut folder: Folder) -> Stage {
    let node = |yaw| {
        format!(
            "[[node]]\nname = 'n{yaw}'\n[[node.output]]\nresolution = [200, 160]\n\
            projector = {{ position = [0, 1.6, 0], yaw = {yaw}, fov = {{ left = 27, right = 27, up = 24, down = 24 }} }}\n"
        )
    };
    let room = "format = 1\nscreen = { shape = 'cylinder', radius = 3, arc = 140, bottom = 0.3, top = 2.9 }\nviewer.eye = [2.2, 1.0, -1.2]\n";
    let installation =
        Installation::parse(&Document::new("i", [room.to_owned(), node(-45), node(0), node(45)].concat()), &mut folder)
            .unwrap();
    let scene = Scene::parse(&Document::new("s", format!("format = 1\n{scene}")), &mut folder).unwrap();
    let set = Set::new(gpu, scene.into(), &installation).unwrap();
    Stage::new(gpu, installation.into(), 0..3, 1.0, set).unwrap()
}

const YARD: &str = "prop = [{ model = 'tree', position = [-20, -9], repeat = { count = 8, step = [5, 1] } }]\n\
    world.bounds = [[-25, -25], [25, 25]]\nlight.sun_elevation = 20\nfire = [{ name = 'f', position = [0, -6] }]\n\
    marker = [{ position = [-3, 2, -5], radius = 0.5 }]\ngroup = [{ name = 'a', count = 0, start = [[0, 0], [1, 1]] }]";

fn crowd(count: u32) -> FrameState {
    let agent = |id: u32| AgentState {
        position: (Vec2::from_angle(id as f32 * 2.4) * (2.0 + 22.0 * id as f32 / count as f32)).extend(0.0).xzy(),
        heading: id as f32,
        activity: if id.is_multiple_of(9) { Activity::Dousing(0) } else { Activity::Moving },
        ..Default::default()
    };
    let agents: Vec<_> = (0..count).map(agent).collect();
    let overhead = Pose { position: Vec3::Y * 6.0, yaw: 0.0, pitch: -std::f32::consts::FRAC_PI_2 };
    let line = |agent: &AgentState| Line {
        from: agent.position,
        to: vec3(0.0, 0.5, -6.0),
        color: Color::WHITE,
        opacity: 99,
        width: 20,
    };
    FrameState {
        time: 3.3,
        detail: 220.0,
        fires: vec![0.8],
        team_colors: true,
        lines: agents.iter().map(line).collect(),
        labels: agents
            .iter()
            .step_by(7)
            .map(|agent| Label { position: agent.position, text: "name".into(), color: Color::WHITE })
            .collect(),
        insets: vec![InsetState {
            area: [vec2(0.2, 0.1), vec2(0.45, 0.4)],
            pose: overhead,
            lens: Lens::Plan(Vec2::splat(20.0)),
            title: "Map".into(),
            inside: None,
        }],
        agents,
        ..Default::default()
    }
}

#[test]
fn culling_changes_no_pixel_for_an_eye_far_off_centre() {
    let gpu = Gpu::open(None).unwrap();
    let (mut stage, mut state) = (stage(&gpu, YARD, Folder::default()), crowd(120));
    let sheets: Vec<_> = stage.sizes().into_iter().map(|size| Sheet::offscreen(&gpu, size)).collect();
    for step in 0..12 {
        state.camera = Pose {
            position: vec3(0.3 * step as f32, 0.2 * step as f32, 1.0),
            yaw: 0.5 * step as f32,
            pitch: -0.03 * step as f32,
        };
        // One output at a time, as on a node of its own.
        let only = step % 3;
        let [culled, whole] = [true, false].map(|culls| {
            stage.culls = culls;
            let tally =
                stage.draw(0, &state, &Vec::from_iter((0..3).map(|at| (at == only).then_some(&sheets[at])))).unwrap();
            (sheets[only].read(&gpu).unwrap(), tally.triangles)
        });
        assert!(culled.0 == whole.0 && culled.1 < whole.1, "step {step}");
    }
}

#[test]
fn a_node_s_share_of_the_agents_draws_exactly_what_all_of_them_do() {
    let gpu = Gpu::open(None).unwrap();
    let mut stage = stage(&gpu, YARD, Folder::default());
    let (scene, mut state) = (stage.set.scene.clone(), crowd(500));
    let sieve = Sieve::new(stage.installation.clone(), scene.clone());
    (state.lines, state.insets[0].area[1].x) = (Vec::new(), 0.28);
    for step in 0..6 {
        state.camera = Pose {
            position: vec3(step as f32, 0.8 * step as f32, 1.0),
            yaw: 1.1 * step as f32,
            pitch: -0.06 * step as f32,
        };
        state.head = (step > 2).then_some([vec3(-1.0, 1.5, 0.2 * step as f32), Vec3::X]);
        state.insets[0].lens = if step % 2 == 0 { Lens::Perspective(2.0) } else { Lens::Plan(Vec2::splat(20.0)) };
        let mut draw = |bytes: &[u8]| {
            let mut own = state.clone();
            own.unpack(bytes, &scene.figures).unwrap();
            (stage.photograph(0, &own).unwrap(), own.agents.len())
        };
        let (whole, _) = draw(&sieve.whole(&state));
        for (node, (pictures, count)) in sieve.share(&state).iter().map(|bytes| draw(bytes)).enumerate() {
            assert!(pictures[node] == whole[node], "step {step}, node {node}");
            // The other nodes show the inset, and from the fixed eye this one's slice is too wide to bound.
            if node == 2 && state.head.is_some() {
                assert!(count < state.agents.len() / 2, "step {step}: {count}");
            }
        }
    }
}

#[test]
fn draw_calls_do_not_grow_with_the_number_of_agents() {
    let gpu = Gpu::open(None).unwrap();
    let mut stage = stage(&gpu, YARD, Folder::default());
    let sheets: Vec<_> = stage.sizes().into_iter().map(|size| Sheet::offscreen(&gpu, size)).collect();
    // Each model takes one call for each level of detail in view, so the larger crowd stands where the smaller does.
    let state = |copies| FrameState { agents: crowd(500).agents.repeat(copies), ..crowd(500) };
    let [_, few, many] =
        [0, 1, 10].map(|copies| stage.draw(0, &state(copies), &Vec::from_iter(sheets.iter().map(Some))).unwrap());
    println!("500 agents: {few:?}; 5000 agents: {many:?}");
    assert!(many.draw_calls == few.draw_calls && many.triangles > 5 * few.triangles);
}

#[test]
fn gamma_is_applied_once_on_an_srgb_surface_too() {
    let gpu = Gpu::open(None).unwrap();
    let (mut stage, state) = (
        stage(&gpu, "", Folder::default()),
        FrameState { pattern: Some(Pattern::Bars), detail: 220.0, ..Default::default() },
    );
    let [plain, srgb] = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Bgra8UnormSrgb].map(|format| {
        let sheet = Sheet::in_format(&gpu, stage.sizes()[1], format);
        stage.draw(0, &state, &[None, Some(&sheet), None]).unwrap();
        sheet.read(&gpu).unwrap().rgb
    });
    assert!(
        plain.iter().any(|value| (60..200).contains(value))
            && plain.iter().zip(&srgb).all(|(a, b)| a.abs_diff(*b) <= 1)
    );
}

#[test]
fn a_texture_colours_a_model_and_its_clear_parts_are_cut_out() {
    let mut png = std::io::Cursor::new(Vec::new());
    let halves = image::RgbaImage::from_fn(16, 16, |_, y| image::Rgba([255, 0, 0, if y < 8 { 255 } else { 0 }]));
    halves.write_to(&mut png, image::ImageFormat::Png).unwrap();
    let obj = "mtllib a.mtl\nv -90 -9 -5\nv 90 -9 -5\nv 90 11 -5\nv -90 11 -5\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3 4/4";
    let files = [("a.obj", obj.as_bytes()), ("a.mtl", b"newmtl m\nmap_Kd a.png"), ("a.png", png.get_ref())];
    let folder = Folder::holding(files.map(|(name, bytes)| (name.to_owned(), bytes.into())).into());
    let mut stage = stage(
        &Gpu::open(Some(Quality::Full)).unwrap(),
        "background = '#0000ff'\nprop = [{ model = 'a.obj', position = [0, 0] }]",
        folder,
    );
    let picture = &stage.photograph(0, &FrameState { detail: 220.0, ..Default::default() }).unwrap()[1];
    let [upper, lower] = [30, 150].map(|row| &picture.rgb[(row * 200 + 100) * 3..][..3]);
    assert!(upper[0] > 150 && upper[2] < 70 && lower == [0, 0, 255], "{upper:?} {lower:?}");
}

#[test]
fn a_lost_device_is_an_error_and_not_a_panic() {
    let gpu = Gpu::open(None).unwrap();
    let mut stage = stage(&gpu, YARD, Folder::default());
    gpu.sabotage();
    assert!(matches!(stage.photograph(0, &crowd(900)), Err(Error::Device(_))));
    assert!(matches!(
        Slate::new(&gpu, "a").draw(&gpu, &Sheet::offscreen(&gpu, glam::UVec2::ONE), ""),
        Err(Error::Device(_))
    ));
}
