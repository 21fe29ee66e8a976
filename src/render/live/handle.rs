//! Generational handles, and the bookkeeping that lets a scene's lists reuse the slots of removed items.

use std::collections::BTreeSet;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::gpu::{Error, Result};
use crate::scene::{Animation, Bitmap, Material, Node, Shape};

/// Every item of every renderer takes its generation from this one counter. So a handle fits neither the
/// next item in its slot, nor the item in that slot of another renderer.
static NEXT_GENERATION: AtomicU32 = AtomicU32::new(0);

/// Names an item of a [`Renderer`](crate::render::Renderer)'s scene for as long as that item exists.
///
/// Once the item is removed the handle is stale, and any call that is given it returns an error.
///
/// ```
/// use southpaw::glam::Vec3;
/// use southpaw::gpu::Result;
/// use southpaw::render::Renderer;
///
/// fn add_and_remove(renderer: &mut Renderer) -> Result<()> {
///     let node = renderer.add_node(None, Vec3::ZERO, None)?;
///     assert_eq!(renderer.node_at(node.index()), Some(node));
///     renderer.remove_node(node)?;
///     assert!(renderer.set_visible(node, false).is_err());
///     Ok(())
/// }
/// ```
pub struct Handle<T> {
    index: u32,
    generation: u32,
    kind: PhantomData<fn() -> T>,
}

/// The handle of a node: an object, a light, a camera, a joint or a group.
pub type NodeId = Handle<Node>;
/// The handle of a shape: meshes with their materials.
pub type ShapeId = Handle<Shape>;
/// The handle of a material.
pub type MaterialId = Handle<Material>;
/// The handle of a bitmap that materials can sample.
pub type BitmapId = Handle<Bitmap>;
/// The handle of an animation.
pub type ClipId = Handle<Animation>;

impl<T> Handle<T> {
    /// The item's index in its list of [`Renderer::scene`](crate::render::Renderer::scene).
    pub fn index(self) -> usize {
        self.index as usize
    }
}

// Deriving these traits would demand them of `T` too.

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Handle<T> {}

impl<T> PartialEq for Handle<T> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && self.generation == other.generation
    }
}

impl<T> Eq for Handle<T> {}

impl<T> Hash for Handle<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.index, self.generation).hash(state);
    }
}

impl<T> fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle").field("index", &self.index).field("generation", &self.generation).finish()
    }
}

/// Which slots of one of the scene's lists are taken, and by which generation.
pub(crate) struct Slots<T> {
    /// What messages call an item, such as "node".
    noun: &'static str,
    /// `None` for a free slot.
    generations: Vec<Option<u32>>,
    /// How many other items refer to each.
    users: Vec<u32>,
    free: BTreeSet<usize>,
    kind: PhantomData<fn() -> T>,
}

impl<T> Slots<T> {
    pub fn new(noun: &'static str) -> Self {
        Self { noun, generations: Vec::new(), users: Vec::new(), free: BTreeSet::new(), kind: PhantomData }
    }

    /// Puts an item in the first free slot of its list.
    pub fn insert(&mut self, list: &mut Vec<T>, item: T) -> Handle<T> {
        self.insert_from(0, list, item)
    }

    /// Puts an item in the first free slot of its list that is not before `lowest`.
    pub fn insert_from(&mut self, lowest: usize, list: &mut Vec<T>, item: T) -> Handle<T> {
        let index = self.free.range(lowest..).next().copied().unwrap_or(list.len());
        let generation = NEXT_GENERATION.fetch_add(1, Ordering::Relaxed);
        self.free.remove(&index);
        put(&mut self.generations, index, Some(generation));
        put(&mut self.users, index, 0);
        put(list, index, item);
        Handle { index: index as u32, generation, kind: PhantomData }
    }

    /// Frees a slot. The caller leaves a blank item in the list.
    pub fn remove(&mut self, index: usize) {
        self.generations[index] = None;
        self.free.insert(index);
    }

    /// The handle of the item in a slot, if there is one.
    pub fn at(&self, index: usize) -> Option<Handle<T>> {
        let generation = (*self.generations.get(index)?)?;
        Some(Handle { index: index as u32, generation, kind: PhantomData })
    }

    #[inline]
    pub fn contains(&self, handle: Handle<T>) -> bool {
        self.generations.get(handle.index()) == Some(&Some(handle.generation))
    }

    /// The index of a handle's item, or an error if the handle is stale.
    #[inline]
    pub fn find(&self, handle: Handle<T>) -> Result<usize> {
        if !self.contains(handle) {
            let problem = "the handle is stale: its item was removed, or belongs to another renderer";
            return Err(self.error(handle.index(), problem));
        }
        Ok(handle.index())
    }

    /// As [`find`](Self::find), but it is also an error if other items still refer to this one.
    pub fn find_unused(&self, handle: Handle<T>, users: &str) -> Result<usize> {
        let index = self.find(handle)?;
        match self.users[index] {
            0 => Ok(index),
            count => {
                Err(self.error(index, format!("it cannot be removed while {users} use it ({count} do)")))
            }
        }
    }

    /// Whether a handle's item exists and nothing refers to it.
    pub fn is_unused(&self, handle: Handle<T>) -> bool {
        self.contains(handle) && self.users[handle.index()] == 0
    }

    pub fn add_user(&mut self, index: usize) {
        self.users[index] += 1;
    }

    pub fn remove_user(&mut self, index: usize) {
        self.users[index] -= 1;
    }

    /// An error that names the item in this slot.
    #[cold]
    pub fn error(&self, index: usize, problem: impl Into<String>) -> Error {
        Error::invalid(&format!("{} {index}", self.noun), problem)
    }
}

/// Replaces an entry of a list, or appends one if `index` is the list's length.
pub(super) fn put<T>(list: &mut Vec<T>, index: usize, item: T) {
    match list.get_mut(index) {
        Some(slot) => *slot = item,
        None => list.push(item),
    }
}
