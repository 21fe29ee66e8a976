//! Playing a live scene's animations.

use super::LiveScene;
use super::handle::ClipId;
use crate::gpu::Result;
use crate::math::Aabb;
use crate::render::Renderer;
use crate::scene::{Animation, Playback};

/// `clip_bounds` samples a clip in this many equal steps, and at up to as many of its keys.
const BOUNDS_STEPS: usize = 48;

/// # Animation
///
/// Each clip has a clock of its own. Clips that move a node in common, such as a walk and a run, are rivals:
/// starting one stops the others. At first a scene's clips are in play up to the first that has a rival
/// before it, and they loop.
///
/// A method that takes a handle fails if the handle is stale or a number is not finite.
impl Renderer {
    /// Every clip.
    pub fn clips(&self) -> impl Iterator<Item = ClipId> {
        (0..self.live.scene.animations.len()).filter_map(|index| self.live.clips.at(index))
    }

    /// The handle of the animation at this index of [`scene`](Self::scene).
    pub fn clip_at(&self, index: usize) -> Option<ClipId> {
        self.live.clips.at(index)
    }

    /// The first clip with this name.
    pub fn find_clip(&self, name: &str) -> Option<ClipId> {
        self.clips().find(|clip| self.live.scene.animations[clip.index()].name == name)
    }

    /// A clip's name, duration and keys.
    pub fn clip(&self, clip: ClipId) -> Result<&Animation> {
        Ok(&self.live.scene.animations[self.live.clips.find(clip)?])
    }

    /// How a clip is being played.
    pub fn playback(&self, clip: ClipId) -> Result<Playback> {
        Ok(self.live.mixer.playback(self.live.clips.find(clip)?))
    }

    /// Plays a clip from its start, or from its end if its speed is negative, and stops its rivals.
    pub fn play(&mut self, clip: ClipId) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.mixer.play(index);
        self.live.follow_clips();
        Ok(())
    }

    /// Fades a clip in and its rivals out, over the next `seconds` of [`advance`](Self::advance).
    ///
    /// The clip starts afresh if it was stopped or has finished. If it is fading in already, that fade goes on.
    pub fn cross_fade(&mut self, clip: ClipId, seconds: f32) -> Result<()> {
        let index = self.live.find_clip_for(clip, "the length of a fade", seconds)?;
        self.live.mixer.cross_fade(index, seconds);
        self.live.follow_clips();
        Ok(())
    }

    /// Stops a clip. Its nodes go back to rest.
    pub fn stop(&mut self, clip: ClipId) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.mixer.stop(index);
        self.live.follow_clips();
        Ok(())
    }

    /// Stops every clip.
    pub fn stop_all(&mut self) {
        self.live.mixer.stop_all();
        self.live.follow_clips();
    }

    /// Halts or restarts a clip's clock. A paused clip holds its pose, and can still fade.
    pub fn set_paused(&mut self, clip: ClipId, paused: bool) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.mixer.set_paused(index, paused);
        Ok(())
    }

    /// Sets a clip's clock. A time outside the clip wraps round if the clip loops, and is clamped if not.
    pub fn seek(&mut self, clip: ClipId, seconds: f32) -> Result<()> {
        let index = self.live.find_clip_for(clip, "the time", seconds)?;
        self.live.mixer.seek(index, seconds);
        self.live.follow_clips();
        Ok(())
    }

    /// Sets how fast [`advance`](Self::advance) runs a clip's clock. A negative speed plays it backwards.
    pub fn set_speed(&mut self, clip: ClipId, speed: f32) -> Result<()> {
        let index = self.live.find_clip_for(clip, "the speed", speed)?;
        self.live.mixer.set_speed(index, speed);
        Ok(())
    }

    /// Chooses whether a clip loops, or plays once and holds its last pose.
    pub fn set_looping(&mut self, clip: ClipId, looping: bool) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.mixer.set_looping(index, looping);
        Ok(())
    }

    /// Lets time pass for every clip in play and every fade. A step that is not finite is ignored.
    pub fn advance(&mut self, seconds: f32) {
        if seconds.is_finite() {
            self.live.mixer.advance(seconds);
            self.live.follow_clips();
        }
    }

    /// Whether [`advance`](Self::advance) would change anything.
    pub fn is_playing(&self) -> bool {
        self.live.mixer.is_playing()
    }

    /// Sets the clock of every clip that is in play. Time starts at 0.
    pub fn set_time(&mut self, seconds: f32) {
        self.live.mixer.set_time(seconds);
        self.live.follow_clips();
    }

    /// Whether [`set_time`](Self::set_time) can change the picture.
    pub fn is_animated(&self) -> bool {
        self.live.mixer.is_animated()
    }

    /// A box round all that is shown while these clips play together, and no others do.
    ///
    /// It poses the scene at up to a hundred moments, so keep the result rather than ask in every frame.
    /// What moves very fast between those moments can leave the box.
    pub fn clip_bounds(&self, clips: &[ClipId]) -> Result<Aabb> {
        let LiveScene { scene, pose, objects, .. } = &self.live;
        let animations = clips.iter().map(|&clip| self.clip(clip)).collect::<Result<Vec<_>>>()?;
        let mut pose = pose.clone();
        let mut bounds = Aabb::EMPTY;
        for time in moments(&animations) {
            pose.animate_together(scene, animations.iter().copied(), time);
            bounds = bounds.union(objects.bounds_in(scene, &pose));
        }
        Ok(bounds)
    }
}

