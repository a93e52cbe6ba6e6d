//! The graphics device, and what has gone wrong with it.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytemuck::Pod;
use glam::UVec2;
use wgpu::util::DeviceExt;

use crate::Error;
use crate::pipelines::Pipelines;

/// A frame that takes longer than this is taken for a hung device.
const HUNG: Duration = Duration::from_secs(120);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quality {
    /// Anti-aliased, with fine and soft shadows.
    Full,
    /// For a software rasteriser.
    Light,
}

pub struct Gpu {
    pub(crate) instance: wgpu::Instance,
    pub(crate) adapter: wgpu::Adapter,
    pub(crate) device: wgpu::Device,
    pub(crate) queue: wgpu::Queue,
    pub(crate) quality: Quality,
    pub(crate) pipelines: Pipelines,
    trouble: Arc<OnceLock<String>>,
}

impl Gpu {
    /// Opens the fastest adapter. Without a `quality`, a software one gets the light settings.
    pub fn open(quality: Option<Quality>) -> Result<Arc<Self>, Error> {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        descriptor.flags = wgpu::InstanceFlags::empty().with_env();
        let instance = wgpu::Instance::new(descriptor);
        let power_preference = wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
        let adapter = instance.request_adapter(&wgpu::RequestAdapterOptions { power_preference, ..Default::default() });
        let adapter = pollster::block_on(adapter).map_err(|error| Error::NoAdapter(error.to_string()))?;
        let wanted = wgpu::DeviceDescriptor {
            required_features: adapter.features() & crate::stopwatch::FEATURES,
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(adapter.request_device(&wanted)).map_err(|error| Error::Device(error.to_string()))?;

        let trouble = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (trouble.clone(), trouble.clone());
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |reason, message| {
            drop(on_loss.set(format!("it was lost ({reason:?}) {message}")))
        });
        let software = adapter.get_info().device_type == wgpu::DeviceType::Cpu;
        let quality = quality.unwrap_or(if software { Quality::Light } else { Quality::Full });
        let pipelines = Pipelines::new(&device, if quality == Quality::Full { 4 } else { 1 });
        Ok(Arc::new(Self { instance, adapter, device, queue, quality, pipelines, trouble }))
    }

    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// The adapter and the settings chosen for it.
    pub fn describe(&self) -> String {
        let wgpu::AdapterInfo { name, backend, .. } = self.adapter.get_info();
        let kind = if self.is_software() { ", a software rasteriser on the CPU" } else { "" };
        match self.quality {
            Quality::Full => format!("{name} through {backend}{kind}"),
            Quality::Light => {
                format!("{name} through {backend}{kind}, with lighter settings: no anti-aliasing, coarser shadows")
            }
        }
    }

    /// Destroys the device as a driver reset would, to rehearse the recovery.
    pub fn sabotage(&self) {
        self.device.destroy();
    }

    /// Submits, and sleeps until the GPU has finished.
    pub(crate) fn finish(&self, encoder: wgpu::CommandEncoder) -> Result<(), Error> {
        self.submit(encoder.finish())
    }

    pub(crate) fn submit(&self, commands: wgpu::CommandBuffer) -> Result<(), Error> {
        let submission_index = self.queue.submit([commands]);
        let waited = self.device.poll(wgpu::PollType::Wait { submission_index, timeout: Some(HUNG) });
        self.health()?;
        waited.map(drop).map_err(|error| Error::Device(error.to_string()))
    }

    pub fn health(&self) -> Result<(), Error> {
        self.trouble.get().map_or(Ok(()), |trouble| Err(Error::Device(trouble.trim().to_owned())))
    }

    /// Runs `task`, and keeps what it does wrong from counting against the device.
    pub(crate) fn contained<T>(&self, task: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let [outer, inner] = [wgpu::ErrorFilter::OutOfMemory, wgpu::ErrorFilter::Validation]
            .map(|filter| self.device.push_error_scope(filter));
        let outcome = task();
        let (invalid, exhausted) = (pollster::block_on(inner.pop()), pollster::block_on(outer.pop()));
        exhausted.or(invalid).map_or(outcome, |error| Err(Error::Device(error.to_string())))
    }

    pub(crate) fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    pub(crate) fn buffer<T: Pod>(&self, usage: wgpu::BufferUsages, contents: &[T]) -> wgpu::Buffer {
        let mut buffer = Stream::new(self, usage);
        buffer.write(self, contents);
        buffer.buffer
    }

    pub(crate) fn texture(
        &self,
        size: UVec2,
        format: wgpu::TextureFormat,
        samples: u32,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device
            .create_texture(&wgpu::TextureDescriptor { sample_count: samples, ..descriptor(size, format, usage) })
    }

    /// A texture from its levels, the largest first.
    pub(crate) fn upload(
        &self,
        size: UVec2,
        format: wgpu::TextureFormat,
        levels: u32,
        bytes: &[u8],
    ) -> wgpu::TextureView {
        let descriptor = wgpu::TextureDescriptor {
            mip_level_count: levels,
            ..descriptor(size, format, wgpu::TextureUsages::TEXTURE_BINDING)
        };
        self.device
            .create_texture_with_data(&self.queue, &descriptor, Default::default(), bytes)
            .create_view(&Default::default())
    }

    /// A picture with all its smaller levels.
    pub(crate) fn picture(&self, image: &image::RgbaImage, format: wgpu::TextureFormat) -> wgpu::TextureView {
        let levels = image.width().max(image.height()).ilog2() + 1;
        let (mut bytes, mut level) = (image.to_vec(), image.clone());
        for _ in 1..levels {
            level = image::imageops::thumbnail(&level, (level.width() / 2).max(1), (level.height() / 2).max(1));
            bytes.extend(level.iter());
        }
        self.upload(image.dimensions().into(), format, levels, &bytes)
    }

    pub(crate) fn sampler(
        &self,
        address_mode: wgpu::AddressMode,
        compare: Option<wgpu::CompareFunction>,
    ) -> wgpu::Sampler {
        let fine = self.quality == Quality::Full && compare.is_none();
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: address_mode,
            address_mode_v: address_mode,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: if compare.is_none() {
                wgpu::MipmapFilterMode::Linear
            } else {
                wgpu::MipmapFilterMode::Nearest
            },
            anisotropy_clamp: if fine && !self.is_software() { 8 } else { 1 },
            compare,
            ..Default::default()
        })
    }

    pub(crate) fn bind(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: &[wgpu::BindingResource<'_>],
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource: resource.clone() })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }
}

fn descriptor(
    size: UVec2,
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

/// A buffer that is written anew for each frame, and grows when it must.
pub(crate) struct Stream {
    pub buffer: wgpu::Buffer,
}

impl Stream {
    pub fn new(gpu: &Gpu, usage: wgpu::BufferUsages) -> Self {
        Self::sized(gpu, usage, 512)
    }

    fn sized(gpu: &Gpu, usage: wgpu::BufferUsages, size: u64) -> Self {
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        Self {
            buffer: gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            }),
        }
    }

    pub fn write<T: Pod>(&mut self, gpu: &Gpu, contents: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(contents);
        if bytes.len() as u64 > self.buffer.size() {
            *self = Self::sized(
                gpu,
                self.buffer.usage(),
                (bytes.len() as u64).max(self.buffer.size() * 3 / 2).next_multiple_of(256),
            );
        }
        if !bytes.is_empty() {
            gpu.queue.write_buffer(&self.buffer, 0, bytes);
        }
    }
}
