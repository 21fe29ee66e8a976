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

    /// [`project`](Self::project) with no near or far plane, so that depth may lie outside 0 to 1.
    fn project_at_any_depth(self, world_to_clip: Mat4) -> Option<Self> {
        // A z of 0 is inside both planes. The true one goes through clipping as an attribute.
        let ends = [self.start, self.end].map(|end| world_to_clip * end.extend(1.0));
        let ends = math::clip_line(ends.map(|clip| ClipVertex::new(clip.with_z(0.0), clip.z)))?;
        let [start, end] = ends.map(|end| end.position.truncate().with_z(end.attributes) / end.position.w);
        (start.is_finite() && end.is_finite() && self.width > 0.0).then_some(Self { start, end, ..self })
    }

    /// Cuts a projected line where its depth passes 0 and 1. The shader clamps the depths of a piece's ends, which
    /// is then right for all that lies between them.
    fn pieces(self) -> impl Iterator<Item = Self> {
        let [one, other] = [0.0_f32, 1.0].map(|depth| (depth - self.start.z) / (self.end.z - self.start.z));
        let [first, second] = [one.min(other), one.max(other)].map(|share| share.clamp(0.0, 1.0));
        let at = move |share: f32| self.start.lerp(self.end, share);
        let spans = [[0.0, first], [first, second], [second, 1.0]].into_iter().filter(|[from, to]| from < to);
        spans.map(move |[from, to]| Self { start: at(from), end: at(to), ..self })
    }
}

impl Lines {
    /// An empty list, for passes with these formats. Lines start 2 pixels wide.
    ///
    /// # Errors
    ///
    /// If the device cannot draw on those formats, or runs out of memory.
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
    /// The near and far planes do not clip the lines, so a grid may be larger than the scene.
    pub fn draw_in_scene(&mut self, pass: &mut Pass<'_>, view: &SceneView) {
        pass.set_pipeline(&self.in_scene);
        // The pieces join the end of the list, and the lines that they came from then leave it.
        let (count, world_to_clip) = (self.segments.len(), view.world_to_clip());
        for index in 0..count {
            let projected = self.segments[index].project_at_any_depth(world_to_clip);
            self.segments.extend(projected.into_iter().flat_map(Segment::pieces));
        }
        self.segments.drain(..count);
        self.draw_projected(pass, view.viewport());
    }

    /// [`draw`](Self::draw) with no depth test.
    pub fn draw_on_top(&mut self, pass: &mut Pass<'_>, world_to_clip: Mat4, viewport: Viewport) {
        pass.set_pipeline(&self.on_top);
        self.flush(pass, world_to_clip, viewport);
    }

    fn flush(&mut self, pass: &mut Pass<'_>, world_to_clip: Mat4, viewport: Viewport) {
        self.segments.retain_mut(|line| line.project(world_to_clip).map(|visible| *line = visible).is_some());
        self.draw_projected(pass, viewport);
    }

    fn draw_projected(&mut self, pass: &mut Pass<'_>, viewport: Viewport) {
        pass.set_viewport(viewport);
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

    #[test]
    fn a_line_in_a_scene_is_cut_at_the_planes_and_loses_nothing() -> math::Result<()> {
        let projection = math::orthographic(4.0, 4.0, 0.0, 1.0)?;
        let pieces = |start: Vec3, end: Vec3| -> Vec<[f32; 2]> {
            let line =
                Segment { start, end, width: 2.0, color: Color::WHITE }.project_at_any_depth(projection);
            line.into_iter().flat_map(Segment::pieces).map(|piece| [piece.start.z, piece.end.z]).collect()
        };
        assert_eq!(pieces(vec3(-1.0, 0.0, -1.0), vec3(1.0, 0.0, 3.0)), [[-1.0, 0.0], [0.0, 1.0], [1.0, 3.0]]);
        for depth in [-1.0, 0.0, 0.5, 1.0, 2.0] {
            assert_eq!(pieces(Vec3::Z * depth, Vec3::Z * depth), [[depth; 2]]);
        }
        assert!(pieces(Vec3::X * 3.0, Vec3::X * 4.0).is_empty());
        Ok(())
    }
}
