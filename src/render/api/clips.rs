//! Adding and playing animation clips.

use crate::gpu::Result;
use crate::math::Aabb;
use crate::render::{ClipId, Renderer};
use crate::scene::{Animation, Mixer, Playback};

/// # Animation
///
/// Each clip has a clock of its own. Two clips conflict if they move a node in common, as a walk and a run do, and
/// starting one stops the other. A new scene's clips are started in order, looping, until one would conflict with
/// an earlier one. That clip and all after it stay stopped.
///
/// A method that takes a handle fails if the handle is stale or a number is not finite.
///
/// ```
/// use southpaw::glam::Quat;
/// use southpaw::gpu::Result;
/// use southpaw::render::{NodeId, Renderer};
/// use southpaw::scene::{Animation, Channel};
///
/// /// The door swings as later frames call `advance`.
/// fn open(renderer: &mut Renderer, door: NodeId) -> Result<()> {
///     let keys = [(0.0, Quat::IDENTITY), (1.0, Quat::from_rotation_y(1.5))];
///     let clip = renderer.add_clip(Animation::new("open", vec![Channel::rotations(door.index(), keys)]))?;
///     renderer.set_looping(clip, false)?;
///     renderer.play(clip)
/// }
/// ```
impl Renderer {
    /// Every clip.
    pub fn clips(&self) -> impl Iterator<Item = ClipId> {
        (0..self.live.scene.animations.len()).filter_map(|index| self.live.clips.at(index))
    }

    /// The handle of the animation at this index of [`scene`](Self::scene).
    pub fn clip_at(&self, index: usize) -> Option<ClipId> {
        self.live.clips.at(index)
    }

    /// The first clip with this name. [`Model::find_clip`](crate::render::Model::find_clip) tells apart models that
    /// use the same names.
    pub fn find_clip(&self, name: &str) -> Option<ClipId> {
        self.clips().find(|clip| self.live.scene.animations[clip.index()].name == name)
    }

    /// A clip's name, duration and keys.
    pub fn clip(&self, clip: ClipId) -> Result<&Animation> {
        Ok(&self.live.scene.animations[self.live.clips.find(clip)?])
    }

    /// Adds a clip, which is stopped until it is [played](Self::play). Its channels name their nodes by
    /// [`index`](crate::render::Handle::index).
    ///
    /// It is an error if a channel's node does not exist, or its values do not fit its keys.
    pub fn add_clip(&mut self, animation: Animation) -> Result<ClipId> {
        self.live.add_clip(animation)
    }

    /// Removes a clip. Its nodes go back to rest.
    pub fn remove_clip(&mut self, clip: ClipId) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.remove_clip(index);
        Ok(())
    }

    /// How a clip is being played.
    pub fn playback(&self, clip: ClipId) -> Result<Playback> {
        Ok(self.live.mixer().playback(self.live.clips.find(clip)?))
    }

    /// Plays a clip from its start, or from its end if its speed is negative, and stops those it conflicts with.
    pub fn play(&mut self, clip: ClipId) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.control_clips(|mixer| mixer.play(index));
        Ok(())
    }

    /// Fades a clip in, and those it conflicts with out, over the next `seconds` of [`advance`](Self::advance).
    ///
    /// The clip starts afresh if it was stopped or has finished. If it is fading in already, that fade goes on.
    pub fn cross_fade(&mut self, clip: ClipId, seconds: f32) -> Result<()> {
        let index = self.find_clip_for(clip, "the length of a fade", seconds)?;
        self.live.control_clips(|mixer| mixer.cross_fade(index, seconds));
        Ok(())
    }

    /// Stops a clip. Its nodes go back to rest.
    pub fn stop(&mut self, clip: ClipId) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.control_clips(|mixer| mixer.stop(index));
        Ok(())
    }

    /// Stops every clip.
    pub fn stop_all(&mut self) {
        self.live.control_clips(Mixer::stop_all);
    }

    /// Halts or restarts a clip's clock. A paused clip holds its pose, and can still fade.
    pub fn set_paused(&mut self, clip: ClipId, paused: bool) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.control_clips(|mixer| mixer.set_paused(index, paused));
        Ok(())
    }

    /// Sets a clip's clock. A time outside the clip wraps round if the clip loops, and is clamped if not.
    pub fn seek(&mut self, clip: ClipId, seconds: f32) -> Result<()> {
        let index = self.find_clip_for(clip, "the time", seconds)?;
        self.live.control_clips(|mixer| mixer.seek(index, seconds));
        Ok(())
    }

    /// Sets how fast [`advance`](Self::advance) runs a clip's clock. A negative speed plays it backwards.
    pub fn set_speed(&mut self, clip: ClipId, speed: f32) -> Result<()> {
        let index = self.find_clip_for(clip, "the speed", speed)?;
        self.live.control_clips(|mixer| mixer.set_speed(index, speed));
        Ok(())
    }

    /// Chooses whether a clip loops, or plays once and holds its last pose.
    pub fn set_looping(&mut self, clip: ClipId, looping: bool) -> Result<()> {
        let index = self.live.clips.find(clip)?;
        self.live.control_clips(|mixer| mixer.set_looping(index, looping));
        Ok(())
    }

    /// Lets time pass for every clip in play and every fade. A step that is not finite is ignored.
    pub fn advance(&mut self, seconds: f32) {
        if seconds.is_finite() {
            self.live.control_clips(|mixer| mixer.advance(seconds));
        }
    }

    /// Whether [`advance`](Self::advance) would change anything.
    pub fn is_playing(&self) -> bool {
        self.live.mixer().is_playing()
    }

    /// Sets the clock of every clip that is in play. Time starts at 0.
    pub fn set_time(&mut self, seconds: f32) {
        self.live.control_clips(|mixer| mixer.set_time(seconds));
    }

    /// Whether [`set_time`](Self::set_time) can change the picture.
    pub fn is_animated(&self) -> bool {
        self.live.mixer().is_animated()
    }

    /// A box round all that is shown while these clips play together, and no others do. With no clips, it
    /// is the box of the scene at rest.
    ///
    /// It poses the scene at up to a hundred moments, so keep the result rather than ask in every frame.
    /// What moves very fast between those moments can leave the box.
    pub fn clip_bounds(&self, clips: &[ClipId]) -> Result<Aabb> {
        let animations = clips.iter().map(|&clip| self.clip(clip)).collect::<Result<Vec<_>>>()?;
        Ok(self.live.clip_bounds(&animations))
    }

    /// The index of a clip, if the number that it is to be given is finite.
    fn find_clip_for(&self, clip: ClipId, name: &str, number: f32) -> Result<usize> {
        let index = self.live.clips.find(clip)?;
        if !number.is_finite() {
            return Err(self.live.clips.error(index, format!("{name} is {number}, but must be finite")));
        }
        Ok(index)
    }
}
