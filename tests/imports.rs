//! Other tools' files: public samples, fixtures of our own, and hostile ones.

use std::io::{Cursor, Write};

use glam::{DVec2, DVec3, dvec2, dvec3};
use serde_json::{Value, json};

use crate::optics::{Pinhole, blob, difference, light, markers, render};
use crate::site::{PROGRAM, Site, shared};

/// Makes the samples the site's folder `in`.
fn samples() -> Option<Site> {
    shared("projection/SOURCES.md")?;
    let site = Site::new();
    std::os::unix::fs::symlink(
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/data/projection"),
        site.path("in"),
    )
    .unwrap();
    Some(site)
}

/// What it printed, and the installation.
fn import(site: &Site, file: &str) -> (String, Value) {
    (site.run(&format!("import {file} --out room.toml --force")), toml::from_str(&site.read("room.toml")).unwrap())
}

fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default().compression_level(Some(2))).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn manifest(profile: &str, region: &str, files: &str) -> String {
    format!(
        "<MPCDI profile='{profile}' version='2.0'><display><buffer id='b' xResolution='400' yResolution='100'>{region}</buffer></display>\
         <files><fileset region='r'>{files}</fileset></files></MPCDI>"
    )
}

#[test]
fn sample_clusters_give_their_nodes_windows_viewports_and_views() {
    let Some(site) = samples() else { return };
    let corner = "/node/0/output/0/panel/upper_right";
    let side = (1e7 * 40_f64.to_radians().tan()).round() / 1e6;
    for (file, counts, pointer, value) in [
        ("json/single.json", [1, 1, 1], "/node/0/output/0/panel/upper_right/0", json!(side)),
        ("json/two_nodes.json", [2, 2, 2], "/viewer/eye", json!([0.0, 0.0, 4.0])),
        ("json/single_sbs_stereo.json", [1, 1, 1], "/node/0/output/0/stereo", json!("side-by-side")),
        ("json/single_two_win_3D.json", [1, 2, 2], "/node/0/output/1/preview", json!(true)),
        ("json/3DTV.json", [1, 1, 1], corner, json!([1.7156, 0.965, 0.0])),
        ("json/multi_window.json", [1, 5, 5], corner, json!([0.0, 1.0, 0.0])),
        ("json/Kinect.json", [1, 1, 1], "/viewer/eye", json!([0.0, 0.0, 1.5])),
        ("json/single_texturemapped.json", [1, 1, 1], "/node/0/output/0/frustum/roll", json!(-47.675061)),
        ("xml/two_nodes.xml", [2, 2, 2], corner, json!([1.778, 1.0, 0.0])),
        ("xml/single_fisheye.xml", [1, 1, 1], "/node/0/output/0/fisheye/pitch", json!(63.0)),
        ("xml/3DTV_old.xml", [1, 1, 2], "/viewer/eye", json!([0.0, -0.065, 4.0])),
        ("xml/VRArenaStereo.xml", [4, 4, 4], "/node/1/output/0/panel/upper_right", json!([-0.772, 2.33, 0.0])),
        ("xml/VRArenaSim.xml", [4, 4, 4], "/node/0/output/0/preview", json!(true)),
        ("xml/VideoWall_stereo.xml", [2, 2, 7], "/node/1/output/0/viewport/1/area", json!([0.0, 0.0, 0.33333, 0.5])),
        ("xml/VRArena_Wally_stereo.xml", [1, 2, 3], "/node/0/output/0/viewport/1/stereo", json!("right")),
        ("xml/dome_bravo.xml", [7, 7, 7], "/node/1/output/0/frustum/fov/down", json!(-7.701)),
        ("xml/dome_sushi_test.xml", [1, 1, 6], "/node/0/output/0/viewport/0/frustum/yaw", json!(-135.0)),
        (
            "xml/dome_sushi_test_domeprojection.xml",
            [1, 1, 6],
            "/node/0/output/0/viewport/0/frustum/fov/up",
            json!(74.1),
        ),
        ("xml/dome_alpha_stereo.xml", [7, 7, 7], "/viewer/separation", json!(0.065)),
        ("xml/dome_gamma_6win.xml", [1, 6, 6], "/node/0/output/5/alpha/file", json!("room-files/channel6.png")),
        ("xml/../mpcdi/mpcdi_example1_distorted.xml", [1, 1, 1], "/node/0/output/0/warp/values", json!("offset")),
    ] {
        let (_, room) = import(&site, &format!("in/sgct-{file}"));
        let nodes = room["node"].as_array().unwrap();
        let outputs = Vec::from_iter(nodes.iter().flat_map(|node| node["output"].as_array().unwrap()));
        let viewports = outputs.iter().map(|output| output["viewport"].as_array().map_or(1, Vec::len)).sum();
        assert_eq!(([nodes.len(), outputs.len(), viewports], room.pointer(pointer)), (counts, Some(&value)), "{file}");
    }
    for (file, kind) in
        [("single_cylindrical", "CylindricalProjection"), ("spherical_mirror_4meshes", "SphericalMirrorProjection")]
    {
        let mut process = site.start(&format!("import in/sgct-json/{file}.json --out new.toml"));
        assert!(process.end() == Some(2) && process.log().contains(kind) && !site.path("new.toml").exists());
    }

    // Each of the cube's six views looks at the origin from its own place.
    import(&site, "in/mpcdi-xml/Cube-mapping.mpcdi.xml");
    markers(&site, &[DVec3::ZERO], DVec3::X * 3.0, 0.01);
    let open = render(&site, &site.read("room.toml"), "--scene scene.toml --scale 0.2");
    for (name, drop) in [("Rear", 0.5), ("Front", 0.5), ("Left", 0.5), ("Right", 0.5), ("Top", 0.0), ("Bottom", 0.0)] {
        let pixel = dvec2(192.0, 108.0 + 480.0 * drop / 3.0);
        assert!(blob(&open(name), pixel).0.distance(pixel) < 0.3, "{name}");
    }
}