/// The times at which to look at these animations. Keys are among them, as that is where motion turns round.
fn moments(animations: &[&Animation]) -> Vec<f32> {
    let channels = animations.iter().flat_map(|animation| &animation.channels);
    let mut keys: Vec<f32> = channels.flat_map(|channel| &channel.times).map(|time| time.max(0.0)).collect();
    keys.sort_unstable_by(f32::total_cmp);
    keys.dedup();
    let duration = keys.last().copied().unwrap_or(0.0);

    let stride = keys.len().div_ceil(BOUNDS_STEPS).max(1);
    let steps = (0..=BOUNDS_STEPS).map(|step| duration * (step as f32 / BOUNDS_STEPS as f32));
    let mut times: Vec<f32> = keys.into_iter().step_by(stride).chain(steps).collect();
    times.sort_unstable_by(f32::total_cmp);
    times.dedup();
    times
}

impl LiveScene {
    pub(super) fn insert_clip(&mut self, animation: Animation) -> ClipId {
        for channel in &animation.channels {
            self.hierarchy.links[channel.node].is_animated = true;
            self.pose.make_room_for(channel);
        }
        let handle = self.clips.insert(&mut self.scene.animations, animation);
        self.mixer.load(handle.index(), &self.scene.animations[handle.index()]);
        handle
    }

    pub(super) fn remove_clip(&mut self, index: usize) {
        self.mixer.unload(index);
        self.scene.animations[index] = Animation::default();
        self.clips.remove(index);
    }

    /// Plays a new scene's clips, up to the first that has a rival before it.
    pub(super) fn start_clips(&mut self, clips: &[ClipId]) {
        for clip in clips {
            if !self.mixer.rivals(clip.index()).is_empty() {
                break;
            }
            self.mixer.play(clip.index());
        }
        self.follow_clips();
    }

    /// Removes the channels that move these nodes, which are sorted, and any clip that then has none.
    pub(super) fn remove_channels(&mut self, nodes: &[usize]) {
        let mut clips: Vec<usize> = nodes.iter().flat_map(|&node| self.mixer.clips_of(node)).collect();
        clips.sort_unstable();
        clips.dedup();
        for clip in clips {
            let animation = &mut self.scene.animations[clip];
            animation.channels.retain(|channel| nodes.binary_search(&channel.node).is_err());
            if animation.channels.is_empty() {
                self.remove_clip(clip);
            } else {
                self.mixer.load(clip, animation);
            }
        }
    }

    /// Poses the nodes that the mixer has moved, each of them once.
    pub(super) fn follow_clips(&mut self) {
        if self.mixer.moved.is_empty() {
            return;
        }
        let mut moved = std::mem::take(&mut self.mixer.moved);
        // In this order a parent comes first, and moving it takes care of the descendants that are waiting.
        moved.sort_unstable();
        for &node in &moved {
            self.hierarchy.links[node].is_waiting = true;
        }
        for node in moved.drain(..) {
            if self.hierarchy.links[node].is_waiting {
                self.move_subtree(node);
            }
        }
        self.mixer.moved = moved;
        self.update_skins();
        self.objects.update_deformed(&self.scene, &self.pose);
    }

    /// The index of a clip, if the number that it is to be given is finite.
    fn find_clip_for(&self, clip: ClipId, name: &str, number: f32) -> Result<usize> {
        let index = self.clips.find(clip)?;
        if !number.is_finite() {
            return Err(self.clips.error(index, format!("{name} is {number}, but must be finite")));
        }
        Ok(index)
    }
}
