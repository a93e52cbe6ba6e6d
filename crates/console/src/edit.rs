//! Edits a scene's text, and leaves its comments and layout as they are. Whether the result is a good scene is for
//! the caller to find out.

use glam::Vec2;
use scene::{Behaviour, Scene, polygon};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use toml_edit::{DocumentMut, TableLike, Value};

use crate::order::open_ground;
use crate::{Edit, Refusal, Result, choose};
use input::amend::{self, entry, tables};

/// Metres across a wall that is given by its ends, and along the square in which a new group starts.
const THICKNESS: f32 = 0.3;
const START: f32 = 4.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Wall,
    Crate,
    Goal,
    Fire,
    Group,
}

impl Kind {
    fn word(self) -> &'static str {
        ["wall", "crate", "goal", "fire", "group"][self as usize]
    }

    /// None of these names a file.
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Wall => &["height", "color", "polygon"],
            Self::Crate => &["yaw", "size", "to", "speed", "elevation"],
            Self::Goal => &["name", "radius", "elevation"],
            Self::Fire => &["name", "radius", "effort", "lit", "elevation"],
            Self::Group => &[
                "name",
                "behaviour",
                "count",
                "radius",
                "speed",
                "goals",
                "color",
                "start",
                "flock",
                "at_goal",
                "elevation",
            ],
        }
    }
}

pub(crate) fn count(text: &str, kind: Kind) -> usize {
    text.parse::<DocumentMut>().map_or(0, |mut document| tables(document.as_table_mut(), kind.word()).len())
}

fn value(json: &serde_json::Value) -> Result<Value> {
    amend::value(json).ok_or(Refusal::Wrong("give a number, text, true or false, or a list of those".to_owned()))
}

/// To the millimetre.
fn round(metres: f64) -> f64 {
    (metres * 1000.0).round() / 1000.0
}

fn pair(point: Vec2) -> [f64; 2] {
    point.as_dvec2().to_array().map(round)
}

/// Moves a position, or each in a list of them.
fn shift(place: &mut Value, by: Vec2) {
    for (axis, part) in place.as_array_mut().into_iter().flat_map(|list| list.iter_mut().enumerate()) {
        match part.as_float().or(part.as_integer().map(|whole| whole as f64)) {
            Some(old) => amend::replace(part, round(old + f64::from(by[axis % 2])).into()),
            None => shift(part, by),
        }
    }
}

/// The name of the last group of sheep, but for one.
fn last_flock(scene: &Scene, except: Option<usize>) -> Result<&str> {
    let mut groups = scene.groups.iter().enumerate().filter(|(at, _)| Some(*at) != except);
    let flock = groups.rfind(|(_, group)| group.behaviour == Behaviour::Sheep).map(|(_, flock)| &*flock.name);
    flock.ok_or(Refusal::Wrong("shepherds need a flock; add a group of sheep first".to_owned()))
}

fn newcomer(
    scene: &Scene,
    kind: Kind,
    points: &[Vec2],
    behaviour: Option<&str>,
) -> Result<Vec<(&'static str, serde_json::Value)>> {
    let mut names = (1..).map(|number| format!("{} {number}", kind.word()));
    let name = ("name", json!(names.find(|name| scene.names().all(|known| known.to_lowercase() != *name))));
    let list = |points: &[Vec2]| json!(Vec::from_iter(points.iter().copied().map(pair)));
    Ok(match (kind, points) {
        (Kind::Wall, &[a, b]) => {
            let side = (b - a).normalize_or_zero().perp() * THICKNESS / 2.0;
            vec![("polygon", list(&[a - side, b - side, b + side, a + side]))]
        }
        (Kind::Wall, &[at]) => vec![("polygon", list(&polygon::rectangle([at - 0.5, at + 0.5])))],
        (Kind::Wall, [_, ..]) => vec![("polygon", list(points))],
        (Kind::Crate, &[at]) => vec![("position", json!(pair(at)))],
        (Kind::Goal | Kind::Fire, &[at]) => vec![name, ("position", json!(pair(open_ground(scene, at.x, at.y)?)))],
        (Kind::Group, [_] | [_, _]) => {
            let known = ["robot", "navigator", "pedestrian", "stroller", "sheep", "shepherd"];
            let behaviour = known[choose("behaviour", behaviour.unwrap_or("robot"), known)?];
            let start = if let [at] = *points { list(&[at - START / 2.0, at + START / 2.0]) } else { list(points) };
            let mut keys = vec![
                name,
                ("behaviour", json!(behaviour)),
                ("count", json!(if behaviour == "shepherd" { 2 } else { 5 })),
                ("start", start),
            ];
            if behaviour == "shepherd" {
                keys.push(("flock", json!(last_flock(scene, None)?)));
            }
            keys
        }
        _ => {
            return Err(Refusal::Wrong(format!(
                "a {} cannot be made of {} points; give x and z",
                kind.word(),
                points.len()
            )));
        }
    })
}

