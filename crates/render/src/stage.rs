//! One installation and scene, loaded for some of its outputs and ready to draw any frame.

mod plan;

use std::ops::{AddAssign, Range};
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{UVec2, Vec3};
use scene::{AgentState, Color, FrameState, Label, Line};
use screen::{Installation, Picture};
use wgpu::BufferUsages as Usage;

use crate::gpu::Stream;
use crate::output::Output;
use crate::pipelines::Kind;
use crate::shadow::Shadow;
use crate::slate::Flat;
use crate::stopwatch::Stopwatch;
use crate::views::{Film, ViewBuffer, begin};
use crate::{Error, Gpu, Set, Sheet};
use plan::{Plan, Shot, Showing, Spool};

/// What drawing a frame took.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    pub draw_calls: usize,
    pub triangles: usize,
    /// Before submission; and by the GPU's own clock, if that is being read.
    pub cpu: Duration,
    pub gpu: Option<Duration>,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.draw_calls += other.draw_calls;
        self.triangles += other.triangles;
    }
}

pub struct Stage {
    gpu: Arc<Gpu>,
    pub(crate) installation: Arc<Installation>,
    pub(crate) set: Arc<Set>,
    shadow: Shadow,
    sun_values: ViewBuffer,
    outputs: Vec<Output>,
    stamps: Vec<Flat>,
    /// By the inset's index; made when it first shows in one of these outputs.
    insets: Vec<Option<(Film, wgpu::BindGroup)>>,
    instances: Stream,
    joints: Stream,
    sprites: Stream,
    stopwatch: Option<Stopwatch>,
    pub(crate) culls: bool,
}

impl Stage {
    /// Loads the `outputs`, counted through the whole installation, at `scale` times their resolution.
    pub fn new(
        gpu: &Arc<Gpu>,
        installation: Arc<Installation>,
        outputs: Range<usize>,
        scale: f64,
        set: Arc<Set>,
    ) -> Result<Self, Error> {
        gpu.contained(|| {
            let chosen = installation.outputs().enumerate().filter(|(index, _)| outputs.contains(index));
            Ok(Self {
                gpu: gpu.clone(),
                shadow: Shadow::new(gpu, set.scene.light.shadows && !set.scenery.models.is_empty()),
                sun_values: ViewBuffer::new(gpu),
                outputs: chosen
                    .map(|(index, (_, output))| Output::new(gpu, &installation, index, output, scale))
                    .collect(),
                stamps: outputs.map(|_| Flat::new(gpu)).collect(),
                insets: (0..scene::limits::INSETS).map(|_| None).collect(),
                instances: Stream::new(gpu, Usage::VERTEX),
                joints: Stream::new(gpu, Usage::STORAGE),
                sprites: Stream::new(gpu, Usage::VERTEX),
                stopwatch: None,
                culls: true,
                installation,
                set,
            })
        })
    }

    /// Has each frame timed by the GPU, where it can be.
    pub fn time_frames(&mut self) {
        self.stopwatch = Stopwatch::new(&self.gpu);
    }

    pub fn sizes(&self) -> Vec<UVec2> {
        self.outputs.iter().map(|output| output.size).collect()
    }

    /// Draws one of everything, so that drivers compile their shaders now and not in the first locked frame.
    pub fn warm_up(&mut self) -> Result<(), Error> {
        let agents =
            (0..self.set.scene.groups.len() as u16).map(|group| AgentState { group, ..Default::default() }).collect();
        let labels = vec![Label { position: Vec3::NEG_Z, text: "-".to_owned(), color: Color::WHITE }];
        let lines = vec![Line { from: Vec3::NEG_Z, to: Vec3::X, color: Color::WHITE, opacity: 1, width: 1 }];
        let state = FrameState { agents, labels, lines, stamp: true, detail: 1.0, ..Default::default() };
        let sheets: Vec<_> = self.outputs.iter().map(|_| Sheet::offscreen(&self.gpu, UVec2::splat(4))).collect();
        self.culls = false;
        let drawn = self.gpu.clone().contained(|| self.draw(0, &state, &sheets.iter().map(Some).collect::<Vec<_>>()));
        (self.culls, self.shadow.drawn_for) = (true, None);
        drawn.map(drop)
    }

    /// Each output exactly as it would go to its projector.
    pub fn photograph(&mut self, frame: u64, state: &FrameState) -> Result<Vec<Picture>, Error> {
        let sheets: Vec<_> = self.outputs.iter().map(|output| Sheet::offscreen(&self.gpu, output.size)).collect();
        self.draw(frame, state, &sheets.iter().map(Some).collect::<Vec<_>>())?;
        sheets.iter().map(|sheet| sheet.read(&self.gpu)).collect()
    }

    /// The frame that was drawn last, warped and blended again at a share of each output's size.
    pub fn glimpse(&self, state: &FrameState, scale: f32) -> Result<Vec<Picture>, Error> {
        let (gpu, mut encoder) = (&*self.gpu, self.gpu.encoder());
        let mut warp = |output: &Output| {
            let sheet =
                Sheet::offscreen(gpu, (output.size.as_vec2() * scale).as_uvec2().clamp(UVec2::ONE, output.size));
            output.warp(
                gpu,
                &mut begin(&mut encoder, Some((&sheet.view(), None, Vec3::ZERO)), None),
                sheet.texture.format(),
                state,
            );
            sheet
        };
        let sheets: Vec<_> = self.outputs.iter().map(&mut warp).collect();
        gpu.finish(encoder)?;
        sheets.iter().map(|sheet| sheet.read(gpu)).collect()
    }

