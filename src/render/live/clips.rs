//! Adding, playing and removing a live scene's animation clips.

use super::LiveScene;
use super::handle::ClipId;
use super::sources::Sources;
use crate::gpu::{Error, Result};
use crate::math::Aabb;
use crate::scene::{Animation, Mixer, Property};

/// `clip_bounds` samples a clip in this many equal steps, and at up to as many of its keys. That is 24 a second
/// for a typical clip of two seconds, and still quick enough to do while a model loads.
const BOUNDS_STEPS: usize = 48;

impl LiveScene {
    pub fn mixer(&self) -> &Mixer {
        &self.mixer
    }

    /// Changes how the clips play, and then poses the nodes that this has moved.
    pub fn control_clips(&mut self, control: impl FnOnce(&mut Mixer)) {
        control(&mut self.mixer);
        self.follow_clips();
    }

    pub fn add_clip(&mut self, animation: Animation) -> Result<ClipId> {
        for (index, channel) in animation.channels.iter().enumerate() {
            let invalid = |problem: String| {
                Error::invalid(&format!("clip {:?}, channel {index}", animation.name), problem)
            };
            self.scene.check_channel(channel).map_err(invalid)?;
            if self.nodes.at(channel.node).is_none() {
                return Err(invalid(format!("it refers to node {}, which was removed", channel.node)));
            }
        }
        let morphing = animation.channels.iter().filter(|channel| channel.property == Property::Weights);
        let morphed: Vec<usize> = morphing.map(|channel| channel.node).collect();
        let clip = self.insert_clip(animation);
        // A node that had no morph weights until this clip needs batches of its own.
        for node in morphed {
            self.remake_objects(node);
        }
        Ok(clip)
    }

    pub fn remove_clip(&mut self, index: usize) {
        self.discard_clip(index);
        self.follow_clips();
    }

    /// A box round all that is shown while these animations play together, and no others do.
    pub fn clip_bounds(&self, animations: &[&Animation]) -> Aabb {
        let mut pose = self.pose.clone();
        let mut bounds = Aabb::EMPTY;
        let mut scratch = Vec::new();
        for time in moments(animations) {
            pose.animate_together(&self.scene, animations.iter().copied(), time);
            let sources = Sources { pose: &pose, ..self.sources() };
            for (_, batch) in self.objects.batches() {
                bounds = bounds.union(batch.exact_bounds(sources, &mut scratch));
            }
        }
        bounds
    }

    pub(super) fn insert_clip(&mut self, animation: Animation) -> ClipId {
        for channel in &animation.channels {
            self.hierarchy.links[channel.node].is_animated = true;
            self.pose.make_room_for(channel);
        }
        let handle = self.clips.insert(&mut self.scene.animations, animation);
        self.mixer.load(handle.index(), &self.scene.animations[handle.index()]);
        handle
    }

    /// Removes a clip. The caller goes on to [`follow_clips`](Self::follow_clips).
    pub(super) fn discard_clip(&mut self, index: usize) {
        self.mixer.unload(index);
        self.scene.animations[index] = Animation::default();
        self.clips.remove(index);
    }

    /// Plays a new scene's clips in order, and stops at the first that conflicts with one that is playing.
    ///
    /// So clips that each move a different thing all play, while of a walk and a run only the first does.
    pub(super) fn start_clips(&mut self, clips: &[ClipId]) {
        for clip in clips {
            if !self.mixer.conflicts(clip.index()).is_empty() {
                break;
            }
            self.mixer.play(clip.index());
        }
        self.follow_clips();
    }

    /// Poses the nodes that the mixer has moved.
    pub(super) fn follow_clips(&mut self) {
        let mut moved = std::mem::take(&mut self.mixer.moved);
        // A parent usually has a lower index than its children. It then comes first, and moving it takes care of
        // the descendants that are waiting, so each node is posed once.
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
        self.skins.touch_moved(&mut self.objects);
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
