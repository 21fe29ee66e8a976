//! The cost of a draw: 10,000 of them, with nothing, new bindings or new constant buffers in between.
//! Then 100,000 on two threads.

use std::time::Duration;

use southpaw::glam::{Mat4, Quat, vec3};
use southpaw::gpu::Device;

use crate::Result;
use crate::measure::{check_same_picture, interleave, median, repeat};
use crate::peers::{Ash, Peer, Southpaw, SouthpawThreads, Vulkano, Wgpu};
use crate::report::Row;
use crate::work::{COLORS, DRAWS, Draw, MESHES, Matrices, WRITES_BLUE};

/// The columns and rows of the grid of draws.
const GRID: [usize; 2] = [100, DRAWS / 100];
/// Ten times as many, so that starting a thread is a small part of the time.
const THREADED_GRID: [usize; 2] = [400, 250];
const THREADS: usize = 2;
const ROUNDS: usize = 101;
/// A software driver takes long to run so many draws.
const THREADED_ROUNDS: usize = 11;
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

/// Measures the `record_` keys.
pub fn plain(device: &Device) -> Result<Vec<Row>> {
    let name = device.adapter().name();
    let mut ours = Southpaw::new(device, Matrices::Pushed)?;
    let mut ash = Ash::new(name, Matrices::Pushed)?;
    let mut wgpu = Wgpu::new(name, Matrices::Pushed)?;
    let mut vulkano = Vulkano::new(name)?;

    let draws = grid(GRID, false);
    let [ours, ash, wgpu, vulkano] = race([&mut ours, &mut ash, &mut wgpu, &mut vulkano], &draws, ROUNDS)?;
    let work = "10,000 draws";
    Ok(vec![
        Row::time("record_vs_ash", work, [ours, ash]),
        Row::time("record_vs_wgpu", work, [ours, wgpu]),
        Row::time("record_vs_vulkano", work, [ours, vulkano]),
    ])
}

/// Measures the `rebind_` keys.
pub fn rebind(device: &Device) -> Result<Vec<Row>> {
    let [ours, ash, wgpu] = against_ash_and_wgpu(device, Matrices::Pushed, &grid(GRID, true))?;
    let work = "10,000 draws and binds";
    Ok(vec![Row::time("rebind_vs_ash", work, [ours, ash]), Row::time("rebind_vs_wgpu", work, [ours, wgpu])])
}

/// Measures the `constants_` keys.
pub fn constants(device: &Device) -> Result<Vec<Row>> {
    let [ours, ash, wgpu] = against_ash_and_wgpu(device, Matrices::Buffered, &grid(GRID, false))?;
    let work = "10,000 constant buffers";
    Ok(vec![
        Row::time("constants_vs_ash", work, [ours, ash]),
        Row::time("constants_vs_wgpu", work, [ours, wgpu]),
    ])
}

/// Measures `threads_vs_ash`.
pub fn threads(device: &Device) -> Result<Vec<Row>> {
    let mut ours = SouthpawThreads::new(device, THREADS)?;
    let mut ash = Ash::new(device.adapter().name(), Matrices::Pushed)?;
    let times = race([&mut ours, &mut ash], &grid(THREADED_GRID, false), THREADED_ROUNDS)?;
    Ok(vec![Row::time("threads_vs_ash", "100,000 draws on two threads", times)])
}

/// Southpaw's median time, with no peer.
pub fn alone(device: &Device, workload: Workload) -> Result<Duration> {
    let matrices = if workload == Workload::Constants { Matrices::Buffered } else { Matrices::Pushed };
    let mut ours = Southpaw::new(device, matrices)?;
    let draws = grid(GRID, workload == Workload::Rebind);
    repeat(|_| Ok(ours.draw(&draws)?.time))
}

/// Southpaw's median time on two threads, with no peer.
pub fn threads_alone(device: &Device) -> Result<Duration> {
    let mut ours = SouthpawThreads::new(device, THREADS)?;
    let draws = grid(THREADED_GRID, false);
    repeat(|_| Ok(ours.draw(&draws)?.time))
}

fn against_ash_and_wgpu(device: &Device, matrices: Matrices, draws: &[Draw]) -> Result<[Duration; 3]> {
    let name = device.adapter().name();
    let mut ours = Southpaw::new(device, matrices)?;
    let mut ash = Ash::new(name, matrices)?;
    let mut wgpu = Wgpu::new(name, matrices)?;
    race([&mut ours, &mut ash, &mut wgpu], draws, ROUNDS)
}

/// Each peer's median time to record `draws`. The first peer's picture is the one to match.
fn race<const N: usize>(
    mut peers: [&mut dyn Peer; N],
    draws: &[Draw],
    rounds: usize,
) -> Result<[Duration; N]> {
    let ours = peers[0].draw(draws)?.pixels;
    for peer in &mut peers[1..] {
        let theirs = peer.draw(draws)?.pixels;
        check_same_picture(peer.name(), &ours, &theirs, ALLOWANCE)?;
    }
    let times = interleave::<_, N>(rounds, |peer, _| {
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
fn grid([columns, rows]: [usize; 2], rebind: bool) -> Vec<Draw> {
    let scale = vec3(2.0 / columns as f32, 2.0 / rows as f32, 0.5);
    let draw = |index: usize| {
        let x = ((index % columns) as f32 + 0.5) * scale.x - 1.0;
        let y = ((index / columns) as f32 + 0.5) * scale.y - 1.0;
        let center = vec3(x, y, 0.5);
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
    (0..columns * rows).map(draw).collect()
}
