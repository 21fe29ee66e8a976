//! Plays a scene's animations, each on a clock of its own, and blends those that move the same node.

use std::collections::{BTreeSet, HashMap};

use super::animation::wrap;
use super::pose::{apply, overwrite};
use super::{Animation, Channel, Scene, Transform};

/// How a clip is being played.
///
/// ```
/// use southpaw::gpu::Result;
/// use southpaw::render::{ClipId, Renderer};
///
/// fn idle_after_jumping(renderer: &mut Renderer, jump: ClipId, idle: ClipId) -> Result<()> {
///     let playback = renderer.playback(jump)?;
///     if playback.finished && playback.weight == 1.0 {
///         renderer.cross_fade(idle, 0.2)?;
///     }
///     Ok(())
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Playback {
    /// Seconds from its start.
    pub time: f32,
    /// How many of its seconds pass in one of the scene's. A negative speed plays it backwards.
    pub speed: f32,
    /// Whether it starts again at its end. Otherwise it holds its last pose.
    pub looping: bool,
    /// Whether its clock stands still.
    pub paused: bool,
    /// Its share of the pose: 0 when it is stopped, 1 when it is in play, and between those in a fade.
    pub weight: f32,
    /// Whether it does not loop, and has reached its end.
    pub finished: bool,
}

/// A change of weight that is under way.
#[derive(Clone, Copy)]
struct Fade {
    to: f32,
    seconds_left: f32,
}

/// The state of one clip.
struct Track {
    time: f32,
    speed: f32,
    looping: bool,
    paused: bool,
    weight: f32,
    fade: Option<Fade>,
    duration: f32,
    /// The nodes that the clip moves.
    nodes: BTreeSet<usize>,
    /// [`end_of`] each channel, so that the duration is known at once when some are removed.
    ends: BTreeSet<(u32, usize)>,
}

impl Track {
    fn stopped() -> Self {
        Self {
            time: 0.0,
            speed: 1.0,
            looping: true,
            paused: false,
            weight: 0.0,
            fade: None,
            duration: 0.0,
            nodes: BTreeSet::new(),
            ends: BTreeSet::new(),
        }
    }

    fn is_in_play(&self) -> bool {
        self.weight > 0.0 || self.fade.is_some()
    }

    fn is_finished(&self) -> bool {
        let is_at_end = if self.speed < 0.0 { self.time <= 0.0 } else { self.time >= self.duration };
        is_at_end && !self.looping
    }

    fn clock_runs(&self) -> bool {
        self.is_in_play() && !self.paused && self.speed != 0.0 && self.duration > 0.0 && !self.is_finished()
    }

    fn rewind(&mut self) {
        self.time = if self.speed < 0.0 { self.duration } else { 0.0 };
        self.paused = false;
    }

    fn seek(&mut self, time: f32) {
        let wraps = self.looping || time.is_nan();
        self.time = if wraps { wrap(time, self.duration) } else { time.clamp(0.0, self.duration) };
    }

    fn fade_to(&mut self, weight: f32, seconds: f32) {
        self.fade = Some(Fade { to: weight, seconds_left: seconds });
        self.advance_fade(0.0);
    }

    fn advance_fade(&mut self, seconds: f32) {
        let Some(fade) = &mut self.fade else { return };
        if seconds < fade.seconds_left {
            self.weight += (fade.to - self.weight) * seconds / fade.seconds_left;
            fade.seconds_left -= seconds;
        } else {
            self.weight = fade.to;
            self.fade = None;
        }
    }
}

/// The time of a channel's last key, and its node. The time is given as its bits, which can be the key of a set,
/// and which sort as the numbers do if none is negative.
fn end_of(channel: &Channel) -> (u32, usize) {
    let end = channel.times.last().copied().filter(|&time| time > 0.0).unwrap_or(0.0);
    (end.to_bits(), channel.node)
}

/// The channels with which one clip moves one node.
struct Driver {
    clip: usize,
    /// Indices into [`Animation::channels`].
    channels: Vec<usize>,
}

/// Clips are named by their indices in [`Scene::animations`]. Two conflict if they move a node in common.
#[derive(Default)]
pub(crate) struct Mixer {
    tracks: Vec<Track>,
    /// What moves each node that any clip moves.
    drivers: HashMap<usize, Vec<Driver>>,
    /// One clip's morph weights for one node, kept here so that mixing does not allocate.
    sampled_weights: Vec<f32>,
    /// The nodes that need mixing again. The owner empties it.
    pub moved: Vec<usize>,
}

