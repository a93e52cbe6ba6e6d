//! Feeds bytes to the parser that the variable PARSER names, and uses what it accepts. `fuzz/run` runs each in turn.
#![no_main]

use std::sync::LazyLock;

use input::{Document, Folder, decode_text};
use lock::{Packet, ToMaster, ToNode, codec};
use scene::{FrameState, Scene};
use screen::{Importer, Installation, Patch, Shade};

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("PARSER names a parser"));
static SCRATCH: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
static CAST: LazyLock<Scene> =
    LazyLock::new(|| scene("group = [{ name = 'a', behaviour = 'external', count = 1 }]", "", &[]).unwrap());

const ROOM: &str = "format = 1\nviewer.eye = [0, 1, 0]\n[[node]]\nname = 'a'\n[[node.output]]\nresolution = [16, 16]\n\
    frustum.fov = { left = 9, right = 9, up = 9, down = 9 }\n";

fn holding(name: &str, bytes: &[u8]) -> Folder {
    Folder::holding([(name.to_owned(), bytes.into())].into())
}

fn scene(keys: &str, name: &str, bytes: &[u8]) -> Option<Scene> {
    Scene::parse(&Document::new("", format!("format = 1\n{keys}")), &mut holding(name, bytes))
        .map_err(|fault| fault.to_string())
        .ok()
}

fn room(text: String, name: &str, bytes: &[u8]) -> Option<Installation> {
    Installation::parse(&Document::new("", text), &mut holding(name, bytes)).map_err(|fault| fault.to_string()).ok()
}

fn prepare(room: &Installation) {
    for channel in room.channels.iter().take(2) {
        Patch::cover(room, channel, [16, 16].into());
        Shade::new(room, channel, [16, 16].into());
    }
    room.survey();
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = format!("f.{}", *PARSER);
    match &**PARSER {
        "installation" => room(decode_text(bytes), "", &[]).iter().for_each(prepare),
        "csv" | "sgc" | "simcad" | "pfm" | "data" | "obj" => {
            room(format!("{ROOM}warp.file = '{name}'"), &name, bytes).iter().for_each(prepare)
        }
        "xml" | "json" | "mpcdi" => {
            let (path, mut importer) = (SCRATCH.path().join(name), Importer::default());
            std::fs::write(&path, bytes).unwrap();
            drop(importer.read(&path).and_then(|()| importer.finish("")).map_err(|fault| fault.to_string()));
        }
        "scene" => drop(scene(&decode_text(bytes).replace("format = 1", ""), "", &[])),
        "map" => drop(scene("world.grid = 'f.map'", &name, bytes)),
        "tracks" => drop(scene("group = [{ name = 'a', behaviour = 'recorded', file = 'f.tracks' }]", &name, bytes)),
        "model" => drop(scene("world.mesh = 'f.obj'", "f.obj", bytes)),
        "tracker" => {
            static ROOMS: LazyLock<[Installation; 2]> = LazyLock::new(|| {
                ["osc", "dtrack"].map(|kind| {
                    room(format!("{ROOM}[tracker]\nprotocol = '{kind}'\nlisten = '127.0.0.1:0'"), "", &[]).unwrap()
                })
            });
            assert!(
                ROOMS.iter().filter_map(|room| room.tracker.as_ref()?.read(bytes)).all(|head| head.eye.is_finite())
            );
        }
        "wire" => {
            drop((
                codec::decode::<Packet<ToNode>>(bytes),
                codec::decode::<Packet<ToMaster>>(bytes),
                codec::decode::<FrameState>(bytes),
            ));
            FrameState::default().unpack(bytes, &CAST.figures);
        }
        other => panic!("there is no parser `{other}`"),
    }
});
