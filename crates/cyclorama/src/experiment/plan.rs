//! The experiment file, and the scenes that its sweeps make.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use input::{Document, Fault, Key, nearest};
use scene::Scene;
use serde::Deserialize;
use sim::Gauge;
use toml::{Table, Value};

use super::{Measure, Options};
use crate::failure::Usage;
use crate::simulate::MOST_RUNS;
use crate::sources::{EXPERIMENTS, SCENES};

const FORMAT: u32 = 1;
const GAUGE: &str = "give the experiment a [gauge] with an `area`, a `line` and a `window` of seconds";
const MOST_CELLS: usize = 10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Plan {
    format: u32,
    pub name: String,
    scene: PathBuf,
    seeds: u64,
    seed: u32,
    pub until: f64,
    pub measures: Vec<Measure>,
    pub plots: Vec<Extra>,
    /// The first sweep's axis is logarithmic.
    pub logarithmic: bool,
    gauge: Option<Gauge>,
    set: Table,

    pub sweep: Vec<Sweep>,
    pub reference: Vec<Reference>,
}

impl Default for Plan {
    fn default() -> Self {
        let (name, scene, measures) = (String::new(), PathBuf::new(), vec![Measure::Finished, Measure::Time]);
        let (plots, set, sweep, reference) = Default::default();
        Self {
            format: FORMAT,
            name,
            scene,
            seeds: 30,
            seed: 1,
            until: 600.0,
            measures,
            plots,
            logarithmic: false,
            gauge: None,
            set,
            sweep,
            reference,
        }
    }
}

/// A plot of the first seed's run in each cell.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Extra {
    Paths,
    Offsets,
    /// Paths in the colours of their groups.
    Walks,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sweep {
    pub key: String,
    /// The key is only a heading, and `with` makes the changes.
    #[serde(default)]
    label: bool,
    pub values: Vec<Value>,
    /// Other keys that change in step with it.
    #[serde(default)]
    with: BTreeMap<String, Vec<Value>>,
}

/// Someone else's figures, to plot beside ours.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reference {
    pub name: String,
    pub measure: Measure,
    /// Each a value of the first sweep, and the figure there.
    pub points: Vec<(Value, f64)>,
}

/// One combination of the swept values.
pub struct Cell {
    pub values: Vec<String>,
    /// Its first run, not yet begun.
    pub first: sim::Simulation,
    pub gauge: Option<Gauge>,
}

impl Plan {
    pub fn seeds(&self) -> Range<u64> {
        u64::from(self.seed)..u64::from(self.seed) + self.seeds
    }

