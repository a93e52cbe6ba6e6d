//! The installation file's keys. Their comments are the reference that users read.

mod check;
mod write;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub(crate) use write::round;

pub(crate) const FORMAT: u32 = 1;
pub(crate) const GAMMA: f64 = 2.2;

/// The JSON Schema of an installation file.
pub fn schema() -> schemars::Schema {
    schemars::schema_for!(File)
}

macro_rules! tables {
    ($($table:item)+) => {
        $(#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)] #[serde(deny_unknown_fields)] $table)+
    };
}

macro_rules! words {
    ($($list:item)+) => {
        $(#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)] #[serde(rename_all = "kebab-case")] $list)+
    };
}

words! {
    pub(crate) enum Shape { #[default] Cylinder, Dome, Walls, Mesh }
    pub(crate) enum Gaze { #[default] Around, Ahead }
    pub(crate) enum Protocol { #[default] Osc, Dtrack }
    pub(crate) enum Stereo { #[default] None, Left, Right, SideBySide, TopAndBottom, Anaglyph }
    pub(crate) enum Values { #[default] Lookup, Offset, TwoEyes, Room }
}

tables! {
    /// A room with its screen, its viewer and its PCs. Lengths are metres and angles degrees.
    #[schemars(title = "Installation")]
    pub(crate) struct File {
        /// The file format's version, 1.
        pub format: u32,
        /// What reports call it.
        pub name: Option<String>,
        /// Frames a second (60).
        pub refresh: Option<f64>,
        /// Seconds that the others wait for a slow node (0.5).
        pub patience: Option<f64>,
        /// The surface that projectors light. Without it the screen is what the panels, frusta and warps cover.
        pub screen: Option<Screen>,
        /// For whom the picture is in true perspective.
        pub viewer: Viewer,
        /// A head tracker that moves the eye.
        pub tracker: Option<Tracker>,
        /// One for each PC.
        pub node: Vec<Node>,
    }

    pub(crate) struct Screen {
        /// The kind of surface.
        pub shape: Shape,
        /// Of a cylinder or dome.
        pub radius: Option<f64>,
        /// How far round a cylinder or dome goes, centred on −Z (a dome's: 360).
        pub arc: Option<f64>,
        /// The height of a cylinder's lower edge.
        pub bottom: Option<f64>,
        /// The height of a cylinder's upper edge.
        pub top: Option<f64>,
        /// A dome's centre (the eye).
        pub centre: Option<[f64; 3]>,
        /// How far a dome's front dips (0).
        pub tilt: Option<f64>,
        /// The angle of a dome's rim above its equator (0).
        pub low: Option<f64>,
        /// The same for its top (90).
        pub high: Option<f64>,
        /// A mesh's OBJ file.
        pub file: Option<String>,
        /// Metres in a unit of the mesh (1).
        pub scale: Option<f64>,
        /// Flat walls, floors and ceilings.
        pub wall: Option<Vec<Rectangle>>,
    }

    pub(crate) struct Rectangle {
        /// A corner, as the viewer sees it.
        pub lower_left: [f64; 3],
        /// The corner above it.
        pub upper_left: [f64; 3],
        /// The corner to the right of that.
        pub upper_right: [f64; 3],
        /// How far a panel's picture lies inside these corners.
        pub bezel: Option<Edges>,
    }

    #[derive(Copy)]
    #[serde(default)]
    pub(crate) struct Edges {
        /// From the left edge.
        pub left: f64,
        /// From the right edge.
        pub right: f64,
        /// From the top edge.
        pub top: f64,
        /// From the bottom edge.
        pub bottom: f64,
    }

    pub(crate) struct Viewer {
        /// The point between the eyes.
        pub eye: [f64; 3],
        /// From one eye to the other (0.064).
        pub separation: Option<f64>,
        /// Whether stereo suits a head that turns to each part of the screen, or one that faces ahead or is tracked (around in a cylinder, else ahead).
        pub gaze: Option<Gaze>,
        /// The point of the floor that a scene's camera carries, if the scene has a world (0, 0, 0).
pub origin: Option<[f64; 3]>,
    }

    pub struct Tracker {
        /// What its UDP packets hold.
        pub(crate) protocol: Protocol,
        /// The master's address and port for them.
        pub(crate) listen: String,
        /// The OSC address of the head's x, y and z, and perhaps its yaw, pitch and roll (/head).
        pub(crate) address: Option<String>,
        /// DTrack's number for the head, from 0 (0).
        pub(crate) body: Option<u32>,
        /// Metres in its unit (1 for OSC, 0.001 for DTrack).
        pub(crate) scale: Option<f64>,
        /// Its origin in the room.
        pub(crate) origin: Option<[f64; 3]>,
        /// Whether its Z axis is up and its Y axis ahead (false).
        pub(crate) z_up: Option<bool>,
        /// From the tracked body to the point between the eyes: right, up and back.
        pub(crate) offset: Option<[f64; 3]>,
    }

    pub(crate) struct Node {
        /// What `node --name` says on that PC.
        pub name: String,
        /// One for each of its projectors or panels.
        pub output: Vec<Output>,
    }

    #[derive(Copy)]
    pub(crate) struct Projector {
        /// Of its lens.
        pub position: [f64; 3],
        /// To the right.
        #[serde(default)]
        pub yaw: f64,
        /// Up.
        #[serde(default)]
        pub pitch: f64,
        /// With its top to the right.
        #[serde(default)]
        pub roll: f64,
        /// From its axis to its picture's edges. One is negative when the picture lies to one side of the axis.
        pub fov: Fov,
    }

    #[derive(Copy)]
    pub(crate) struct Fov {
        /// Outward to the left edge.
        pub left: f64,
        /// Outward to the right edge.
        pub right: f64,
        /// Outward to the top edge.
        pub up: f64,
        /// Outward to the bottom edge.
        pub down: f64,
    }

    #[derive(Copy)]
    pub(crate) struct Frustum {
        /// To the right.
        #[serde(default)]
        pub yaw: f64,
        /// Up.
        #[serde(default)]
        pub pitch: f64,
        /// With its top to the right.
        #[serde(default)]
        pub roll: f64,
        /// From its axis to its picture's edges, as a projector's.
        pub fov: Fov,
        /// How far away the screen is, if the file has none (10). It matters to stereo and a moving eye.
        pub distance: Option<f64>,
    }

    #[derive(Copy)]
    pub(crate) struct Fisheye {
        /// The angle across its circle (180).
        pub fov: Option<f64>,
        /// To the right (0).
        pub yaw: Option<f64>,
        /// Up (90, with the front at the bottom of the picture).
        pub pitch: Option<f64>,
        /// With its top to the right (0).
        pub roll: Option<f64>,
        /// As a frustum's (10).
        pub distance: Option<f64>,
    }

    pub(crate) struct WarpFile {
        /// A .csv, .sgc, .simcad, .pfm, .data or .obj file.
        pub file: String,
        /// What a PFM's values mean (guessed).
        pub values: Option<Values>,
        /// Whether a PFM's samples lie at the centres of cells, and not from edge to edge (only for two eyes).
        pub centres: Option<bool>,
        /// Whether a PFM's first row is the bottom one (guessed).
        pub bottom_up: Option<bool>,
        /// Metres in a unit of room values (1).
        pub scale: Option<f64>,
    }

    pub(crate) struct MapFile {
        /// A grey or RGB PNG of any size, with 8 or 16 bits.
        pub file: String,
        /// The power that turns its values into light (the output's gamma).
        pub gamma: Option<f64>,
    }

    #[derive(Copy)]
    pub(crate) struct Pin {
        /// A place on the unrolled screen, as fractions from its top left.
        pub mark: [f64; 2],
        /// The pixel that lands there.
        pub pixel: [f64; 2],
    }
}

/// A viewport takes from its output each of these keys that it lacks.
macro_rules! shared_keys {
    ($($(#[$doc:meta])+ $key:ident: $kind:ty,)+) => {
        tables! {
            pub(crate) struct Viewport { $($(#[$doc])+ pub $key: Option<$kind>,)+ }

            pub(crate) struct Output {
                /// Width and height in pixels.
                pub resolution: [u32; 2],
                /// Light is (pixel / 255) to this power (2.2).
                pub gamma: Option<f64>,
                /// The monitor to fill: its name, or "2" for the second from the left. Without it the output is a window.
                pub monitor: Option<String>,
                $($(#[$doc])+ pub $key: Option<$kind>,)+
                /// Several pictures in one output. Each takes the keys that it lacks from the output.
                pub viewport: Option<Vec<Viewport>>,
            }
        }

        impl Output {
            pub fn completing(&self, viewport: &Viewport) -> Viewport {
                Viewport { $($key: viewport.$key.as_ref().or(self.$key.as_ref()).cloned(),)+ }
            }

            pub fn of(resolution: [u32; 2], mut viewports: Vec<Viewport>) -> Self {
                let own = if viewports.len() == 1 { viewports.remove(0) } else { Viewport::default() };
                Self { resolution, gamma: None, monitor: None, $($key: own.$key,)+ viewport: Some(viewports).filter(|list| !list.is_empty()) }
            }
        }
    };
}

shared_keys! {
    /// Left, top, width and height, as fractions of the output (all of it).
    area: [f64; 4],
    /// Which eye it shows, or how it holds both (none).
    stereo: Stereo,
    /// Whether the eyes change places (false).
    swap_eyes: bool,
    /// A viewpoint of its own, in place of the viewer's.
    eye: [f64; 3],
    /// Whether it is an operator's monitor, and no part of the screen (false).
    preview: bool,
    /// A factor on its light (1).
    gain: f64,
    /// Its white point, as factors on red, green and blue light (1 each).
    white: [f64; 3],
    /// The light of its black, as a share of its white (0). Black is then lifted to one level all over the screen.
    black: f64,
    /// Whether it fades into its neighbours (for a projector).
    blend: bool,
    /// The steepness of that fade (2).
    ramp: f64,
    /// Fractions of its picture that stay black.
    crop: Edges,
    /// A picture that is black where it is to give no light. Neighbours that blend take over.
    mask: MapFile,
    /// A ready-made blend, which multiplies its light.
    alpha: MapFile,
    /// A ready-made black lift: 0 changes nothing, and white stays white.
    beta: MapFile,
    /// A mesh that distorts its view.
    warp: WarpFile,
    /// Measured points, through which its picture is bent smoothly. The console writes them.
    pins: Vec<Pin>,
    /// Its view: a pinhole that lights the screen.
    projector: Projector,
    /// Its view: a flat display.
    panel: Rectangle,
    /// Its view: a perspective picture from the eye.
    frustum: Frustum,
    /// Its view: an equidistant fisheye picture from the eye.
    fisheye: Fisheye,
}