impl Mixer {
    /// Takes in a new clip, which starts stopped.
    pub fn load(&mut self, clip: usize, animation: &Animation) {
        if self.tracks.len() <= clip {
            self.tracks.resize_with(clip + 1, Track::stopped);
        }
        let track = &mut self.tracks[clip];
        for (index, channel) in animation.channels.iter().enumerate() {
            let drivers = self.drivers.entry(channel.node).or_default();
            match drivers.last_mut() {
                Some(driver) if driver.clip == clip => driver.channels.push(index),
                _ => drivers.push(Driver { clip, channels: vec![index] }),
            }
            track.nodes.insert(channel.node);
            track.ends.insert(end_of(channel));
        }
        track.duration = animation.duration();
    }

    pub fn unload(&mut self, clip: usize) {
        for node in std::mem::replace(&mut self.tracks[clip], Track::stopped()).nodes {
            self.moved.push(node);
            let Some(drivers) = self.drivers.get_mut(&node) else { continue };
            drivers.retain(|driver| driver.clip != clip);
            if drivers.is_empty() {
                self.drivers.remove(&node);
            }
        }
    }

    /// Removes the channels that move a node from their animations, and returns the clips that are left with
    /// none. The last channel fills each gap, so the cost does not depend on the length of a clip.
    pub fn remove_node(&mut self, node: usize, animations: &mut [Animation]) -> Vec<usize> {
        let mut emptied = Vec::new();
        for Driver { clip, channels: mut doomed } in self.drivers.remove(&node).unwrap_or_default() {
            let channels = &mut animations[clip].channels;
            // Going from the highest index down, the channel that fills a gap is always another node's.
            doomed.sort_unstable();
            for &index in doomed.iter().rev() {
                self.tracks[clip].ends.remove(&end_of(&channels.swap_remove(index)));
                if let Some(successor) = channels.get(index) {
                    self.renumber(clip, successor.node, channels.len(), index);
                }
            }

            let track = &mut self.tracks[clip];
            track.nodes.remove(&node);
            track.duration = track.ends.last().map_or(0.0, |&(end, _)| f32::from_bits(end));
            let time = track.time;
            if time > track.duration {
                self.seek(clip, time);
            }
            if channels.is_empty() {
                emptied.push(clip);
            }
        }
        emptied
    }

    /// Notes that one of the channels with which a clip moves a node has a new index.
    fn renumber(&mut self, clip: usize, node: usize, from: usize, to: usize) {
        let drivers = self.drivers.get_mut(&node).into_iter().flatten().filter(|driver| driver.clip == clip);
        if let Some(index) = drivers.flat_map(|driver| &mut driver.channels).find(|index| **index == from) {
            *index = to;
        }
    }

    /// The clips that move a node.
    fn clips_of(&self, node: usize) -> impl Iterator<Item = usize> {
        self.drivers.get(&node).into_iter().flatten().map(|driver| driver.clip)
    }

    /// The other clips in play that move one of this clip's nodes.
    pub fn conflicts(&self, clip: usize) -> Vec<usize> {
        let sharing = self.tracks[clip].nodes.iter().flat_map(|&node| self.clips_of(node));
        let mut conflicts: Vec<_> =
            sharing.filter(|&other| other != clip && self.tracks[other].is_in_play()).collect();
        conflicts.sort_unstable();
        conflicts.dedup();
        conflicts
    }

    pub fn playback(&self, clip: usize) -> Playback {
        let track = &self.tracks[clip];
        let Track { time, speed, looping, paused, weight, .. } = *track;
        Playback { time, speed, looping, paused, weight, finished: track.is_finished() }
    }

    /// Whether the pose depends on the time.
    pub fn is_animated(&self) -> bool {
        self.tracks.iter().any(|track| track.is_in_play() && track.duration > 0.0)
    }

    /// Whether [`advance`](Self::advance) would change anything.
    pub fn is_playing(&self) -> bool {
        self.tracks.iter().any(|track| track.clock_runs() || track.fade.is_some())
    }

    pub fn play(&mut self, clip: usize) {
        self.stop(clip);
        self.cross_fade(clip, 0.0);
    }

