//! The values of pedestrians' and strollers' keys, and the priority table of Foudil and Nouredine.

use glam::Vec2;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    #[default]
    Right,
    Left,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Collision {
    /// Face to face, making for the same place.
    Toward,
    /// Face to face, each making for the other's place.
    HeadOn,
    /// From behind.
    Away,
    Glancing,
}

/// Right and left are those of a group that keeps right.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Move {
    Forward,
    Right,
    Left,
    OvertakeRight,
    OvertakeLeft,
    SpeedUp,
    SlowDown,
    Wait,
    Back,
}

/// A row of the table: the moves of the one with priority, and of the other. The first row with room for both holds.
#[derive(Debug, Clone, Copy, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    /// The kind that is foreseen.
    pub collision: Collision,
    /// The move of the one with priority.
    pub first: Move,
    /// The other's.
    pub second: Move,
}

/// As published, but that the head-on rows end with backing off, not with both waiting for ever.
pub(super) fn table() -> Vec<Rule> {
    use Move::{Back, Forward, Left, OvertakeLeft, OvertakeRight, Right, SlowDown, Wait};
    let aside = |last| vec![[Forward, Right], [Forward, Left], [Right, Forward], [Left, Forward], [Forward, last]];
    let rows = [
        (Collision::Toward, aside(Wait)),
        (Collision::HeadOn, aside(Back)),
        (Collision::Away, vec![[Forward, OvertakeRight], [Forward, OvertakeLeft], [Forward, SlowDown]]),
        (Collision::Glancing, aside(Wait)),
    ];
    let rules = |(collision, rows): (_, Vec<[Move; 2]>)| {
        rows.into_iter().map(move |[first, second]| Rule { collision, first, second })
    };
    rows.into_iter().flat_map(rules).collect()
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Bias {
    Constant,
    Periodic,
    Random,
    /// To the side on meeting someone, and otherwise none.
    Meeting,
    /// Until the other keys have been read.
    #[default]
    #[serde(skip)]
    Unsaid,
}

/// A sine that is added to v.
#[derive(Debug, Clone, Copy, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wave {
    /// Ahead and to the side.
    #[schemars(with = "[f32; 2]")]
    pub amplitude: Vec2,
    /// Seconds.
    pub period: f32,
}
