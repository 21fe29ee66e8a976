//! How contestants are compared: by turns, by medians, and only if their pictures agree.

use std::time::{Duration, Instant};

use crate::Result;
use crate::work::Values;

/// Rounds that fill caches and build pipelines, and are not counted.
const WARM_UP: usize = 2;
/// How long a workload runs for a profiler.
const PROFILE_TIME: Duration = Duration::from_secs(10);

/// One frame: the time that is being compared, and the RGBA picture.
pub struct Drawn {
    pub time: Duration,
    pub pixels: Vec<u8>,
}

/// One chain of dispatches: the time that is being compared, and the buffer that was written last.
pub struct Computed {
    pub time: Duration,
    pub values: Values,
}

/// Calls `run(contestant, round)` for all `N` contestants in each round, and returns their samples.
///
/// Taking turns spreads the machine's changes of pace over all of them. Who goes first changes too.
pub fn interleave<T, const N: usize>(
    rounds: usize,
    mut run: impl FnMut(usize, usize) -> Result<T>,
) -> Result<[Vec<T>; N]> {
    let mut samples: [Vec<T>; N] = std::array::from_fn(|_| Vec::new());
    for round in 0..WARM_UP + rounds {
        for turn in 0..N {
            let contestant = (round + turn) % N;
            let sample = run(contestant, round)?;
            if round >= WARM_UP {
                samples[contestant].push(sample);
            }
        }
    }
    Ok(samples)
}

/// Calls `run(round)` for long enough to profile it, and returns the median of the times that it gives.
pub fn repeat(mut run: impl FnMut(usize) -> Result<Duration>) -> Result<Duration> {
    let start = Instant::now();
    let mut times = vec![run(0)?];
    while start.elapsed() < PROFILE_TIME {
        times.push(run(times.len())?);
    }
    Ok(median(times))
}

/// The median times of two contestants that take turns. Each is given the round's number.
pub fn duel(
    rounds: usize,
    mut ours: impl FnMut(usize) -> Result<Duration>,
    mut theirs: impl FnMut(usize) -> Result<Duration>,
) -> Result<[Duration; 2]> {
    let times =
        interleave::<_, 2>(rounds, |side, round| if side == 0 { ours(round) } else { theirs(round) })?;
    Ok(times.map(median))
}

/// The middle one of at least one value.
pub fn median<T: Ord + Copy>(mut values: Vec<T>) -> T {
    values.sort_unstable();
    values[values.len() / 2]
}

/// Fails unless `ours` shows something, and `theirs` differs in at most the share `allowance` of the
/// pixels that it covers.
pub fn check_same_picture(peer: &str, ours: &[u8], theirs: &[u8], allowance: f64) -> Result<()> {
    let covered = ours.chunks(4).filter(|pixel| pixel[..3] != [0; 3]).count();
    if covered < ours.len() / 4 / 20 {
        return Err(format!("Southpaw covered only {covered} pixels, too few to compare with {peer}").into());
    }
    let differ = |(a, b): &(&[u8], &[u8])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 1);
    let differing = ours.chunks(4).zip(theirs.chunks(4)).filter(differ).count();
    if ours.len() != theirs.len() || differing as f64 > allowance * covered as f64 {
        return Err(format!("{peer} drew another picture: {differing} of {covered} pixels differ").into());
    }
    Ok(())
}
