//! An experiment's plots, as SVG: each measure against the first swept key, paths on a map, and offsets over time.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;
use glam::Vec2;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf32;
use plotters::prelude::*;

use super::estimate::Estimate;
use super::plan::{Cell, Extra, Plan, word};
use super::trial::{Track, Trial};
use super::{Results, csv, number};

const FONT: &str = "sans-serif";
const INKS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
    RGBColor(150, 150, 150),
];
const GRID: RGBColor = RGBColor(228, 228, 228);
/// The most cells that get a panel of their own.
const PANELS: usize = 12;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

type Panel = fn(&Area<'_>, &str, &Cell, &Trial) -> Result<()>;

/// File names and contents.
pub fn all(plan: &Plan, results: &Results<'_>) -> Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    for (at, measure) in plan.measures.iter().enumerate() {
        files.push((format!("{}.svg", measure.name()), svg((760, 520), |area| means(area, plan, results, at))?));
    }
    let shown = &results[..results.len().min(PANELS)];
    for extra in &plan.plots {
        let (name, (width, height), draw): (_, _, Panel) = match extra {
            Extra::Paths => ("paths", (760, 520), paths),
            Extra::Offsets => ("offsets", (760, 240), offsets),
            Extra::Walks => ("walks", (480, 400), walks),
        };
        let columns = (1000 / width as usize).min(shown.len());
        let rows = shown.len().div_ceil(columns);
        let panels = |area: &Area<'_>| {
            let title = |cell: &Cell| format!("{} (seed {})", plan.describe(&cell.values, 0), plan.seeds().start);
            area.split_evenly((rows, columns))
                .iter()
                .zip(shown)
                .try_for_each(|(area, (cell, trials))| draw(area, &title(cell), cell, &trials[0]))
        };
        files.push((format!("{name}.svg"), svg((width * columns as u32, height * rows as u32), panels)?));
    }
    if !plan.plots.is_empty() {
        let rows = results.iter().flat_map(|&(cell, trials)| {
            let points = trials[0]
                .tracks
                .iter()
                .enumerate()
                .flat_map(|(id, track)| track.points.iter().map(move |point| (id, point)));
            points.map(move |(id, &(time, at, offset))| {
                (
                    cell,
                    [id as f64, time, at.x.into(), at.y.into(), offset.x.into(), offset.y.into()]
                        .map(|value| number(Some(value)))
                        .into(),
                )
            })
        });
        files.push((
            "tracks.csv".to_owned(),
            csv(plan, ["id", "time", "x", "z", "offset_x", "offset_z"].map(String::from), rows)?,
        ));
    }
    Ok(files)
}

fn svg(size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Result<()>) -> Result<String> {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
    area.fill(&WHITE)?;
    draw(&area)?;
    area.present()?;
    drop(area);
    Ok(text)
}

fn padded(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((0.0, 1.0));
    let margin = if high > low { 0.05 * (high - low) } else { 1.0 };
    low - margin..high + margin
}

fn means(area: &Area<'_>, plan: &Plan, results: &Results<'_>, at: usize) -> Result<()> {
    let measure = plan.measures[at];
    let mut names: Vec<_> = results.iter().map(|(cell, _)| cell.values.first().cloned().unwrap_or_default()).collect();
    names.dedup();
    let numeric = names
        .iter()
        .all(|name| name.parse::<f64>().is_ok_and(|value| value.is_finite() && (value > 0.0 || !plan.logarithmic)));
    let along = |value: f64| if plan.logarithmic && numeric { value.log10() } else { value };
    let place = |name: &str| match numeric {
        true => name.parse().ok().map(along).filter(|x| x.is_finite()),
        false => names.iter().position(|known| known == name).map(|at| at as f64),
    };
    let mut series = BTreeMap::<_, Vec<_>>::new();
    for (cell, trials) in results {
        let x = place(&cell.values.first().cloned().unwrap_or_default()).unwrap_or(0.0);
        let Estimate { mean, interval, .. } = Estimate::of(measure, trials.iter().filter_map(|trial| trial.values[at]));
        series
            .entry(plan.describe(&cell.values, 1))
            .or_default()
            .extend(mean.map(|mean| (x, mean, interval.unwrap_or([mean; 2]))));
    }
    for reference in plan.reference.iter().filter(|reference| reference.measure == measure) {
        series.insert(
            reference.name.clone(),
            reference.points.iter().filter_map(|(x, y)| Some((place(&word(x))?, *y, [*y; 2]))).collect(),
        );
    }

    // Over words there are no lines, and the series stand side by side.
    let middle = (series.len() - 1) as f64 / 2.0;
    for (at, points) in series.values_mut().enumerate().filter(|_| !numeric) {
        points.iter_mut().for_each(|point| point.0 += 0.09 * (at as f64 - middle));
    }
    let ends = [-0.4, names.len() as f64 - 0.6].into_iter().filter(|_| !numeric);
    let points = || series.values().flatten();
    let ranges =
        (padded(points().map(|point| point.0).chain(ends)), padded(points().flat_map(|point| point.2).chain([0.0])));
    let rows = if series.len() > 1 { series.len().div_ceil(2) as i32 } else { 0 };
    let (area, legend) = area.split_vertically(area.dim_in_pixel().1 as i32 - 22 * rows);
    let mut chart = ChartBuilder::on(&area)
        .caption(&plan.name, (FONT, 22))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(ranges.0, ranges.1)?;
    let label = |&x: &f64| match (numeric, plan.logarithmic) {
        (true, true) => format!("{:.*}", usize::from(x < 1.0), 10_f64.powf(x)),
        (true, false) => number(Some(x)),
        _ => names.get(x.round() as usize).filter(|_| (x - x.round()).abs() < 1e-6).cloned().unwrap_or_default(),
    };
    let (across, up) =
        (plan.sweep.first().map_or("", |sweep| &sweep.key), format!("{} (95% interval)", measure.meaning()));
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 15))
        .x_label_formatter(&label)
        .y_label_formatter(&|&y| number(Some(y)))
        .x_desc(across)
        .y_desc(up)
        .draw()?;
    for ((at, (name, points)), ink) in (0..).zip(&series).zip(INKS.into_iter().cycle()) {
        let line = points.iter().filter(|_| numeric).map(|point| (point.0, point.1));
        chart.draw_series(LineSeries::new(line, ink.stroke_width(2)))?;
        chart.draw_series(
            points.iter().map(|&(x, mean, [low, high])| ErrorBar::new_vertical(x, low, mean, high, ink.filled(), 7)),
        )?;
        if rows > 0 {
            let (x, y) = (80 + 340 * (at / rows), 22 * (at % rows));
            legend.draw(&PathElement::new([(x, y + 6), (x + 18, y + 6)], ink.stroke_width(3)))?;
            legend.draw(&Text::new(if name.is_empty() { "cyclorama" } else { name }, (x + 26, y), (FONT, 15)))?;
        }
    }
    Ok(())
}