/// Has all that names a goal, fire or group name it anew. With no new name, it is taken out of the groups' goals, and
/// its events go.
fn rename(document: &mut DocumentMut, kind: Kind, old: &str, new: Option<&str>) {
    let uses: &[_] = match kind {
        Kind::Group => &[("group", "flock"), ("event", "group")],
        _ => &[("group", "goals"), ("event", "goal"), ("event", "fire")],
    };
    let is_it = |value: &Value| value.as_str().is_some_and(|name| name.to_lowercase() == old.to_lowercase());
    for (list, key) in uses {
        let names_it =
            |table: &mut dyn TableLike| entry(table, key).and_then(|item| item.as_value()).is_some_and(is_it);
        while let (None, "event") = (new, *list)
            && let Some(at) = tables(document.as_table_mut(), list).into_iter().position(names_it)
        {
            amend::remove(document, list, at);
        }
        for named in
            tables(document.as_table_mut(), list).into_iter().filter_map(|table| entry(table, key)?.as_value_mut())
        {
            match (named, new) {
                (Value::Array(goals), None) if goals.iter().any(is_it) => {
                    goals.retain(|goal| !is_it(goal));
                    goals.fmt();
                }
                (Value::Array(goals), Some(new)) => {
                    goals.iter_mut().filter(|goal| is_it(goal)).for_each(|goal| amend::replace(goal, new.into()));
                }
                (named, Some(new)) if is_it(named) => amend::replace(named, new.into()),
                _ => {}
            }
        }
    }
}

