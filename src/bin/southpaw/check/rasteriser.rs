//! The cases for the fixed-function stages: which pixels a primitive covers, and at what depth.

use southpaw::bytemuck::Pod;
use southpaw::glam::{Vec2, vec2};
use southpaw::gpu::{self, Device, Feature, Formats, Pass, PassDesc, PipelineDesc, VertexLayout, vk};
use southpaw::math::Viewport;
use southpaw::shader;

use super::Case;
use super::drawing::{self, DEPTH};
use super::judging::{EMPTY, MARGIN, Outcome, Picture, SIDE, WHITE, expect_values};

pub(super) const CASES: &[Case] = &[
    Case { name: "clip-space Y is up", run: y_is_up },
    Case { name: "clockwise triangles face the front", run: clockwise_is_front },
    Case { name: "lines follow the diamond rule", run: diamond_rule },
    Case { name: "a point is one pixel", run: points },
    Case { name: "the all-ones index cuts a strip, in 16 bits", run: strip_cut_16 },
    Case { name: "the all-ones index cuts a strip, in 32 bits", run: strip_cut_32 },
    Case { name: "depth is clipped to between 0 and 1", run: depth_is_clipped },
    Case { name: "depth is clamped when it is not clipped", run: depth_is_clamped },
    Case { name: "depth is clamped when it is clipped too", run: written_depth_is_clamped },
    Case { name: "an occlusion query counts samples", run: occlusion },
];

/// Where a place in the picture lies in Direct3D's clip space, whose top left corner is (−1, 1).
fn to_clip(place: Vec2) -> [f32; 4] {
    let fraction = place / SIDE as f32;
    [2.0 * fraction.x - 1.0, 1.0 - 2.0 * fraction.y, 0.5, 1.0]
}

fn position_layout() -> VertexLayout {
    VertexLayout::per_vertex(16).attribute("POSITION", vk::Format::R32G32B32A32_SFLOAT, 0)
}

fn white_pipeline() -> gpu::Result<PipelineDesc> {
    let (vertex, pixel) =
        (shader!("check/plain.hlsl", "ClipSpaceVS")?, shader!("check/plain.hlsl", "WhitePS")?);
    Ok(drawing::pipeline(&vertex, &pixel).input_layout(position_layout()))
}

fn set_vertices(pass: &mut Pass<'_>, places: &[Vec2]) {
    let positions: Vec<[f32; 4]> = places.iter().copied().map(to_clip).collect();
    let vertices = pass.upload(&positions);
    pass.set_vertices(0, vertices);
}

fn draw_places(device: &Device, pipeline: PipelineDesc, places: &[Vec2]) -> gpu::Result<Picture> {
    drawing::draw(device, pipeline, |pass| {
        set_vertices(pass, places);
        pass.draw(0..places.len() as u32, 0..1);
    })
}

/// How far a point is inside all three edges of a triangle that is clockwise in the picture. It is negative outside.
fn distance_inside([a, b, c]: [Vec2; 3], point: Vec2) -> f32 {
    let inside = |from: Vec2, to: Vec2| (to - from).normalize().perp_dot(point - from);
    inside(a, b).min(inside(b, c)).min(inside(c, a))
}

/// Pixels well inside one of these clockwise triangles must be white, and those well outside all must be empty.
fn expect_triangles(picture: &Picture, triangles: &[[Vec2; 3]]) -> Outcome {
    picture.expect(|centre| {
        let distances = triangles.iter().map(|&triangle| distance_inside(triangle, centre));
        let distance = distances.fold(f32::NEG_INFINITY, f32::max);
        (distance.abs() >= MARGIN).then_some(if distance > 0.0 { WHITE } else { EMPTY })
    })
}

/// A clockwise triangle in the upper half of the picture.
const UPPER: [Vec2; 3] = [vec2(3.0, 14.0), vec2(10.0, 1.0), vec2(29.0, 12.0)];

fn y_is_up(device: &Device) -> Outcome {
    let picture = draw_places(device, white_pipeline()?.cull(vk::CullModeFlags::NONE), &UPPER)?;
    expect_triangles(&picture, &[UPPER])
}

fn clockwise_is_front(device: &Device) -> Outcome {
    let counter_clockwise = [vec2(3.0, 18.0), vec2(10.0, 31.0), vec2(29.0, 20.0)];
    let picture = draw_places(device, white_pipeline()?, [UPPER, counter_clockwise].as_flattened())?;
    expect_triangles(&picture, &[UPPER])
}

/// The line passes 3/8 of a pixel below the centres on the diagonal, and so through their diamonds alone. A
/// rectangle one pixel wide would cover the pixels below them too.
fn diamond_rule(device: &Device) -> Outcome {
    device.require(Feature::BresenhamLines, "lines")?;
    let (start, end) = (vec2(4.0, 4.375), vec2(28.0, 28.375));
    let picture =
        draw_places(device, white_pipeline()?.topology(vk::PrimitiveTopology::LINE_LIST), &[start, end])?;
    picture.expect(|centre| {
        let is_near_an_end = centre.distance(start).min(centre.distance(end)) < 2.0 * MARGIN;
        let is_on_the_line = centre.x == centre.y && (start.x..end.x).contains(&centre.x);
        (!is_near_an_end).then_some(if is_on_the_line { WHITE } else { EMPTY })
    })
}

fn points(device: &Device) -> Outcome {
    let centres = [vec2(3.5, 5.5), vec2(20.5, 9.5), vec2(11.5, 27.5)];
    let picture =
        draw_places(device, white_pipeline()?.topology(vk::PrimitiveTopology::POINT_LIST), &centres)?;
    picture.expect(|centre| Some(if centres.contains(&centre) { WHITE } else { EMPTY }))
}