#[test]
fn the_dome_renders_alike_from_its_three_encodings_and_from_a_warp_named_directly() {
    let Some(site) = samples() else { return };
    let pictures = [".simcad", "_mesh.csv", "_u2.sgc"].map(|ending| {
        let files = (1..=6).map(|number| format!("in/dome-simcad/channel{number}_warp{ending} "));
        import(&site, &format!("{} --resolution 320x200", String::from_iter(files)));
        render(&site, &site.read("room.toml"), "")("screen")
    });
    let node = |number| {
        format!(
            "[[node]]\nname = 'n{number}'\n[[node.output]]\nresolution = [320, 200]\nwarp.file = 'in\\dome-simcad\\Channel{number}_warp_mesh.csv'\n"
        )
    };
    let direct =
        render(&site, &format!("format = 1\nviewer.eye = [0, 1.7, 0]\n{}", String::from_iter((1..=6).map(node))), "")(
            "screen",
        );
    for other in [&pictures[1], &pictures[2], &direct] {
        println!("the largest and the mean difference of a value: {:.4?}", difference(&pictures[0], other));
        assert!(
            difference(&pictures[0], other).1 < 0.05
                && other.iter().filter(|&&value| value > 50).count() > other.len() / 2
        );
    }
}

#[test]
fn export_then_import_moves_no_marker_and_keeps_the_blend() {
    let (site, eye) = (Site::new(), dvec3(0.5, 1.3, 0.6));
    let projector = |yaw| Pinhole {
        position: dvec3(-0.2, 2.2, 0.3),
        angles: [yaw, -8.0, 3.0],
        half: [27.0, 21.0],
        size: [640, 480],
    };
    let nodes =
        projector(-20.0).node("a", "black = 0.002\nwhite = [1, 1, 0.8]") + &projector(20.0).node("b", "black = 0.002");
    let room = format!(
        "format = 1\nscreen = {{ shape = 'cylinder', radius = 3, arc = 100, bottom = 0.2, top = 3 }}\nviewer.eye = {eye}\n{nodes}"
    );
    let spots = Vec::from_iter(
        (0..24)
            .map(|at| (DVec2::from_angle(-0.72 + 0.205 * f64::from(at % 8)), 1.0 + 0.6 * f64::from(at / 8)))
            .map(|(way, y)| dvec3(3.0 * way.y, y, -3.0 * way.x)),
    );
    markers(&site, &Vec::from_iter(spots.iter().map(|&spot| eye.lerp(spot, 2.0))), eye, 0.005);
    let pictures =
        |room: &str| ["--scene scene.toml", "--pattern white"].map(|flags| ["a", "b"].map(render(&site, room, flags)));
    let [marked, white] = pictures(&room);
    site.write("own.toml", &room);
    for (flag, profile) in [("", "3d"), ("--points", "a3")] {
        assert!(site.run(&format!("export own.toml --out room.mpcdi --force {flag}")).contains(profile));
        import(&site, "room.mpcdi");
        let ([marked_again, white_again], mut worst) = (pictures(&site.read("room.toml")), 0.0_f64);
        for (at, yaw) in [-20.0, 20.0].into_iter().enumerate() {
            let is_lit =
                |pixel: &DVec2| pixel.min_element() > 0.0 && light(&white[at], pixel.x as u32, pixel.y as u32) > 0.2;
            for pixel in spots.iter().map(|&spot| projector(yaw).pixel(spot)).filter(is_lit) {
                worst = worst.max(blob(&marked[at], pixel).0.distance(blob(&marked_again[at], pixel).0));
            }
            assert!(
                difference(&white[at], &white_again[at]).1 < 0.3 && difference(&marked[at], &marked_again[at]).1 < 0.3
            );
        }
        println!("{profile}: a marker moves by at most {worst:.3} px");
        assert!(worst > 0.0 && worst < 0.25);
    }
    for command in ["export own.toml --out room.mpcdi", "import room.mpcdi --out own.toml"] {
        assert_eq!(site.start(command).end(), Some(2));
    }
    assert_eq!(site.read("own.toml"), room);
}