    /// Names a cell by its values from this sweep on.
    pub fn describe(&self, values: &[String], from: usize) -> String {
        self.sweep
            .iter()
            .zip(values)
            .skip(from)
            .filter(|(sweep, _)| sweep.values.len() > 1 || self.sweep.len() == 1)
            .map(|(sweep, value)| format!("{} = {value}", sweep.key.trim_start_matches("group.")))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn read(options: &Options) -> Result<(Self, Vec<Cell>)> {
        let given =
            if SCENES.text(&options.experiment).is_some() { SCENES } else { EXPERIMENTS }.open(&options.experiment)?;
        let document = given.document.clone();
        let (mut plan, folder) = if document.has("scene")? {
            (document.parse(FORMAT)?, given.path.unwrap_or_default().with_file_name(""))
        } else {
            (Self { scene: options.experiment.clone(), ..Self::default() }, PathBuf::new())
        };
        (plan.seeds, plan.seed, plan.until) = (
            options.seeds.unwrap_or(plan.seeds),
            options.seed.unwrap_or(plan.seed),
            options.until.unwrap_or(plan.until),
        );
        if !options.measure.is_empty() {
            plan.measures.clone_from(&options.measure);
        }
        for text in &options.sweep {
            let sweep = Sweep::parse(text)
                .ok_or_else(|| Usage(format!("--sweep {text:?} is not of the form KEY=VALUE,VALUE")))?;
            match plan.sweep.iter_mut().find(|known| known.key == sweep.key) {
                Some(known) => *known = sweep,
                None => plan.sweep.push(sweep),
            }
        }
        let cells = plan.cells(&document, &folder, options.scenes.as_deref())?;
        Ok((plan, cells))
    }

    fn cells(&self, document: &Document, folder: &Path, scenes: Option<&Path>) -> Result<Vec<Cell>, Fault> {
        document.within(&Key::new("until"), self.until, 0.0..=scene::limits::TIME)?;
        for (at, sweep) in self.sweep.iter().enumerate() {
            if sweep.values.is_empty() || sweep.with.values().any(|values| values.len() != sweep.values.len()) {
                return Err(document.fault(
                    &Key::new("sweep").and(at),
                    "this sweep's lists are empty or of unequal length",
                    "give each key as many values",
                ));
            }
        }
        let count = self.sweep.iter().fold(1, |count: usize, sweep| count.saturating_mul(sweep.values.len()));
        if count > MOST_CELLS {
            return Err(document.fault(
                &Key::new("sweep"),
                format!("the sweeps make more than {MOST_CELLS} combinations"),
                "sweep fewer values",
            ));
        }
        document.within(&Key::new("seeds"), self.seeds, 1..=MOST_RUNS / count as u64)?;

        let unusable = |key: Key| {
            move |cause: String| {
                document.fault(&key, cause, "write a key such as `step`, `group.count` or `group.red.weights.cohesion`")
            }
        };
        let mut sources = BTreeMap::new();
        let cell = |index: usize| {
            let (mut name, mut gauge, mut values, mut stride) =
                (self.scene.clone(), self.gauge.clone(), Vec::new(), count);
            let mut changes: Vec<_> =
                self.set.iter().map(|(key, value)| (key.clone(), value, Key::new("set"))).collect();
            for (at, sweep) in self.sweep.iter().enumerate() {
                stride /= sweep.values.len();
                let (choice, place) = (index / stride % sweep.values.len(), Key::new("sweep").and(at));
                for (key, values) in sweep.with.iter().chain((!sweep.label).then_some((&sweep.key, &sweep.values))) {
                    match (&key.to_lowercase()[..], &values[choice]) {
                        ("scene", Value::String(scene)) => name = scene.into(),
                        ("gauge", value) => {
                            gauge =
                                Some(value.clone().try_into().map_err(|error| {
                                    document.fault(&place, format!("this is no gauge: {error}"), GAUGE)
                                })?)
                        }
                        (key, value) => changes.push((key.to_owned(), value, place.clone())),
                    }
                }
                values.push(word(&sweep.values[choice]));
            }
            if let Some(measure) = self.measures.iter().find(|measure| measure.is_gauged() && gauge.is_none()) {
                return Err(document.fault(
                    &Key::new("measures"),
                    format!("`{}` needs a gauge", measure.name()),
                    GAUGE,
                ));
            }
            let source = match sources.entry(name) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let chosen = scenes.into_iter().flat_map(|scenes| {
                        [scenes.join(new.key()), scenes.join(new.key()).with_added_extension("toml")]
                    });
                    let beside =
                        Some(folder.join(new.key())).filter(|path| path.is_file() || SCENES.text(new.key()).is_none());
                    let beside = chosen.clone().find(|path| path.is_file()).or(chosen.last()).or(beside);
                    let mut source = SCENES
                        .open(beside.as_ref().unwrap_or(new.key()))
                        .map_err(|fault| fault.named_in(document, &Key::new("scene")))?;
                    source.scene()?;
                    new.insert(source)
                }
            };
            let mut scene = Value::Table(source.document.parse(u32::MAX)?);
            changes
                .into_iter()
                .try_for_each(|(key, value, place)| assign(&mut scene, &key, value).map_err(unusable(place)))?;
            let name = format!("{} as changed ({})", source.document.name(), self.describe(&values, 0));
            let scene = Arc::new(Scene::parse(
                &Document::new(name, toml::to_string(&scene).unwrap_or_default()),
                &mut source.folder,
            )?);
            Ok(Cell { values, gauge, first: crate::compiled::simulation(&scene, self.seed.into())? })
        };
        (0..count).map(cell).collect()
    }
}

/// A value as tables and plots show it.
pub fn word(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Sweep {
    /// Values are read as TOML, or else as words.
    fn parse(text: &str) -> Option<Self> {
        let (key, list) = text.split_once('=').filter(|(_, list)| !list.trim().is_empty())?;
        let words = || list.split(',').map(|word| word.trim().into()).collect();
        let values =
            format!("[{list}]").parse::<Value>().ok().and_then(|list| list.as_array().cloned()).unwrap_or_else(words);
        Some(Self { key: key.trim().to_lowercase(), label: false, values, with: BTreeMap::new() })
    }
}

/// Sets the value at a dotted path. In a list of tables the next part is an entry's name or number, or else a key of
/// every entry.
fn assign(place: &mut Value, path: &str, value: &Value) -> Result<(), String> {
    let (first, rest) = path.split_once('.').unwrap_or((path, ""));
    match (place, value) {
        (place @ (Value::Table(_) | Value::Array(_)), Value::Table(inner)) if path.is_empty() => {
            inner.iter().try_for_each(|(key, value)| assign(place, key, value))
        }
        (place, _) if path.is_empty() => {
            *place = value.clone();
            Ok(())
        }
        (Value::Table(table), _) => assign(table.entry(first).or_insert_with(|| Table::new().into()), rest, value),
        (Value::Array(items), _) => {
            let names: Vec<_> = items
                .iter()
                .map(|item| item.get("name").and_then(Value::as_str).unwrap_or_default().to_lowercase())
                .collect();
            match names.iter().position(|name| name == first).or(first.parse().ok()) {
                Some(at) => assign(items.get_mut(at).ok_or_else(|| format!("there is no entry {at}"))?, rest, value),
                None if rest.is_empty() || ["weights", "forces"].contains(&first) => {
                    items.iter_mut().try_for_each(|item| assign(item, path, value))
                }
                None => Err(format!(
                    "there is no entry called `{first}`; {}",
                    nearest(first, names.iter().map(String::as_str))
                )),
            }
        }
        _ => Err(format!("`{first}` is asked of a value that has no parts")),
    }
}
