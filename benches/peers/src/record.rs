//! The cost of a draw: 10,000 of them, with nothing, new bindings or new constant buffers in between.

use std::time::Duration;

use southpaw::glam::{Mat4, Quat, vec3};
use southpaw::gpu::Device;

use crate::Result;
use crate::measure::{check_same_picture, interleave, median, repeat};
use crate::peers::{Ash, Peer, Southpaw, Vulkano, Wgpu};
use crate::report::Row;
use crate::work::{COLORS, DRAWS, Draw, MESHES, Matrices, WRITES_BLUE};

const SIDE: usize = DRAWS.isqrt();
const ROUNDS: usize = 101;
/// The same triangles on the same driver leave little room for rounding.
const ALLOWANCE: f64 = 0.001;

/// What changes from one draw to the next.
#[derive(Clone, Copy, PartialEq)]
pub enum Workload {
    /// Only the push constants.
    Plain,
    /// The push constants, the texture and the mesh, and now and then the pipeline.
    Rebind,
    /// Only a constant buffer.
    Constants,
}

/// Measures the `record_`, `rebind_` and `constants_` keys.
pub fn run(device: &Device) -> Result<Vec<Row>> {
    let mut rows = with_push_constants(device)?;
    rows.extend(with_constant_buffers(device)?);
    Ok(rows)
}

/// Southpaw's median time, with no peer.
pub fn alone(device: &Device, workload: Workload) -> Result<Duration> {
    let matrices = if workload == Workload::Constants { Matrices::Buffered } else { Matrices::Pushed };
    let mut ours = Southpaw::new(device, matrices)?;
    let draws = grid(workload == Workload::Rebind);
    repeat(|_| Ok(ours.draw(&draws)?.time))
}

fn with_push_constants(device: &Device) -> Result<Vec<Row>> {
    let name = device.adapter().name();
    let mut ours = Southpaw::new(device, Matrices::Pushed)?;
    let mut ash = Ash::new(name, Matrices::Pushed)?;
    let mut wgpu = Wgpu::new(name, Matrices::Pushed)?;
    let mut vulkano = Vulkano::new(name)?;

    let record = race([&mut ours, &mut ash, &mut wgpu, &mut vulkano], &grid(false))?;
    let rebind = race([&mut ours, &mut ash, &mut wgpu], &grid(true))?;
    let (plain, changing) = ("10,000 draws", "10,000 draws and binds");
    Ok(vec![
        Row::time("record_vs_ash", plain, [record[0], record[1]]),
        Row::time("record_vs_wgpu", plain, [record[0], record[2]]),
        Row::time("record_vs_vulkano", plain, [record[0], record[3]]),
        Row::time("rebind_vs_ash", changing, [rebind[0], rebind[1]]),
        Row::time("rebind_vs_wgpu", changing, [rebind[0], rebind[2]]),
    ])
}

fn with_constant_buffers(device: &Device) -> Result<Vec<Row>> {
    let name = device.adapter().name();
    let mut ours = Southpaw::new(device, Matrices::Buffered)?;
    let mut ash = Ash::new(name, Matrices::Buffered)?;
    let mut wgpu = Wgpu::new(name, Matrices::Buffered)?;

    let [ours, ash, wgpu] = race([&mut ours, &mut ash, &mut wgpu], &grid(false))?;
    let work = "10,000 constant buffers";
    Ok(vec![
        Row::time("constants_vs_ash", work, [ours, ash]),
        Row::time("constants_vs_wgpu", work, [ours, wgpu]),
    ])
}

/// Each peer's median time to record `draws`. The first peer's picture is the one to match.
fn race<const N: usize>(mut peers: [&mut dyn Peer; N], draws: &[Draw]) -> Result<[Duration; N]> {
    let ours = peers[0].draw(draws)?.pixels;
    for peer in &mut peers[1..] {
        let theirs = peer.draw(draws)?.pixels;
        check_same_picture(peer.name(), &ours, &theirs, ALLOWANCE)?;
    }
    let times = interleave::<_, N>(ROUNDS, |peer, _| {
        let time = peers[peer].draw(draws)?.time;
        // The driver records into the C heap, which all peers share. Commands left there would scatter the next
        // peer's, and that can triple its time. An empty frame frees them.
        peers[peer].draw(&[])?;
        Ok(time)
    })?;
    Ok(times.map(median))
}

/// A draw for each cell of a grid that fills the target. With `rebind`, texture and mesh change at
/// each draw, and the pipeline at every 100th.
fn grid(rebind: bool) -> Vec<Draw> {
    let cell = 2.0 / SIDE as f32;
    let draw = |index: usize| {
        let [x, y] = [index % SIDE, index / SIDE].map(|step| (step as f32 + 0.5) * cell - 1.0);
        let (scale, center) = (vec3(cell, cell, 0.5), vec3(x, y, 0.5));
        let every = |period: usize, choices: usize| {
            let due = index == 0 || (rebind && index.is_multiple_of(period));
            due.then_some((index / period % choices) as u8)
        };
        Draw {
            matrix: Mat4::from_scale_rotation_translation(scale, Quat::IDENTITY, center),
            pipeline: every(100, WRITES_BLUE.len()),
            texture: every(1, COLORS.len()),
            mesh: every(1, MESHES),
        }
    };
    (0..DRAWS).map(draw).collect()
}
