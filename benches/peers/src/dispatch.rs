//! The cost of a dispatch: a chain of 1,000, each reading the buffer that the one before it wrote.
//!
//! Two buffers swap roles, so each side makes two descriptor sets beforehand and binds them in turn.

use std::time::Duration;

use southpaw::gpu::Device;

use crate::Result;
use crate::measure::{Computed, interleave, median, repeat};
use crate::peers::{AshChain, SouthpawChain};
use crate::report::Row;
use crate::work::{self, Values};

const DISPATCHES: usize = 1000;
const ROUNDS: usize = 101;

/// Measures `dispatch_vs_ash`.
pub fn run(device: &Device) -> Result<Vec<Row>> {
    let mut ours = SouthpawChain::new(device)?;
    let ash = AshChain::new(device.adapter().name())?;
    let expected = (0..DISPATCHES).fold(work::seeds(), |values, _| step(values));

    let times = interleave::<_, 2>(ROUNDS, |side, _| {
        let mut compute = |count| if side == 0 { ours.compute(count) } else { ash.compute(count) };
        let Computed { time, values } = compute(DISPATCHES)?;
        if values != expected {
            return Err(format!("{} computed other values than the CPU", ["Southpaw", "ash"][side]).into());
        }
        // As with draws, an empty frame frees the commands before the other side's turn.
        compute(0)?;
        Ok(time)
    })?;
    Ok(vec![Row::time("dispatch_vs_ash", "1,000 dispatches", times.map(median))])
}

/// Southpaw's median time, with no peer.
pub fn alone(device: &Device) -> Result<Duration> {
    let mut ours = SouthpawChain::new(device)?;
    repeat(|_| Ok(ours.compute(DISPATCHES)?.time))
}

/// What `shaders/step.comp` does.
fn step(before: Values) -> Values {
    std::array::from_fn(|index| {
        let neighbour = before[(index + 1) % before.len()];
        neighbour.wrapping_mul(1_664_525).wrapping_add(index as u32)
    })
}