    /// Fades a clip in, and those it conflicts with out. All the weights change linearly over the same time,
    /// so their sum stays 1 even when one fade interrupts another.
    pub fn cross_fade(&mut self, clip: usize, seconds: f32) {
        let track = &mut self.tracks[clip];
        // A game may ask for the same fade in every frame, which must not put off its end.
        if seconds > 0.0 && track.fade.is_some_and(|fade| fade.to == 1.0) {
            return;
        }
        if !track.is_in_play() || track.is_finished() {
            track.rewind();
        }
        let conflicts = self.conflicts(clip);
        self.change(clip).fade_to(1.0, seconds);
        for other in conflicts {
            self.change(other).fade_to(0.0, seconds);
        }
    }

    pub fn stop(&mut self, clip: usize) {
        self.change(clip).fade_to(0.0, 0.0);
    }

    pub fn stop_all(&mut self) {
        for clip in 0..self.tracks.len() {
            self.stop(clip);
        }
    }

    pub fn seek(&mut self, clip: usize, time: f32) {
        self.change(clip).seek(time);
    }

    pub fn set_paused(&mut self, clip: usize, paused: bool) {
        self.tracks[clip].paused = paused;
    }

    pub fn set_speed(&mut self, clip: usize, speed: f32) {
        self.tracks[clip].speed = speed;
    }

    pub fn set_looping(&mut self, clip: usize, looping: bool) {
        self.tracks[clip].looping = looping;
    }

    /// Seeks every clip that is in play.
    pub fn set_time(&mut self, time: f32) {
        for track in self.tracks.iter_mut().filter(|track| track.is_in_play() && track.duration > 0.0) {
            track.seek(time);
            self.moved.extend(&track.nodes);
        }
    }

    pub fn advance(&mut self, seconds: f32) {
        for track in self.tracks.iter_mut().filter(|track| track.clock_runs() || track.fade.is_some()) {
            if track.clock_runs() {
                track.seek(track.time + track.speed * seconds);
            }
            track.advance_fade(seconds.max(0.0));
            self.moved.extend(&track.nodes);
        }
    }

    /// A clip's track, after noting that its nodes will move.
    fn change(&mut self, clip: usize) -> &mut Track {
        let track = &mut self.tracks[clip];
        self.moved.extend(&track.nodes);
        track
    }

    /// Returns a node's transform and fills in its morph weights, as the weighted mean of what its clips say.
    /// If their weights sum to less than 1, the node's rest pose makes up the difference.
    pub fn mix(&mut self, scene: &Scene, node: usize, weights: &mut [f32]) -> Transform {
        let rest = &scene.nodes[node];
        let mut mixed = rest.transform;
        overwrite(weights, rest.weights.iter().copied());
        let Some(drivers) = self.drivers.get(&node) else { return mixed };

        let in_play: f32 = drivers.iter().map(|driver| self.tracks[driver.clip].weight).sum();
        let mut total = (1.0 - in_play).max(0.0);
        for driver in drivers {
            let track = &self.tracks[driver.clip];
            if track.weight <= 0.0 {
                continue;
            }
            let mut sampled = rest.transform;
            self.sampled_weights.resize(weights.len(), 0.0);
            overwrite(&mut self.sampled_weights, rest.weights.iter().copied());
            for &index in &driver.channels {
                let channel = &scene.animations[driver.clip].channels[index];
                apply(channel, track.time, &mut sampled, &mut self.sampled_weights);
            }

            // This is a running mean: each clip pulls the result towards itself by its share so far.
            total += track.weight;
            let share = track.weight / total;
            mixed = blend(mixed, sampled, share);
            for (weight, sampled) in weights.iter_mut().zip(&self.sampled_weights) {
                *weight = *weight * (1.0 - share) + sampled * share;
            }
        }
        mixed
    }
}

/// Goes `share` of the way from one transform to another, turning along the shorter arc.
fn blend(from: Transform, to: Transform, share: f32) -> Transform {
    // A matrix that no clip has changed is passed on whole, so that it keeps any shear.
    if share >= 1.0 || from == to {
        return to;
    }
    let (scale, rotation, translation) = from.parts();
    let (to_scale, to_rotation, to_translation) = to.parts();
    Transform::Parts {
        scale: scale.lerp(to_scale, share),
        rotation: rotation.slerp(to_rotation, share),
        translation: translation.lerp(to_translation, share),
    }
}