fn strip_cut_16(device: &Device) -> Outcome {
    strip_cut(device, &[0, 1, 2, u16::MAX, 3, 4, 5], vk::IndexType::UINT16)
}

fn strip_cut_32(device: &Device) -> Outcome {
    strip_cut(device, &[0, 1, 2, u32::MAX, 3, 4, 5], vk::IndexType::UINT32)
}

/// With no cut, more triangles would fill the gap between these two.
fn strip_cut<T: Pod>(device: &Device, indices: &[T], index_type: vk::IndexType) -> Outcome {
    let triangles = [UPPER, [vec2(3.0, 20.0), vec2(29.0, 22.0), vec2(10.0, 31.0)]];
    let pipeline =
        white_pipeline()?.topology(vk::PrimitiveTopology::TRIANGLE_STRIP).cull(vk::CullModeFlags::NONE);
    let picture = drawing::draw(device, pipeline, |pass| {
        set_vertices(pass, triangles.as_flattened());
        let uploaded = pass.upload(indices);
        pass.set_indices(uploaded, index_type);
        pass.draw_indexed(0..indices.len() as u32, 0, 0..1);
    })?;
    expect_triangles(&picture, &triangles)
}

// The viewport's range of depth lies well inside the target's, so that clamping to one is not taken for the other.
const MIN_DEPTH: f32 = 0.25;
const MAX_DEPTH: f32 = 0.75;
const CLEAR_DEPTH: f32 = 1.0;

/// A triangle over the whole picture, whose z is x + 0.5 in clip space. So it crosses the near and far planes.
const SLOPE: [[f32; 4]; 3] = [[-1.0, -1.0, -0.5, 1.0], [-1.0, 3.0, -0.5, 1.0], [3.0, -1.0, 3.5, 1.0]];

/// Draws [`SLOPE`] on a depth target. `stored` is given its z in clip space, and answers what the target must hold.
fn expect_depths(device: &Device, pipeline: PipelineDesc, stored: impl Fn(f32) -> f32) -> Outcome {
    let target = device.create_target("depth", [SIDE, SIDE], DEPTH, 1)?;
    let pipeline = pipeline.input_layout(position_layout()).targets(Formats::new(&[], Some(DEPTH), 1));
    let depths: Vec<u16> = drawing::run_frame(device, |frame| {
        let desc = PassDesc::new("depth").depth(&target).clear_depth(CLEAR_DEPTH);
        drawing::record_pass(frame, desc, pipeline, |pass| {
            pass.set_viewport(
                Viewport::new(0.0, 0.0, SIDE as f32, SIDE as f32).with_depth(MIN_DEPTH, MAX_DEPTH),
            );
            let vertices = pass.upload(&SLOPE);
            pass.set_vertices(0, vertices);
            pass.draw(0..3, 0..1);
        })?;
        frame.read_image(&target)
    })?;

    let picture = Picture(depths.iter().map(|&depth| [f32::from(depth) / f32::from(u16::MAX); 4]).collect());
    let z_per_pixel = 2.0 / SIDE as f32;
    picture.expect(|centre| {
        let [x, ..] = to_clip(centre);
        let z = x + 0.5;
        let pixels_from_a_plane = z.abs().min((z - 1.0).abs()) / z_per_pixel;
        (pixels_from_a_plane >= MARGIN).then(|| [stored(z); 4])
    })
}

fn through_viewport(z: f32) -> f32 {
    MIN_DEPTH + z * (MAX_DEPTH - MIN_DEPTH)
}

fn depth_is_clipped(device: &Device) -> Outcome {
    let pipeline =
        PipelineDesc::without_pixel_shader("clipped", &shader!("check/plain.hlsl", "ClipSpaceVS")?);
    expect_depths(
        device,
        pipeline,
        |z| if (0.0..=1.0).contains(&z) { through_viewport(z) } else { CLEAR_DEPTH },
    )
}

fn depth_is_clamped(device: &Device) -> Outcome {
    let pipeline =
        PipelineDesc::without_pixel_shader("clamped", &shader!("check/plain.hlsl", "ClipSpaceVS")?);
    expect_depths(device, pipeline.depth_clip(false), |z| through_viewport(z.clamp(0.0, 1.0)))
}

/// The pixel shader writes a depth beyond the viewport's range.
fn written_depth_is_clamped(device: &Device) -> Outcome {
    device.require(Feature::DepthClamp, "clamping")?;
    device.require(Feature::DepthClipEnable, "clamping")?;
    let (vertex, pixel) =
        (shader!("check/plain.hlsl", "ClipSpaceVS")?, shader!("check/plain.hlsl", "DeepPS")?);
    let pipeline = PipelineDesc::new("clipped and clamped", &vertex, &pixel);
    expect_depths(device, pipeline, |z| if (0.0..=1.0).contains(&z) { MAX_DEPTH } else { CLEAR_DEPTH })
}

fn occlusion(device: &Device) -> Outcome {
    device.require(Feature::PreciseOcclusion, "counting")?;
    let counts = drawing::storage_buffer(device, &[0_u64])?;
    let pipeline = drawing::full_screen(&shader!("check/plain.hlsl", "WhitePS")?)?;
    let (width, height) = (5, 3);
    let counted: Vec<u64> = drawing::run_frame(device, |frame| {
        drawing::record_pass(frame, drawing::clearing_pass().occlusion(&counts), pipeline, |pass| {
            pass.set_scissor([0, 0, width, height]);
            pass.begin_occlusion_query(0);
            pass.draw(0..3, 0..1);
            pass.end_occlusion_query();
        })?;
        frame.read_buffer(&counts)
    })?;
    expect_values(&counted, &[u64::from(width * height)])
}
