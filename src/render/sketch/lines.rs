//! Smooth lines and dots of any width, for axes, grids and outlines.
//!
//! A device's own lines are one pixel wide and jagged, so each line here is a quad that faces the screen.

use std::fmt;

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, vec3};

use super::palette;
use crate::gpu::{Blend, Device, Formats, Pass, Pipeline, PipelineDesc, Result, Vertex};
use crate::math::{self, ClipVertex, Color, Viewport};
use crate::render::SceneView;

/// A grid has at most this many steps, so that a tiny step given by mistake cannot use up all memory.
const MAX_GRID_STEPS: f32 = 1000.0;

/// A list of lines in the world, which is filled and drawn afresh each frame.
///
/// Lines are blended and write no depth, so draw them after the solid things that should hide them.
/// [`draw`](Self::draw) expects Direct3D's clip space, with depth 0 at the near plane. After a
/// [`Renderer`](crate::render::Renderer), use [`draw_in_scene`](Self::draw_in_scene).
///
/// ```
/// use southpaw::glam::Mat4;
/// use southpaw::gpu::Pass;
/// use southpaw::math::Viewport;
/// use southpaw::render::{Lines, palette};
///
/// fn draw_guides(lines: &mut Lines, pass: &mut Pass<'_>, world_to_clip: Mat4, viewport: Viewport) {
///     lines.grid(5.0, 1.0, palette::GRID);
///     lines.axes(Mat4::IDENTITY, 2.0);
///     lines.draw(pass, world_to_clip, viewport);
/// }
/// ```
pub struct Lines {
    tested: Pipeline,
    in_scene: Pipeline,
    on_top: Pipeline,
    width: f32,
    segments: Vec<Segment>,
}

/// One instance of the quad: in world space while it waits, and in device coordinates when it is drawn.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Segment {
    start: Vec3,
    end: Vec3,
    width: f32,
    color: Color,
}

impl Vertex for Segment {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("start", vk::Format::R32G32B32_SFLOAT),
        ("end", vk::Format::R32G32B32_SFLOAT),
        ("width", vk::Format::R32_SFLOAT),
        ("color", vk::Format::R32G32B32A32_SFLOAT),
    ];
}

impl Segment {
    /// The visible part. The quad is built after the divide, which an end behind the eye would not survive.
    fn project(self, world_to_clip: Mat4) -> Option<Self> {
        let ends =
            [self.start, self.end].map(|end| ClipVertex::new(world_to_clip * end.extend(1.0), 0.0_f32));
        let [start, end] = math::clip_line(ends)?.map(|end| end.position.truncate() / end.position.w);
        (start.is_finite() && end.is_finite() && self.width > 0.0).then_some(Self { start, end, ..self })
    }
}

impl Lines {
    /// An empty list, for passes with these formats. Lines start 2 pixels wide.
    pub fn new(device: &Device, formats: Formats) -> Result<Self> {
        let (vertex, pixel) = (crate::shader!("sketch/lines.vert")?, crate::shader!("sketch/lines.frag")?);
        let desc = |name: &str| {
            PipelineDesc::new(name, &vertex, &pixel)
                .instance_layout::<Segment>()
                .topology(vk::PrimitiveTopology::TRIANGLE_STRIP)
                .cull(vk::CullModeFlags::NONE)
                .blend(Blend::ALPHA)
                .targets(formats)
        };
        let tested = desc("lines").depth_test(vk::CompareOp::LESS_OR_EQUAL).depth_write(false);
        let in_scene =
            desc("lines in a scene").constant(0, true.into()).depth_test(vk::CompareOp::GREATER_OR_EQUAL);
        Ok(Self {
            tested: device.create_pipeline(tested)?,
            in_scene: device.create_pipeline(in_scene.depth_write(false))?,
            on_top: device.create_pipeline(desc("lines on top").no_depth())?,
            width: 2.0,
            segments: Vec::new(),
        })
    }

    /// Sets the width of the lines that are added from now on.
    pub fn set_width(&mut self, pixels: f32) {
        self.width = pixels;
    }

    /// Adds a line with round ends.
    pub fn line(&mut self, start: Vec3, end: Vec3, color: Color) {
        self.segments.push(Segment { start, end, width: self.width, color });
    }

    /// Adds a line from each point to the next, and from the last to the first.
    pub fn outline(&mut self, points: &[Vec3], color: Color) {
        for (&start, &end) in points.iter().zip(points.iter().cycle().skip(1)) {
            self.line(start, end, color);
        }
    }