fn line(points: &[Vec2]) -> Vec<(f32, f32)> {
    points.iter().map(|at| (at.x, -at.y)).collect()
}

/// The world from above, with its walls and goals.
fn map<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    cell: &Cell,
) -> Result<ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf32, RangedCoordf32>>> {
    let ([low, high], (width, height)) = (cell.first.scene().extent(), area.dim_in_pixel());
    let frame = Vec2::new(width as f32 - 70.0, height as f32 - 85.0);
    let (middle, half) = (low.midpoint(high), frame * ((high - low) / frame).max_element() * 0.51);

    let mut builder = ChartBuilder::on(area);
    builder.caption(title, (FONT, 17)).margin(10).x_label_area_size(40).y_label_area_size(50);
    let mut chart =
        builder.build_cartesian_2d(middle.x - half.x..middle.x + half.x, -middle.y - half.y..half.y - middle.y)?;
    chart.configure_mesh().disable_mesh().label_style((FONT, 14)).x_desc("x (m)").y_desc("−z (m)").draw()?;
    let seen = |outline: &&Vec<Vec2>| outline.iter().any(|&corner| corner.clamp(low, high) == corner);
    chart.draw_series([Rectangle::new([(low.x, -low.y), (high.x, -high.y)], RGBColor(150, 150, 150))])?;
    chart.draw_series(
        cell.first
            .scene()
            .obstacles
            .iter()
            .filter(seen)
            .map(|outline| Polygon::new(line(outline), RGBColor(190, 190, 190))),
    )?;
    let discs = cell.first.scene().tasks.iter().flatten().map(|&task| cell.first.scene().place(task));
    let rim = |(_, centre, radius): (&str, Vec2, f32)| {
        (0..24).map(|at| centre + Vec2::from_angle(at as f32 * 15_f32.to_radians()) * radius).collect::<Vec<_>>()
    };
    chart.draw_series(discs.map(|disc| Polygon::new(line(&rim(disc)), INKS[4].mix(0.5))))?;
    Ok(chart)
}

fn walks(area: &Area<'_>, title: &str, cell: &Cell, trial: &Trial) -> Result<()> {
    let mut chart = map(area, title, cell)?;
    for ((at, group), ink) in cell.first.scene().groups.iter().enumerate().zip(INKS.into_iter().cycle()) {
        let walk = |track: &Track| {
            PathElement::new(line(&Vec::from_iter(track.points.iter().map(|point| point.1))), ink.stroke_width(2))
        };
        chart
            .draw_series(trial.tracks.iter().filter(|track| track.group == at).map(walk))?
            .label(&group.name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 14, y)], ink.stroke_width(2)));
    }
    Ok(chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font((FONT, 12))
        .background_style(WHITE.mix(0.8))
        .draw()?)
}

fn paths(area: &Area<'_>, title: &str, cell: &Cell, trial: &Trial) -> Result<()> {
    let mut chart = map(area, &format!("Actual paths in colour, shortest in black: {title}"), cell)?;
    for (track, ink) in trial.tracks.iter().zip(INKS.into_iter().cycle()) {
        let actual: Vec<_> = track.points.iter().map(|point| point.1).collect();
        chart.draw_series([
            PathElement::new(line(&actual), ink.stroke_width(2)),
            PathElement::new(line(&track.shortest), BLACK),
        ])?;
    }
    Ok(())
}

fn offsets(area: &Area<'_>, title: &str, _: &Cell, trial: &Trial) -> Result<()> {
    let points = || trial.tracks.iter().flat_map(|track| &track.points);
    let ranges =
        (padded(points().map(|point| point.0)), padded(points().map(|point| point.2.length().into()).chain([0.0])));
    let mut chart = ChartBuilder::on(area)
        .caption(title, (FONT, 17))
        .margin(10)
        .x_label_area_size(40)
        .y_label_area_size(50)
        .build_cartesian_2d(ranges.0, ranges.1)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .y_labels(5)
        .label_style((FONT, 14))
        .x_desc("seconds")
        .y_desc("metres from the mean")
        .draw()?;
    for (track, ink) in trial.tracks.iter().zip(INKS.into_iter().cycle()) {
        chart.draw_series(LineSeries::new(
            track.points.iter().map(|point| (point.0, point.2.length().into())),
            ink.stroke_width(2),
        ))?;
    }
    Ok(())
}