    /// Draws a frame onto a sheet for each output that has one, and returns when the GPU has finished.
    pub fn draw(&mut self, frame: u64, state: &FrameState, sheets: &[Option<&Sheet>]) -> Result<Tally, Error> {
        let start = Instant::now();
        let plan = Plan::new(self, state, &sheets.iter().map(Option::is_some).collect::<Vec<_>>());
        let gpu = &*self.gpu.clone();
        self.instances.write(gpu, &plan.batch.instances);
        self.joints.write(gpu, &plan.batch.joints);
        self.sprites.write(gpu, &plan.sprites);

        let (mut encoder, mut tally) = (gpu.encoder(), Tally::default());
        self.stopwatch.iter().for_each(|watch| watch.start(&mut encoder));
        if let Some(casting) = &plan.casting {
            let values = self.sun_values.bind(gpu, &casting.values, &self.joints.buffer);
            let mut cast = |encoder: &mut wgpu::CommandEncoder, map: &wgpu::Texture, load, runs| {
                let mut pass = begin(encoder, None, Some((&map.create_view(&Default::default()), load)));
                pass.set_bind_group(0, &values, &[]);
                tally += self.set.stock.draw(gpu, &mut pass, &self.instances.buffer, runs, true);
            };
            let Shadow { fixed, current, .. } = &self.shadow;
            casting.fixed.iter().for_each(|runs| cast(&mut encoder, fixed, wgpu::LoadOp::Clear(1.0), runs));
            encoder.copy_texture_to_texture(fixed.as_image_copy(), current.as_image_copy(), fixed.size());
            cast(&mut encoder, current, wgpu::LoadOp::Load, &casting.moving);
            self.shadow.drawn_for = Some(casting.region);
        }
        for shot in &plan.shots {
            if let Spool::Inset(at, size) = shot.spool
                && self.insets[at].as_ref().is_none_or(|(film, _)| film.size != size)
            {
                let film = Film::new(gpu, size);
                let binding = crate::text::picture_binding(gpu, &film.light);
                self.insets[at] = Some((film, binding));
            }
            tally += self.shoot(&mut encoder, shot);
        }
        for ((output, stamp), sheet) in self.outputs.iter().zip(&mut self.stamps).zip(sheets) {
            let Some(sheet) = sheet else { continue };
            let mut pass = begin(&mut encoder, Some((&sheet.view(), None, Vec3::ZERO)), None);
            output.warp(gpu, &mut pass, sheet.texture.format(), state);
            tally.draw_calls += output.facets.len();
            if state.stamp {
                stamp.stamp(gpu, &mut pass, sheet, &self.set.atlas, frame);
            }
        }
        self.stopwatch.iter().for_each(|watch| watch.stop(&mut encoder));
        let (commands, cpu) = (encoder.finish(), start.elapsed());
        gpu.submit(commands)?;
        Ok(Tally { cpu, gpu: self.stopwatch.as_ref().and_then(|watch| watch.read(gpu)), ..tally })
    }

    fn shoot(&self, encoder: &mut wgpu::CommandEncoder, shot: &Shot) -> Tally {
        let film = match shot.spool {
            Spool::Facet(output, facet) => Some(&self.outputs[output].facets[facet].film),
            Spool::Inset(at, _) => self.insets[at].as_ref().map(|(film, _)| film),
        };
        let (gpu, Some(film)) = (&*self.gpu, film) else { return Tally::default() };
        let mut pass = film.expose(encoder, shot.ground);
        pass.set_bind_group(0, &film.values.bind(gpu, &shot.values, &self.joints.buffer), &[]);
        pass.set_bind_group(1, &self.shadow.binding, &[]);
        let mut tally = self.set.stock.draw(gpu, &mut pass, &self.instances.buffer, &shot.runs, false);
        if shot.sky {
            pass.set_pipeline(&gpu.pipelines.get(Kind::Sky));
            pass.draw(0..3, 0..1);
            tally += Tally { draw_calls: 1, triangles: 1, ..Tally::default() };
        }
        pass.set_vertex_buffer(0, self.sprites.buffer.slice(..));
        for (showing, vertices) in shot.sprites.iter().filter(|(_, vertices)| !vertices.is_empty()) {
            let inset = if let Showing::Inset(at) = *showing { self.insets[at].as_ref() } else { None };
            let picture = inset.map_or(&self.set.atlas.binding, |(_, binding)| binding);
            pass.set_pipeline(&gpu.pipelines.get(Kind::Sprite { pictured: *showing != Showing::Shapes }));
            pass.set_bind_group(1, picture, &[]);
            pass.draw(vertices.clone(), 0..1);
            tally += Tally { draw_calls: 1, triangles: vertices.len() / 3, ..Tally::default() };
        }
        tally
    }
}
