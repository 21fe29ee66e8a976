//! Bloom and tone mapping, for an image that was drawn as radiance.
//!
//! In: an image of exposed radiance. Out: displayable colour, over the background.
//!
//! Bloom is the glow that a lens or an eye spreads round bright things. The image is halved several times, and the
//! sizes are blended on the way back up (Jimenez, "Next Generation Post Processing in Call of Duty: Advanced Warfare",
//! 2014). There is no threshold: all light spreads alike, and only what is very bright shows it.
//!
//! Limits: the samples of MSAA are averaged before the tone curve, so the edges of very bright things are harder than
//! in the forward pass. Unlit surfaces go through the curve too.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use super::common::Common;
use crate::gpu::{Device, Frame, Image, PassDesc, Resource, Result, vk};
use crate::math::Color;
use crate::render::draw::features::Features;
use crate::render::draw::pipelines::{Job, PipelineKey, Pipelines};
use crate::render::target::{Panel, keep_or_grow};
use crate::render::{Background, Settings, Target};

/// Radiance needs floats, and half floats are the widest that every device can blend and filter.
pub(crate) const FORMAT: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
/// The image is halved until it is about this high, so that the glow is as wide at any resolution.
const SMALLEST_HEIGHT: u32 = 8;

/// What the forward pass draws on when bloom follows it.
pub(crate) struct RadianceImages {
    multisampled: Option<Image>,
    pub resolved: Image,
}

impl RadianceImages {
    /// The images in `kept`, made anew unless they fit this depth buffer.
    pub fn beside<'a>(kept: &'a mut Option<Self>, device: &Device, depth: &Image) -> Result<&'a Self> {
        let (size, samples) = (depth.size(), depth.samples());
        let fits = |it: &Self| {
            it.resolved.size() == size && it.multisampled.as_ref().map_or(1, Image::samples) == samples
        };
        let images = match kept.take().filter(fits) {
            Some(images) => images,
            None => Self {
                multisampled: (samples > 1)
                    .then(|| device.create_target("radiance samples", size, FORMAT, samples))
                    .transpose()?,
                resolved: device.create_target("radiance", size, FORMAT, 1)?,
            },
        };
        Ok(kept.insert(images))
    }

    pub fn target<'a>(&'a self, depth: &'a Image) -> Target<'a> {
        match &self.multisampled {
            Some(samples) => Target::new(samples, depth).resolve(&self.resolved),
            None => Target::new(&self.resolved, depth),
        }
    }
}

#[derive(Default)]
pub(crate) struct Post {
    /// From half the viewport's size down.
    bloom: Option<Vec<Image>>,
}

impl Post {
    /// Tone-maps the panel's part of `radiance` on to `target`, or on to the frame.
    #[expect(clippy::too_many_arguments, reason = "no two of them belong together")]
    pub fn draw(
        &mut self,
        frame: &mut Frame<'_>,
        pipelines: &mut Pipelines,
        common: &Common,
        radiance: &Image,
        target: Option<Target<'_>>,
        panel: Panel,
        settings: &Settings,
    ) -> Result<()> {
        let device = &frame.device().clone();
        let [width, height] = target.map_or(frame.size(), Target::size).map(|side| side as f32);
        let whole = PostConstants { rectangle: Vec4::new(0.0, 0.0, 1.0, 1.0), ..Zeroable::zeroed() };
        let rectangle =
            Vec4::from(panel.scissor.map(|at| at as f32)) / Vec4::new(width, height, width, height);
        let key = |job| PipelineKey::new(job, Features::empty());

        let mut glow = radiance;
        if settings.bloom > 0.0 {
            let half = panel.size().map(|side| side.div_ceil(2));
            let sizes =
                keep_or_grow(&mut self.bloom, half, |sizes| sizes[0].size(), |size| halvings(device, size))?;
            let mut filter = |job, desc: PassDesc<'_>, from: &Image, constants: PostConstants| {
                let resources = [("source", Resource::from((from, &common.trilinear)))];
                pipelines.draw_full_screen(
                    device,
                    &mut frame.begin_pass(desc.reads(from))?,
                    key(job),
                    &resources,
                    &constants,
                )
            };
            let down = |to| PassDesc::new("bloom down").color(to).clear(Color::BLACK);
            filter(Job::BloomDown, down(&sizes[0]), radiance, PostConstants { rectangle, ..whole })?;
            for pair in sizes.windows(2) {
                filter(Job::BloomDown, down(&pair[1]), &pair[0], whole)?;
            }
            for pair in sizes.windows(2).rev() {
                filter(Job::BloomUp, PassDesc::new("bloom up").color(&pair[0]), &pair[1], whole)?;
            }
            glow = &sizes[0];
        }

        let desc = PassDesc::new("tone mapping").reads(radiance).reads(glow);
        let desc = target.into_iter().fold(desc, |desc, target| target.attach_to(desc));
        let mut pass = frame.begin_pass(if settings.transient { desc.transient() } else { desc })?;
        panel.confine(&mut pass);
        let resources =
            [("source", (radiance, &common.trilinear).into()), ("glow", (glow, &common.trilinear).into())];
        let background =
            if let Background::Color(color) = settings.background { color.to_vec4() } else { Vec4::ZERO };
        let constants = PostConstants { rectangle, background, bloom: settings.bloom.min(1.0), ..whole };
        pipelines.draw_full_screen(device, &mut pass, key(Job::ToneMapping), &resources, &constants)
    }
}

/// An image of this size, and ever smaller ones.
fn halvings(device: &Device, size: [u32; 2]) -> Result<Vec<Image>> {
    let halve = |size: &[u32; 2]| (size[1] > SMALLEST_HEIGHT).then(|| size.map(|side| side.div_ceil(2)));
    let create = |size: [u32; 2]| device.create_target(&format!("bloom, {} high", size[1]), size, FORMAT, 1);
    std::iter::successors(Some(size), halve).map(create).collect()
}

/// `Post` in `shaders/scene/post_common.glsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PostConstants {
    rectangle: Vec4,
    background: Vec4,
    bloom: f32,
    padding: [u32; 3],
}
