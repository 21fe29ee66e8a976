//! Culling on the GPU: a compute shader lists the objects in view, and its count becomes a draw's argument.

use std::ops::Range;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3, Vec4, vec3};
use southpaw::gpu::vk::BufferUsageFlags as Usage;
use southpaw::gpu::{Buffer, ComputePipelineDesc, Device, Formats, Pass, PassDesc, PipelineDesc, Resource};
use southpaw::math::{self, Color, Plane};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::{Vertex, shapes};
use southpaw::shader;

const ROW: u32 = 48;
const GEMS: u32 = ROW * ROW;
/// The threads in a group of `CullCS`. The gems make a whole number of groups.
const GROUP: u32 = 64;

/// The append buffer's counter is the draw's instance count, the second of its five arguments. A storage buffer
/// may have to start at a multiple of 256 bytes, so the arguments start one number before that.
const ARGUMENTS: Range<u64> = 252..272;
const INSTANCE_COUNT: Range<u64> = 256..260;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new(
        "indirect",
        "Objects culled by a compute shader, and drawn by one indirect call.",
        settings,
        start,
    )
    .notes(
        "One thread tests each gem's bounding sphere against the camera's six planes, and appends those \
             that pass to a list. The list's counter lies inside the arguments of the draw, so the CPU never \
             learns how many there are. With culling off, the camera sees the same picture for more work.",
    )
    .camera(vec3(0.0, 9.0, -30.0), vec3(0.0, 0.0, -12.0))
}

struct Settings {
    cull: bool,
    far: f32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings { cull: controls.toggle("cull", true), far: controls.slider("far", 10.0..=100.0, 55.0) }
}

/// An element of the structured buffers in `indirect.hlsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Gem {
    centre: Vec3,
    radius: f32,
    color: Vec3,
    turn: f32,
}

/// Register `b1`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Camera {
    world_to_clip: Mat4,
    overlay: Color,
    scale: f32,
    padding: Vec3,
}

impl Camera {
    fn new(world_to_clip: Mat4) -> Self {
        Self { world_to_clip, overlay: Color::TRANSPARENT, scale: 1.0, padding: Vec3::ZERO }
    }
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let desc = ComputePipelineDesc::new("cull", &shader!("demos/indirect.hlsl", "CullCS")?);
    let culler = device.create_compute_pipeline(desc)?;
    let (vertex, pixel) = (shader!("demos/indirect.hlsl", "VS")?, shader!("demos/indirect.hlsl", "PS")?);
    let desc = PipelineDesc::new("gems", &vertex, &pixel).vertex_layout::<Vertex>().targets(formats);
    let painter = device.create_pipeline(desc)?;
    let mut mesh = shapes::sphere(1.0, 6, 3);
    mesh.flat_normals();
    let mesh = solid::mesh(device, "gem", &mesh)?;
    let mut lines = Lines::new(device, formats)?;

    let gems: Vec<Gem> = (0..GEMS).map(gem).collect();
    let all = device.create_buffer("all gems", Usage::STORAGE_BUFFER, &gems)?;
    // The list has room for every gem.
    let survivors =
        device.create_buffer("survivors", Usage::STORAGE_BUFFER, &vec![Gem::zeroed(); gems.len()])?;
    let usage = Usage::INDIRECT_BUFFER | Usage::STORAGE_BUFFER;
    let arguments = device.create_buffer("arguments", usage, &[0_u8; ARGUMENTS.end as usize])?;

    Ok(Box::new(move |frame, view, settings| {
        let [seen, above] =
            view.panels(2, ["What the camera sees, in one indirect draw", "The same draw, from above"]);
        let fate = if settings.cull { "the grey ones were culled" } else { "all are drawn" };
        view.caption(above, &format!("Of {GEMS} gems, {fate}"));
        let lens = math::perspective(view.fov(), seen.aspect(), 0.5, settings.far)?;
        let world_to_clip = lens * view.view_matrix() * Mat4::from_rotation_y(0.1 * view.time());
        // With all four of its numbers zero, a plane gives every gem a distance of 0, and culls none.
        let planes = if settings.cull {
            math::frustum_planes(world_to_clip).map(Plane::to_vec4)
        } else {
            [Vec4::ZERO; 6]
        };

        // These are the counts of indices and instances, the first index, the base vertex and the first instance.
        frame.write_buffer(arguments.slice(ARGUMENTS), &[mesh.index_count(), 0, 0, 0, 0])?;
        let mut pass = frame.begin_compute_pass("cull");
        pass.set_pipeline(&culler);
        let planes = pass.upload(&planes);
        let list = Resource::counted(&survivors, arguments.slice(INSTANCE_COUNT));
        pass.bind(0, &[("b0", planes.into()), ("t0", (&all).into()), ("u0", list)]);
        pass.dispatch([GEMS / GROUP, 1, 1]);
        pass.end();

        let mut pass = frame.begin_pass(PassDesc::new("camera").clear(view.background()).clear_depth(1.0))?;
        pass.set_pipeline(&painter);
        pass.set_viewport(seen);
        pass.set_mesh(&mesh);
        bind(&mut pass, &survivors, Camera::new(world_to_clip));
        pass.draw_indexed_indirect(arguments.slice(ARGUMENTS));
        pass.end();

        let overview = math::perspective(0.75, above.aspect(), 10.0, 400.0)?
            * math::look_at(vec3(0.0, 112.0, -42.0), Vec3::NEG_Z * 2.0, Vec3::Y)?;
        let mut pass = frame.begin_pass(PassDesc::new("overview").transient())?;
        pass.set_pipeline(&painter);
        pass.set_viewport(above);
        pass.set_mesh(&mesh);
        bind(&mut pass, &survivors, Camera::new(overview));
        pass.draw_indexed_indirect(arguments.slice(ARGUMENTS));
        // An ordinary draw adds a small grey copy of every gem. Those of the survivors are hidden inside them.
        bind(&mut pass, &all, Camera { overlay: palette::GRID, scale: 0.6, ..Camera::new(overview) });
        pass.draw_indexed(0..mesh.index_count(), 0, 0..GEMS);
        lines.box_edges(math::frustum_corners(world_to_clip)?, palette::YELLOW);
        lines.draw_on_top(&mut pass, overview, above);
        Ok(())
    }))
}

fn bind(pass: &mut Pass<'_>, gems: &Buffer, camera: Camera) {
    let camera = pass.upload(&[camera]);
    pass.bind(0, &[("b1", camera.into()), ("t0", gems.into())]);
}

/// The gems lie in a square grid on gentle hills, and are coloured by height.
fn gem(index: u32) -> Gem {
    let [x, z] = [index % ROW, index / ROW].map(|place| 1.5 * (place as f32 - (ROW - 1) as f32 / 2.0));
    let hill = (0.25 * x).sin() * (0.2 * z).cos();
    let color = palette::TEAL.lerp(if hill > 0.0 { palette::YELLOW } else { palette::PURPLE }, hill.abs());
    Gem { centre: vec3(x, 1.5 * hill, z), radius: 0.65, color: color.to_vec3(), turn: index as f32 }
}

fn main() -> ExitCode {
    demo().run()
}