#[test]
fn a_flat_mpcdi_region_shows_its_part_of_the_buffer_through_its_maps() {
    let site = Site::new();
    // The picture's right half, with v counted down as some exporters do.
    let cells = [[0.5, 0.0], [1.0, 0.0], [0.5, 1.0], [1.0, 1.0]]
        .into_iter()
        .flat_map(|[u, v]| [u, v, f32::NAN])
        .flat_map(f32::to_be_bytes);
    let png = |value: u16| {
        let mut bytes = Cursor::new(Vec::new());
        image::ImageBuffer::from_pixel(3, 3, image::Luma([value]))
            .write_to(&mut bytes, image::ImageFormat::Png)
            .unwrap();
        bytes.into_inner()
    };
    let files = "<geometryWarpFile><path>Sub\\W.pfm</path></geometryWarpFile><alphaMap><path>a.png</path><gammaEmbedded>2</gammaEmbedded></alphaMap>\
        <betaMap><path>b.png</path><gammaEmbedded>1</gammaEmbedded></betaMap><distortionMap/>";
    let text = manifest("2d", "<region id='r' x='0.5' y='0' xsize='0.5' ysize='1'/>", files);
    let warp = Vec::from_iter(b"PF\n2 2\n1.0\n".iter().copied().chain(cells));
    site.write(
        "flat.zip",
        zip(&[
            ("set/any.xml", text.as_bytes()),
            ("set/sub/w.pfm", &warp),
            ("set/a.png", &png(32768)),
            ("set/b.png", &png(6554)),
        ]),
    );
    let (told, _) = import(&site, "flat.zip");
    assert!(
        ["took ", "guessed: a 2d buffer", "not used: these settings: distortionMap"]
            .iter()
            .all(|part| told.contains(part)),
        "{told}"
    );
    markers(&site, &[dvec3(3.0, 2.2, -3.0)], DVec3::Y * 1.7, 0.03);
    let picture = render(&site, &site.read("room.toml"), "--scene scene.toml")("r");
    // The projector has the gamma of its blend.
    let light = |y| (f64::from(picture.get_pixel(100, y)[1]) / 255.0).powi(2);
    assert!((light(25) - 0.325).abs() < 0.005 && (light(75) - 0.1).abs() < 0.003);
}

fn pfm(cells: [[f32; 3]; 4]) -> Vec<u8> {
    b"PF\n2 2\n-1\n".iter().copied().chain(cells.into_iter().flatten().flat_map(f32::to_le_bytes)).collect()
}