    /// Adds a disc that is `diameter` pixels across at any distance.
    pub fn dot(&mut self, center: Vec3, diameter: f32, color: Color) {
        self.segments.push(Segment { start: center, end: center, width: diameter, color });
    }

    /// Adds the X, Y and Z axes of a world matrix, in red, green and blue.
    pub fn axes(&mut self, world: Mat4, length: f32) {
        for (axis, color) in Vec3::AXES.into_iter().zip([palette::RED, palette::GREEN, palette::BLUE]) {
            self.line(world.project_point3(Vec3::ZERO), world.project_point3(axis * length), color);
        }
    }

    /// Adds a square grid about the origin at y = 0, of at most 1000 steps each way.
    pub fn grid(&mut self, half_extent: f32, step: f32, color: Color) {
        // The margin keeps the outermost line when rounding leaves the quotient just short of a whole number.
        let steps = (half_extent / step + 1e-3).clamp(0.0, MAX_GRID_STEPS) as i32;
        for offset in (-steps..=steps).map(|i| i as f32 * step) {
            self.line(vec3(offset, 0.0, -half_extent), vec3(offset, 0.0, half_extent), color);
            self.line(vec3(-half_extent, 0.0, offset), vec3(half_extent, 0.0, offset), color);
        }
    }

    /// Adds the twelve edges between corners in the order of [`Aabb::corners`](math::Aabb::corners) and
    /// [`frustum_corners`](math::frustum_corners).
    pub fn box_edges(&mut self, corners: [Vec3; 8], color: Color) {
        for (index, &corner) in corners.iter().enumerate() {
            for bit in [1_usize, 2, 4].into_iter().filter(|&bit| index & bit == 0) {
                self.line(corner, corners[index | bit], color);
            }
        }
    }

    /// Draws the lines where nothing nearer hides them, and empties the list.
    ///
    /// This changes the pass's pipeline, viewport, push constants and first vertex buffer.
    pub fn draw(&mut self, pass: &mut Pass<'_>, world_to_clip: Mat4, viewport: Viewport) {
        pass.set_pipeline(&self.tested);
        self.flush(pass, world_to_clip, viewport);
    }

    /// [`draw`](Self::draw) among the objects that a renderer has drawn, against the depth that it left.
    pub fn draw_in_scene(&mut self, pass: &mut Pass<'_>, view: &SceneView) {
        pass.set_pipeline(&self.in_scene);
        self.flush(pass, view.world_to_clip(), view.viewport());
    }

    /// [`draw`](Self::draw) with no depth test.
    pub fn draw_on_top(&mut self, pass: &mut Pass<'_>, world_to_clip: Mat4, viewport: Viewport) {
        pass.set_pipeline(&self.on_top);
        self.flush(pass, world_to_clip, viewport);
    }

    fn flush(&mut self, pass: &mut Pass<'_>, world_to_clip: Mat4, viewport: Viewport) {
        pass.set_viewport(viewport);
        self.segments.retain_mut(|line| line.project(world_to_clip).map(|visible| *line = visible).is_some());
        if !self.segments.is_empty() {
            let instances = pass.upload(&self.segments);
            pass.set_vertices(0, instances);
            pass.push_constants(&(Vec2::new(viewport.width, viewport.height) / 2.0));
            pass.draw(0..4, 0..self.segments.len() as u32);
        }
        self.segments.clear();
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines")
            .field("width", &self.width)
            .field("count", &self.segments.len())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_passes_the_eye_stops_at_the_near_plane() -> math::Result<()> {
        let projection = math::perspective(90_f32.to_radians(), 1.0, 1.0, 4.0)?;
        let project = |from: f32, to: f32| {
            let (start, end) = (vec3(0.5, 0.0, from), vec3(0.5, 0.0, to));
            Segment { start, end, width: 2.0, color: Color::WHITE }.project(projection)
        };
        let visible = project(-3.0, 2.0).expect("part of it is ahead");
        assert!(visible.start.abs_diff_eq(vec3(0.5, 0.0, 0.0), 1e-5));
        assert!(visible.end.abs_diff_eq(vec3(0.25, 0.0, 2.0 / 3.0), 1e-5));
        assert!(project(-3.0, 0.5).is_none() && project(f32::NAN, 2.0).is_none());
        Ok(())
    }
}
