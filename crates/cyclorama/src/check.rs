//! `cyclorama check`.

use std::path::PathBuf;

use anyhow::Result;
use scene::Scene;
use screen::{Installation, Survey};
use serde_json::json;

use crate::failure::Usage;
use crate::print;
use crate::recording::Recording;
use crate::sources::{INSTALLATIONS, SCENES};

#[derive(clap::Args)]
pub struct Options {
    /// An installation, a scene or a recording
    file: PathBuf,
    /// Print one JSON object
    #[arg(long, conflicts_with = "toml")]
    json: bool,
    /// Print the file itself, so that a built-in one can be copied and changed
    #[arg(long)]
    toml: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let file = &options.file;
    if !file.exists() && file.extension().is_none() && INSTALLATIONS.text(file).or(SCENES.text(file)).is_none() {
        let known = INSTALLATIONS.all().chain(SCENES.all()).map(|(name, _)| name);
        return Err(Usage(format!(
            "there is no file or built-in `{}`; {}",
            file.display(),
            input::nearest(&file.to_string_lossy(), known)
        ))
        .into());
    }
    let played = Recording::is_one(file).then(|| Recording::open(file)).transpose()?;
    let shelf = if INSTALLATIONS.text(file).is_some() { INSTALLATIONS } else { SCENES };
    let mut source = played.as_ref().map_or_else(|| shelf.open(file), |played| played.source(0))?;
    let (text, json) = if let Some(played) = &played {
        recording(played)?
    } else if source.is_installation()? {
        installation(&*source.installation()?)
    } else {
        let read = source.scene()?;
        crate::compiled::simulation(&read, read.seed)?;
        scene(&read)
    };
    Ok(match options {
        Options { toml: true, .. } => print::line(source.document.text().trim_end().replace('\t', "    ")),
        Options { json: true, .. } => print::line(json.to_string()),
        _ => print::line(text),
    }?)
}

fn recording(recording: &Recording) -> Result<(String, serde_json::Value)> {
    let (duration, commands, mut acts) = (recording.duration(), recording.commands()?, Vec::new());
    let mut lines = vec![format!("recording of {duration} s{}", if recording.is_whole { "" } else { ", cut short" })];
    for (at, act) in recording.acts.iter().enumerate() {
        let (source, start, end) = (recording.source(at)?, act.start(), act.end());
        lines.push(format!("{start} to {end} s: scene {:?}", source.document.name()));
        acts.push(json!({ "scene": source.document.name(), "start": start, "end": end }));
    }
    recording.verify()?;
    lines.extend(commands.iter().map(|command| format!("command {command}")));
    let json = json!({ "kind": "recording", "duration": duration, "whole": recording.is_whole, "acts": acts, "commands": commands });
    Ok((lines.join("\n"), json))
}

pub fn installation(installation: &Installation) -> (String, serde_json::Value) {
    let Survey { spans: outputs, overlaps, pixels, warnings, .. } = Survey::fine(installation);
    let Installation { name, screen, nodes, refresh, .. } = installation;
    let (size, eye, count) = (screen.size, installation.eye, installation.outputs().count());
    let shape = match screen.shape() {
        "walls" => "flat walls, unfolded".to_owned(),
        "mesh" => format!("{:.0}° of a mesh about {:.2} m away", screen.arc, screen.radius),
        shape => format!(
            "{}° of a {shape} of radius {} m",
            (screen.arc * 100.0).round() / 100.0,
            (screen.radius * 1000.0).round() / 1000.0
        ),
    };
    let origin = if installation.is_implied { " (what the outputs cover)" } else { "" };
    let mut lines = vec![
        format!("installation {name:?}: {} nodes, {count} outputs, {refresh} frames a second", nodes.len()),
        format!("screen: {shape}{origin}, {:.2} × {:.2} m, about {} × {} pixels", size.x, size.y, pixels.x, pixels.y),
        format!("eye: {eye}\n"),
    ];
    let mut rows =
        vec![["output", "resolution", "span", "pixels per degree", "view", "eyes"].map(String::from).to_vec()];
    rows.extend(outputs.iter().map(|output| {
        let span = output.span.map_or("none".to_owned(), |[left, right]| format!("{left:.1}° to {right:.1}°"));
        vec![
            output.name.clone(),
            format!("{} × {}", output.resolution.x, output.resolution.y),
            span,
            format!("{:.1}", output.pixels_per_degree),
            output.view.to_owned(),
            output.eyes.to_owned(),
        ]
    }));
    lines.push(print::table(&rows) + "\n");
    lines.extend(
        overlaps.iter().map(|overlap| format!("overlap of {:.1}°: {}", overlap.degrees, overlap.between.join(" and "))),
    );
    lines.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
    let pinned = installation.channels.iter().filter_map(|channel| Some((&channel.name, channel.residual()?)));
    lines.extend(
        pinned.map(|(name, [mean, worst])| format!("pins of {name}: corrected by {mean:.2} px, at most {worst:.2}")),
    );
    let json = json!({
        "kind": "installation", "name": name, "refresh": refresh, "eye": eye, "pixels": pixels,
        "screen": {
            "shape": screen.shape(), "radius": screen.radius, "arc": screen.arc, "size": size,
            "bottom": screen.heights().map(|[bottom, _]| bottom), "top": screen.heights().map(|[_, top]| top),
        },
        "nodes": nodes.iter().map(|node| &node.name).collect::<Vec<_>>(),
        "outputs": outputs, "overlaps": overlaps, "warnings": warnings,
    });
    (lines.join("\n").trim_end().to_owned(), json)
}

fn scene(scene: &Scene) -> (String, serde_json::Value) {
    let Scene { name, seed, step, groups, warnings, .. } = scene;
    let agents: usize = groups.iter().map(|group| group.count).sum();
    let goals: Vec<_> = scene.goals.iter().map(|goal| &goal.name).collect();
    let fires: Vec<_> = scene.fires.iter().map(|fire| &fire.name).collect();
    let triangles = scene.terrain.as_ref().map(|mesh| mesh.triangles().count());
    let mut lines = vec![
        format!("scene {name:?}: {agents} agents, seed {seed}, ticks of {step} s"),
        match (scene.bounds, triangles) {
            (Some([low, high]), Some(triangles)) => {
                format!("world: a mesh of {triangles} triangles from {low} to {high}")
            }
            (Some([low, high]), None) => format!("world: a floor from {low} to {high}"),
            (None, _) => "world: none".to_owned(),
        },
        format!(
            "{} obstacles, {} markers, {} insets, {} events",
            scene.obstacles.len(),
            scene.markers.len(),
            scene.insets.len(),
            scene.script.len()
        ),
        format!("goals: {goals:?}; fires: {fires:?}"),
    ];
    let behaviour = |group: &scene::Group| format!("{:?}", group.behaviour).to_lowercase();
    lines.extend(groups.iter().map(|group| {
        format!("group {:?}: {} × {}, goals {:?}", group.name, group.count, behaviour(group), group.goals)
    }));
    let group = |group: &scene::Group| json!({ "name": group.name, "behaviour": group.behaviour, "count": group.count, "goals": group.goals });
    let json = json!({
        "kind": "scene", "name": name, "seed": seed, "step": step, "agents": agents, "bounds": scene.bounds, "triangles": triangles,
        "obstacles": scene.obstacles.len(), "markers": scene.markers.len(), "events": scene.script.len(),
        "goals": goals, "fires": fires, "groups": groups.iter().map(group).collect::<Vec<_>>(), "warnings": warnings,
    });
    (lines.join("\n"), json)
}