#[test]
fn each_mpcdi_region_gets_its_own_files_and_units() {
    let site = Site::new();
    let read = |profile, regions: &str, files: &str, entries: &[(&str, &[u8])]| {
        let text = manifest(profile, regions, files);
        site.write("a.mpcdi", zip(&[entries, &[("mpcdi.xml", text.as_bytes())]].concat()));
        import(&site, "a.mpcdi").1
    };
    let tenth = |x: f32| pfm([[x, 1.0, 0.0], [x + 0.1, 1.0, 0.0], [x, 0.01, 0.0], [x + 0.1, 0.01, 0.0]]);
    let files =
        "<geometryWarpFile>a.pfm</geometryWarpFile></fileset><fileset region='R'><geometryWarpFile path='b.pfm'/>";
    let room = read("2d", "<region id='R'/><region id='R'/>", files, &[("a.pfm", &tenth(0.0)), ("b.pfm", &tenth(0.1))]);
    for (at, name) in ["a", "b"].into_iter().enumerate() {
        assert_eq!(
            room["node"][at]["output"][0]["warp"],
            json!({ "file": format!("room-files/{name}.pfm"), "values": "lookup" })
        );
    }
    for (unit, units) in [("cm", 100.0), ("unknown", 1000.0)] {
        let wall = pfm([[-1.0, 2.0, -2.0], [1.0, 2.0, -2.0], [-1.0, 1.0, -2.0], [1.0, 1.0, -2.0]]
            .map(|at| at.map(|part| part * units)));
        let region = format!("<region id='r'><coordinateFrame posy='{}'/></region>", 1.5 * units);
        let room = read(
            "a3",
            &region,
            &format!("<geometryWarpFile path='w.pfm' geometricUnit='{unit}'/>"),
            &[("w.pfm", &wall)],
        );
        assert_eq!(room["viewer"]["eye"], json!([0.0, 1.5, 0.0]));
        assert_eq!(room["node"][0]["output"][0]["warp"]["scale"], json!(1.0 / f64::from(units)));
    }
}

#[test]
fn a_cluster_s_unit_previews_and_masks_are_not_mistaken() {
    let site = Site::new();
    let node = |address: &str, left: i32, window: &str, viewport: &str| {
        let corners =
            [(left, 500), (left, 2500), (left + 2000, 2500)].map(|(x, y)| format!("<Pos x='{x}' y='{y}' z='-2000'/>"));
        format!(
            "<Node address='{address}'><Window {window}><Viewport {viewport}><Viewplane>{}</Viewplane></Viewport></Window></Node>",
            corners.concat()
        )
    };
    let write = |nodes: &[String]| {
        let user = "<User eyeSeparation='65'><Pos y='1500'/></User>";
        site.write("c.xml", format!("<Cluster masterAddress='a'>{}{user}</Cluster>", nodes.concat()));
    };
    // The master's window is a preview only if the others show its view to its eye.
    for (left, eye, preview) in [(0, "right", json!(true)), (-1800, "right", json!(null)), (0, "left", json!(null))] {
        let eye = format!("eye='{eye}'");
        write(&[
            node("a", left, "", &eye),
            node("b", 0, "fullScreen='true'", "eye='right'"),
            node("c", 0, "draw3D='false'", ""),
        ]);
        let (_, room) = import(&site, "c.xml");
        assert_eq!((&room["node"][0]["output"][0]["preview"], &room["node"][2]), (&preview, &json!(null)));
        assert_eq!(room["node"][1]["output"][0]["panel"]["upper_right"], json!([2.0, 2.5, -2.0]));
        assert_eq!((&room["viewer"]["eye"][1], &room["viewer"]["separation"]), (&json!(1.5), &json!(0.065)));
    }

    std::fs::create_dir(site.path("p1")).unwrap();
    image::GrayImage::new(2, 2).save(site.path("p1/blend.png")).unwrap();
    let first = node("a", 0, "", "mask='p1/blend.png'");
    write(std::slice::from_ref(&first));
    assert!(import(&site, "c.xml").0.contains("takes nearly all its light"));
    write(&[first, node("b", -2000, "", "mask='p2/blend.png'")]);
    for (flags, cause) in [("", "cannot find `p2/blend.png`"), ("--search p1", "cannot find both")] {
        let mut process = site.start(&format!("import c.xml --out new.toml {flags}"));
        assert!(process.end() == Some(2) && process.log().contains(cause), "{flags}");
    }
}

