//! The experiment file, and the scenes that its sweeps make.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use input::{Document, Fault, Key, nearest};
use scene::Scene;
use serde::Deserialize;
use toml::{Table, Value};

use super::{Measure, Options};
use crate::failure::Usage;
use crate::simulate::MOST_RUNS;
use crate::sources::{EXPERIMENTS, SCENES, Source};

const FORMAT: u32 = 1;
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
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sweep {
    pub key: String,
    values: Vec<Value>,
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
    pub points: Vec<(f64, f64)>,
}

/// One combination of the swept values.
pub struct Cell {
    pub values: Vec<String>,
    /// Its first run, not yet begun.
    pub first: sim::Simulation,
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
            .map(|(sweep, value)| format!("{} = {value}", sweep.key))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn read(options: &Options) -> Result<(Self, Vec<Cell>)> {
        let given =
            if SCENES.text(&options.experiment).is_some() { SCENES } else { EXPERIMENTS }.open(&options.experiment)?;
        let document = given.document.clone();
        let (mut plan, source) = if document.has("scene")? {
            let plan: Self = document.parse(FORMAT)?;
            let beside = given.path.as_ref().map(|path| path.with_file_name("").join(&plan.scene));
            let source = SCENES.open(
                &beside
                    .filter(|path| path.is_file() || SCENES.text(&plan.scene).is_none())
                    .unwrap_or(plan.scene.clone()),
            );
            (plan, source.map_err(|fault| fault.named_in(&document, &Key::new("scene")))?)
        } else {
            (Self::default(), given)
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
        let cells = plan.cells(&document, source)?;
        Ok((plan, cells))
    }

    fn cells(&self, document: &Document, mut source: Source) -> Result<Vec<Cell>, Fault> {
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

        source.scene()?;
        let mut base = Value::Table(source.document.parse(u32::MAX)?);
        let unusable = |key: Key| {
            move |cause: String| {
                document.fault(&key, cause, "write a key such as `step`, `group.count` or `group.red.weights.cohesion`")
            }
        };
        self.set
            .iter()
            .try_for_each(|(key, value)| assign(&mut base, key, value))
            .map_err(unusable(Key::new("set")))?;
        let cell = |index: usize| {
            let (mut scene, mut values, mut stride) = (base.clone(), Vec::new(), count);
            for (at, sweep) in self.sweep.iter().enumerate() {
                stride /= sweep.values.len();
                let choice = index / stride % sweep.values.len();
                let mut keys = sweep.with.iter().chain([(&sweep.key, &sweep.values)]);
                keys.try_for_each(|(key, values)| assign(&mut scene, &key.to_lowercase(), &values[choice]))
                    .map_err(unusable(Key::new("sweep").and(at)))?;
                values.push(
                    sweep.values[choice].as_str().map_or_else(|| sweep.values[choice].to_string(), str::to_owned),
                );
            }
            let name = format!("{} as changed ({})", source.document.name(), self.describe(&values, 0));
            let scene = Arc::new(Scene::parse(
                &Document::new(name, toml::to_string(&scene).unwrap_or_default()),
                &mut source.folder,
            )?);
            Ok(Cell { values, first: crate::compiled::simulation(&scene, self.seed.into())? })
        };
        (0..count).map(cell).collect()
    }
}

impl Sweep {
    /// Values are read as TOML, or else as words.
    fn parse(text: &str) -> Option<Self> {
        let (key, list) = text.split_once('=').filter(|(_, list)| !list.trim().is_empty())?;
        let words = || list.split(',').map(|word| word.trim().into()).collect();
        let values =
            format!("[{list}]").parse::<Value>().ok().and_then(|list| list.as_array().cloned()).unwrap_or_else(words);
        Some(Self { key: key.trim().to_lowercase(), values, with: BTreeMap::new() })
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
                None if rest.is_empty() || first == "weights" => {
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
