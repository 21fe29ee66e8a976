//! The profile of a frame: the time of each pass, label and batch of uploads, and the counts of each pass.
//!
//! Specification: [Queries](https://docs.vulkan.org/spec/latest/chapters/queries.html).

use std::ops::Range;

/// What the device measured in one frame.
///
/// ```
/// # use southpaw::gpu::*;
/// # let device = Instance::new(InstanceDesc::new("example"))?.open_device(None)?;
/// # let mut target = Offscreen::new(&device, TargetDesc::new([64, 64]))?;
/// device.set_profiling(true);
/// let mut frame = target.begin_frame()?;
/// frame.begin_pass(PassDesc::new("sky"))?.end();
/// frame.present()?;
/// device.wait_idle()?;
///
/// for label in &device.take_profiles()[0].labels {
///     println!("{}{}: {:?}", "  ".repeat(label.depth), label.name, label.gpu_ms);
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FrameProfile {
    /// The frame's [number](crate::gpu::Frame::number).
    pub frame: u64,
    /// Its passes and copies, in order.
    pub passes: Vec<PassProfile>,
    /// All its work as a tree, with each parent before its children. The roots are an `uploads` for each batch that
    /// was submitted since the last frame, and then the `frame`, which holds the passes and the labels.
    pub labels: Vec<LabelProfile>,
}

impl FrameProfile {
    /// The whole time of the frame and its uploads, in milliseconds. What the passes leave of it went on barriers
    /// and read-backs or, in a window, on waiting for the swapchain's image.
    pub fn gpu_ms(&self) -> Option<f64> {
        let roots = self.labels.iter().filter(|label| label.depth == 0);
        roots.filter_map(|root| root.gpu_ms.as_ref()).map(|ms| ms.end - ms.start).reduce(|sum, ms| sum + ms)
    }
}

/// One part of a frame's work: see [`FrameProfile::labels`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LabelProfile {
    /// Its name.
    pub name: String,
    /// How many others it lies inside.
    pub depth: usize,
    /// Whether it is one of the frame's [`passes`](FrameProfile::passes).
    pub is_pass: bool,
    /// Its start and end in milliseconds, on the device's own clock, if the device could measure them.
    pub gpu_ms: Option<Range<f64>>,
    /// When a root was submitted, on the clock of CPU scopes.
    #[cfg_attr(not(feature = "app"), allow(dead_code))]
    pub(crate) submitted_ms: Option<f64>,
}

/// What the device measured in one pass. What it cannot measure is `None`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PassProfile {
    /// The pass's name.
    pub name: String,
    /// Its start and end in milliseconds, on the device's own clock.
    pub gpu_ms: Option<Range<f64>>,
    /// Its counts. They are not taken while RenderDoc is loaded, during a diagnosis, or for a pass of
    /// [jobs](crate::gpu::Job).
    pub statistics: Option<Statistics>,
}

/// The work of a pass, in pipeline order.
#[doc(alias = "D3D12_QUERY_DATA_PIPELINE_STATISTICS")]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Vertices that the input assembler read.
    pub vertices: u64,
    /// Primitives that it formed.
    pub primitives: u64,
    /// Runs of the vertex shader.
    pub vertex_shader_runs: u64,
    /// Primitives that reached the clipper, after tessellation and the geometry shader.
    pub primitives_before_clipping: u64,
    /// Primitives that left it.
    pub primitives_after_clipping: u64,
    /// Runs of the pixel shader.
    pub pixel_shader_runs: u64,
    /// Runs of the compute shader.
    pub compute_shader_runs: u64,
}
