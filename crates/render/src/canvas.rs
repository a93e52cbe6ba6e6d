//! Where an output's pixels go: a window, or a texture that nobody sees.

use std::sync::Arc;

use glam::UVec2;
use screen::Picture;
use wgpu::{CurrentSurfaceTexture as Acquired, TextureFormat};
use winit::window::Window;

use crate::{Error, Gpu};

/// What windows nearly always use, so that a pipeline built offscreen serves them too.
const FORMAT: TextureFormat = TextureFormat::Bgra8Unorm;

/// The texture for one frame of one output.
pub struct Sheet {
    pub(crate) texture: wgpu::Texture,
    frame: Option<wgpu::SurfaceTexture>,
}

impl Sheet {
    pub fn offscreen(gpu: &Gpu, size: UVec2) -> Self {
        Self::in_format(gpu, size, FORMAT)
    }

    pub(crate) fn in_format(gpu: &Gpu, size: UVec2, format: TextureFormat) -> Self {
        Self {
            texture: gpu.texture(
                size,
                format,
                1,
                wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
            ),
            frame: None,
        }
    }

    pub(crate) fn size(&self) -> UVec2 {
        UVec2::new(self.texture.width(), self.texture.height())
    }

    pub(crate) fn view(&self) -> wgpu::TextureView {
        self.texture.create_view(&Default::default())
    }

    pub(crate) fn read(&self, gpu: &Gpu) -> Result<Picture, Error> {
        let (size, mut encoder) = (self.size(), gpu.encoder());
        let row = (size.x * 4).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
        let buffer = gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: u64::from(row * size.y),
            usage,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row), rows_per_image: None };
        encoder.copy_texture_to_buffer(
            self.texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            self.texture.size(),
        );
        let (mapped, wait) = std::sync::mpsc::channel();
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., move |outcome| drop(mapped.send(outcome)));
        gpu.finish(encoder)?;
        // Another thread's poll may be the one that reports it.
        let _ = wait.recv_timeout(std::time::Duration::from_secs(10));
        let bytes = buffer.get_mapped_range(..).map_err(|error| Error::Device(error.to_string()))?;
        let pixels = bytes.chunks(row as usize).flat_map(|row| &row.as_chunks::<4>().0[..size.x as usize]);
        Ok(Picture { size, rgb: pixels.flat_map(|&[blue, green, red, _]| [red, green, blue]).collect() })
    }
}

impl Gpu {
    /// Shows the sheets. A window that has changed meanwhile is no fault: the next frame finds that out.
    pub fn present(&self, sheets: impl Iterator<Item = Sheet>) -> Result<(), Error> {
        for frame in sheets.filter_map(|sheet| sheet.frame) {
            let _ = self.contained(|| {
                self.queue.present(frame);
                Ok(())
            });
        }
        self.health()
    }
}

pub struct Canvas(Kind);

enum Kind {
    Offscreen(wgpu::Texture),
    Window { window: Arc<Window>, surface: Option<wgpu::Surface<'static>>, configured: Option<UVec2> },
}

impl Canvas {
    pub fn offscreen(gpu: &Gpu, size: UVec2) -> Self {
        Self(Kind::Offscreen(Sheet::offscreen(gpu, size).texture))
    }

    pub(crate) fn window(window: Arc<Window>) -> Self {
        Self(Kind::Window { window, surface: None, configured: None })
    }

    /// The ways that this window can be presented to.
    pub fn present_modes(&self, gpu: &Gpu) -> Result<Vec<String>, Error> {
        let Kind::Window { window, .. } = &self.0 else { return Ok(Vec::new()) };
        let surface = gpu.instance.create_surface(window.clone()).map_err(|error| Error::Window(error.to_string()))?;
        Ok(surface.get_capabilities(&gpu.adapter).present_modes.iter().map(|mode| format!("{mode:?}")).collect())
    }

    /// Forgets the window's surface, as if it had been lost. The next frame makes another.
    pub fn lose_surface(&mut self) {
        if let Kind::Window { surface, configured, .. } = &mut self.0 {
            (*surface, *configured) = (None, None);
        }
    }

    /// The sheet for the next frame. `None` while the window cannot be drawn to, as when it is minimised.
    pub fn acquire(&mut self, gpu: &Gpu) -> Result<Option<Sheet>, Error> {
        for _ in 0..2 {
            let (window, slot, configured) = match &mut self.0 {
                Kind::Offscreen(texture) => return Ok(Some(Sheet { texture: texture.clone(), frame: None })),
                Kind::Window { window, surface, configured } => (window, surface, configured),
            };
            let size = UVec2::from(<[u32; 2]>::from(window.inner_size()))
                .min(UVec2::splat(gpu.device.limits().max_texture_dimension_2d));
            if size.min_element() == 0 || window.is_minimized() == Some(true) {
                return Ok(None);
            }
            let surface = match slot {
                Some(surface) => surface,
                None => slot.insert(
                    gpu.instance.create_surface(window.clone()).map_err(|error| Error::Window(error.to_string()))?,
                ),
            };
            // A window may change or vanish at any moment, and that is no fault of the device.
            let ready = if configured.replace(size) == Some(size) {
                Ok(())
            } else {
                gpu.contained(|| configure(gpu, surface, size))
            };
            let acquired = ready.and_then(|()| gpu.contained(|| Ok(surface.get_current_texture())));
            gpu.health()?;
            match acquired {
                Ok(Acquired::Success(frame) | Acquired::Suboptimal(frame)) => {
                    return Ok(Some(Sheet { texture: frame.texture.clone(), frame: Some(frame) }));
                }
                Ok(Acquired::Timeout | Acquired::Occluded) => return Ok(None),
                Ok(Acquired::Outdated) => *configured = None,
                Err(error @ Error::Window(_)) => return Err(error),
                Ok(Acquired::Lost | Acquired::Validation) | Err(_) => self.lose_surface(),
            }
        }
        Ok(None)
    }
}

fn configure(gpu: &Gpu, surface: &wgpu::Surface<'_>, size: UVec2) -> Result<(), Error> {
    let unable = || Error::Window(format!("{} cannot show on this display", gpu.adapter.get_info().name));
    let mut config = surface.get_default_config(&gpu.adapter, size.x, size.y).ok_or_else(unable)?;
    let offered = surface.get_capabilities(&gpu.adapter).formats;
    let liked = [FORMAT, TextureFormat::Rgba8Unorm, TextureFormat::Bgra8UnormSrgb, TextureFormat::Rgba8UnormSrgb];
    config.format = liked.into_iter().find(|format| offered.contains(format)).unwrap_or(config.format);
    // A queue of frames would let one node fall behind the others unseen.
    (config.present_mode, config.desired_maximum_frame_latency) = (wgpu::PresentMode::Fifo, 1);
    surface.configure(&gpu.device, &config);
    // A lost device fails silently here and says so only when polled; acquiring from its surface would panic.
    let _ = gpu.device.poll(wgpu::PollType::Poll);
    gpu.health()
}
