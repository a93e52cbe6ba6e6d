//! Reads a head tracker's packets.

use std::net::SocketAddr;

use glam::{DMat3, DVec3};
use rosc::{OscPacket, OscType};

use crate::Tracker;
use crate::beam::orientation;
use crate::file::Protocol;

/// OSC bundles within each other. Each takes a frame of the decoder's stack.
const BUNDLES: usize = 64;

/// In the room.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Head {
    /// The point between the eyes.
    pub eye: DVec3,
    /// From the left eye toward the right.
    pub right: DVec3,
}

impl Head {
    /// From yaw, pitch and roll in degrees.
    pub fn turned(eye: DVec3, angles: [f64; 3]) -> Self {
        Self { eye, right: orientation(angles).x_axis }
    }
}

fn osc(packet: &OscPacket, address: &str) -> Option<Vec<f64>> {
    let number = |argument: &OscType| match *argument {
        OscType::Float(value) => Some(value.into()),
        OscType::Double(value) => Some(value),
        OscType::Int(value) => Some(value.into()),
        _ => None,
    };
    match packet {
        OscPacket::Message(message) => {
            message.args.iter().map(number).collect::<Option<_>>().filter(|_| message.addr == address)
        }
        OscPacket::Bundle(bundle) => bundle.content.iter().rev().find_map(|packet| osc(packet, address)),
    }
}

/// A line `6d N [id quality][x y z a b c][nine values, column by column] …`.
fn dtrack(text: &str, body: u32) -> Option<(DVec3, DMat3)> {
    let line = text.lines().find_map(|line| line.strip_prefix("6d "))?;
    let words = line.split(['[', ']', ' ', '\0']).filter(|word| !word.is_empty()).skip(1);
    let numbers: Vec<f64> = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
    let own = numbers.as_chunks::<17>().0.iter().find(|values| values[0] == f64::from(body) && values[1] >= 0.0)?;
    Some((DVec3::from_slice(&own[2..]), DMat3::from_cols_slice(&own[8..])))
}

impl Tracker {
    pub fn socket(&self) -> Option<SocketAddr> {
        self.listen.trim().parse().ok()
    }

    /// `None` if the packet says nothing sound of the head.
    pub fn read(&self, packet: &[u8]) -> Option<Head> {
        let room_from_tracker =
            if self.z_up == Some(true) { DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y) } else { DMat3::IDENTITY };
        let (position, turn, scale) = match self.protocol {
            Protocol::Osc if packet.windows(7).filter(|word| word == b"#bundle").count() > BUNDLES => return None,
            Protocol::Osc => {
                match osc(&rosc::decoder::decode_udp(packet).ok()?.1, self.address.as_deref().unwrap_or("/head"))?[..] {
                    [x, y, z] => (DVec3::new(x, y, z), DMat3::IDENTITY, 1.0),
                    [x, y, z, yaw, pitch, roll] => (DVec3::new(x, y, z), orientation([yaw, pitch, roll]), 1.0),
                    _ => return None,
                }
            }
            Protocol::Dtrack => {
                let (position, turn) = dtrack(std::str::from_utf8(packet).ok()?, self.body.unwrap_or(0))?;
                (position, room_from_tracker * turn * room_from_tracker.transpose(), 0.001)
            }
        };
        let [origin, offset] = [self.origin, self.offset].map(|point| DVec3::from(point.unwrap_or_default()));
        let eye = origin + room_from_tracker * position * self.scale.unwrap_or(scale) + turn * offset;
        Some(Head { eye, right: turn.x_axis.try_normalize()? }).filter(|_| eye.is_finite())
    }
}

#[test]
fn dtrack_with_z_up_gives_the_eyes_of_a_head_that_is_turned_left() {
    let tracker = Tracker {
        protocol: Protocol::Dtrack,
        body: Some(3),
        z_up: Some(true),
        offset: Some([0.1, 0.0, 0.0]),
        ..Tracker::default()
    };
    let packet = "fr 21753\r\nts 39596.0\r\n6dcal 4\r\n6d 2 [0 1.000][9 9 9 0 0 0][1 0 0 0 1 0 0 0 1] [3 1.000][500 1000 1700 0 0 90][0 1 0 -1 0 0 0 0 1]\r\n";
    let head = tracker.read(packet.as_bytes()).unwrap();
    assert!(head.eye.abs_diff_eq(DVec3::new(0.5, 1.7, -1.1), 1e-9) && head.right.abs_diff_eq(DVec3::NEG_Z, 1e-9));
    for (sound, lost) in [("[3 1.000]", "[3 -1.000]"), ("500", "NaN"), ("0 0 1]\r", "0")] {
        assert_eq!(tracker.read(packet.replace(sound, lost).as_bytes()), None);
    }
}