/// The scene's text after the edit.
pub fn apply(scene: &Scene, edit: &Edit) -> Result<String> {
    let mut document: DocumentMut =
        scene.document.text().parse().map_err(|error| Refusal::Failed(format!("{error}")))?;
    let (kind, index) = match *edit {
        Edit::Add { kind, ref points, ref behaviour } => {
            let (points, []) = points.as_chunks() else {
                return Err(Refusal::Wrong("give both x and z for each point".to_owned()));
            };
            let keys =
                newcomer(scene, kind, &Vec::from_iter(points.iter().copied().map(Vec2::from)), behaviour.as_deref())?;
            let keys = keys.iter().map(|(key, json)| Ok((*key, value(json)?))).collect::<Result<_>>()?;
            amend::append(&mut document, kind.word(), keys);
            return Ok(document.to_string());
        }
        Edit::Shift { kind, index, .. } | Edit::Change { kind, index, .. } | Edit::Delete { kind, index } => {
            (kind, index)
        }
    };
    let all = tables(document.as_table_mut(), kind.word());
    let absent = format!("there is no {} {index}; the file has {}, counted from 0", kind.word(), all.len());
    let table = all.into_iter().nth(index).ok_or(Refusal::Wrong(absent))?;
    let name = entry(table, "name").and_then(|name| name.as_str().map(str::to_owned));
    match edit {
        &Edit::Shift { x, z, .. } => {
            for key in ["position", "to", "polygon", "start"] {
                entry(table, key)
                    .and_then(|item| item.as_value_mut())
                    .into_iter()
                    .for_each(|place| shift(place, Vec2::new(x, z)));
            }
        }
        Edit::Change { key, value: new, .. } => {
            let key = kind.keys()[choose("key to change", key, kind.keys().iter().copied())?];
            amend::set(table, key, value(new)?);
            if key == "behaviour" {
                let is_shepherd = new.as_str().is_some_and(|word| word.eq_ignore_ascii_case("shepherd"));
                amend::unset(table, if is_shepherd { "goals" } else { "flock" });
                if is_shepherd && entry(table, "flock").is_none() {
                    amend::set(table, "flock", last_flock(scene, Some(index))?.into());
                }
            }
            if let (Some(old), Some(new), "name") = (name, new.as_str(), key) {
                rename(&mut document, kind, &old, Some(new));
            }
        }
        _ => {
            if let Some(dogs) = scene.groups.iter().find(|group| kind == Kind::Group && group.herds == Some(index)) {
                return Err(Refusal::Conflict(format!("`{}` herd this flock; delete them first", dogs.name)));
            }
            amend::remove(&mut document, kind.word(), index);
            name.inspect(|name| rename(&mut document, kind, name, None));
        }
    }
    Ok(document.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "# Mine\nformat = 1\ncrate = [{ position = [1, 2] }] # a list\n\n# The way out\n[[GOAL]]\nName = 'out'\n\
        position = [ 4, 0 ] # east\n\n# People\n[[group]]\nname = 'a'\ncount = 1\nstart = [[0, 0], [0, 0]]\ngoals = ['Out']\n# End\n";

    fn edited(text: &str, order: serde_json::Value) -> Result<String> {
        let parse = |text: &str| Scene::parse(&input::Document::new("s", text), &mut Default::default()).unwrap();
        apply(&parse(text), &serde_json::from_value(order).unwrap()).inspect(|text| drop(parse(text)))
    }

    #[test]
    fn an_edit_changes_only_what_it_must() {
        let shift = |kind| json!({ "command": "shift", "kind": kind, "index": 0, "x": 0.5, "z": -1 });
        let change =
            |key, value| json!({ "command": "change", "kind": "goal", "index": 0, "key": key, "value": value });
        assert_eq!(edited(TEXT, shift("goal")).unwrap(), TEXT.replace("[ 4, 0 ]", "[ 4.5, -1.0 ]"));
        assert_eq!(edited(TEXT, shift("crate")).unwrap(), TEXT.replace("[1, 2]", "[1.5, 1.0]"));
        assert_eq!(
            edited(TEXT, change("name", "in")).unwrap(),
            TEXT.replace("'out'", "\"in\"").replace("'Out'", "\"in\"")
        );
        assert!(edited(TEXT, shift("wall")).is_err() && edited(TEXT, change("model", "/etc/passwd")).is_err());
    }

    #[test]
    fn what_names_a_thing_follows_its_change_or_goes_with_it() {
        let behave = |text: &str, index, word| {
            edited(
                text,
                json!({ "command": "change", "kind": "group", "index": index, "key": "behaviour", "value": word }),
            )
        };
        let delete = |text: &str, kind: &str| edited(text, json!({ "command": "delete", "kind": kind, "index": 0 }));
        let scripted = format!("{TEXT}[[event]]\ntime = 1\ncommand = 'send'\ngroup = 'a'\ngoal = 'out'\n");
        assert!(["goal", "group"].iter().all(|kind| !delete(&scripted, kind).unwrap().contains("event")));

        let two = edited(TEXT, json!({ "command": "add", "kind": "group", "points": [9, 9] })).unwrap();
        assert!(behave(&two, 1, "shepherd").is_err());
        let herded = behave(&behave(&two, 0, "sheep").unwrap(), 1, "shepherd").unwrap();
        assert!(herded.contains("flock = \"a\"") && delete(&herded, "group").is_err());
        assert!(!behave(&herded, 1, "robot").unwrap().contains("flock"));
    }

    #[test]
    fn comments_outlast_adding_and_deleting() {
        let mut text = TEXT.to_owned();
        for kind in ["wall", "crate", "goal", "fire", "group"] {
            let before = count(&text, serde_json::from_value(json!(kind)).unwrap());
            text = edited(&text, json!({ "command": "add", "kind": kind, "points": [9, 9] })).unwrap();
            text = edited(&text, json!({ "command": "delete", "kind": kind, "index": 0 })).unwrap();
            assert_eq!(count(&text, serde_json::from_value(json!(kind)).unwrap()), before);
        }
        assert!(
            ["# Mine", "# a list", "# The way out", "# People", "# End"].iter().all(|said| text.contains(said)),
            "{text}"
        );
        assert!(!text.to_lowercase().contains("'out'"), "{text}");
    }
}