#[test]
fn hostile_files_are_refused_within_bounded_memory_and_work() {
    let site = Site::new();
    let region = "<region id='r'><frustum><leftAngle>-9</leftAngle><rightAngle>9</rightAngle><downAngle>-9</downAngle><upAngle>9</upAngle></frustum></region>";
    let naming =
        |kind: &str, path: &str| manifest("3d", region, &format!("<{kind}><path>{path}</path></{kind}>")).into_bytes();
    let (plain, zeros) = (naming("geometryWarpFile", "w.pfm"), vec![0; 140 << 20]);
    let mut lying = zip(&[("mpcdi.xml", &plain), ("w.pfm", &zeros)]);
    let bomb = lying.clone();
    for at in Vec::from_iter((0..lying.len() - 4).filter(|&at| lying[at..at + 4] == (140_u32 << 20).to_le_bytes())) {
        lying[at..at + 4].copy_from_slice(&99_u32.to_le_bytes());
    }
    let mut vast = Cursor::new(Vec::new());
    image::GrayImage::new(8192, 8192).write_to(&mut vast, image::ImageFormat::Png).unwrap();
    let (mut deep, wide) = (Cursor::new(Vec::new()), format!(r#"{{"a": [{}0]}}"#, r#"{"b":0},"#.repeat(500_000)));
    image::DynamicImage::new_rgba16(8192, 4000).write_to(&mut deep, image::ImageFormat::Png).unwrap();
    let laughs = format!(
        "<!DOCTYPE a [<!ENTITY a 'ha'><!ENTITY b '{}'><!ENTITY c SYSTEM 'file:///none'>]><Cluster>&b;&c;</Cluster>",
        "&a;".repeat(99)
    );
    let sgc = [&b"SGC\x01"[..], &[0; 48], &[0xff; 12]].concat();
    let cases: [(&str, &[u8], &str); 19] = [
        ("a.mpcdi", &bomb, "the limit is"),
        ("a.mpcdi", &lying, "archive"),
        ("a.mpcdi", &bomb[..bomb.len() / 2], "zip archive"),
        ("a.mpcdi", &zip(&[("mpcdi.xml", &plain), ("w.pfm", &zeros[..60 << 20])]), "`PF`"),
        ("a.mpcdi", &zip(&[("mpcdi.xml", &plain), ("w.pfm", &zeros[..120 << 20])]), "for its size"),
        ("a.mpcdi", &zip(&[("mpcdi.xml", &naming("alphaMap", "a.png")), ("a.png", &deep.get_ref()[..999])]), "the picture"),
        ("a.json", wide.as_bytes(), "elements"),
        ("a.mpcdi", &zip(&[("mpcdi.xml", &plain), ("../w.pfm", b"")]), "leads out"),
        ("a.mpcdi", &zip(&[("mpcdi.xml", &naming("geometryWarpFile", "..\\w.pfm"))]), "leads out"),
        ("a.mpcdi", &zip(&[("mpcdi.xml", &naming("alphaMap", "a.png")), ("a.png", vast.get_ref())]), "8192 × 8192"),
        ("a.xml", &manifest("sl", region, "").into_bytes(), "`sl`"),
        ("a.xml", laughs.as_bytes(), "entities"),
        ("a.json", br#"{"nodes": [{"windows": [{"size": {"x": 1e11, "y": 9}, "viewports": [{"projection": {"type": "FisheyeProjection"}}]}]}]}"#, "out of range"),
        ("a.pfm", b"PF\n99999999999 99999999999\n-1\n1234", "promises"),
        ("a.sgc", &sgc, "shorter than its counts"),
        ("a.data", b"2\n99999 99999\n", "grid of up to"),
        ("a.csv", b"x;y;u;v;column;row\n0;0;0;0;4000000000;0", "line 2"),
        ("a.simcad", b"<a><GeometryDefinition><X-FlatParameters range='9'>1 2 3", "ends before"),
        ("a.obj", b"v 0 0 0\nf 1 1 99999999999999999999", "line 2"),
    ];
    for (name, bytes, expected) in cases {
        site.write(name, bytes);
        // The kernel holds it to 200 MB, and to a second of the processor's time.
        let mut process =
            site.spawn("prlimit", &format!("--data=200000000 --cpu=1 {PROGRAM} import {name} --out room.toml"));
        assert!(process.end() == Some(2) && process.log().contains(expected), "{expected}");
        assert!(!site.path("room.toml").exists() && !site.path("room-files").exists());
    }
}
