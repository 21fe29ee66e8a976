//! Why an image shows nothing of its scene.

use std::fmt;

use glam::{DMat3, DMat4, DVec3, DVec4, Vec3};

use super::draw::technique::Technique;
use super::live::LiveScene;
use super::live::batch::Batch;
use super::{Camera, Renderer, Settings};
use crate::gpu::{Result, vk};
use crate::scene::Mesh;

/// Why a picture is empty. It displays as words to put after "the picture is empty: ".
///
/// ```
/// use southpaw::gpu::Result;
/// use southpaw::render::{Camera, Renderer, Settings};
///
/// fn explain(renderer: &mut Renderer, camera: &Camera) -> Result<()> {
///     if let Some(reason) = renderer.why_empty(camera, 16.0 / 9.0, &Settings::default())? {
///         println!("the picture is empty: {reason}");
///     }
///     Ok(())
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Emptiness {
    /// Everything is hidden, has no size, or lies outside the camera's view.
    NothingInView,
    /// Every face in view is culled.
    TurnedAway,
    /// Every face that is not culled has an alpha of 0, or one under its cut-off.
    Transparent,
}

impl fmt::Display for Emptiness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NothingInView => "nothing is in view",
            Self::TurnedAway => "every face in view is turned away, and culled",
            Self::Transparent => "all that is in view is transparent",
        })
    }
}

impl Renderer {
    /// Why a picture of this aspect would show nothing of the scene. It is `None` if something may show.
    ///
    /// It stops at the first triangle that may show, so it is quick unless the picture is empty.
    ///
    /// # Errors
    ///
    /// If the camera is impossible.
    pub fn why_empty(
        &mut self,
        camera: &Camera,
        aspect: f32,
        settings: &Settings,
    ) -> Result<Option<Emptiness>> {
        self.live.update_objects();
        let live = &self.live;
        let (camera, _) = camera.resolve_in(aspect, &live.objects)?;
        let world_to_clip = camera.projection.as_dmat4() * camera.view.as_dmat4();
        let frustum = camera.frustum();
        let mut skinned = Mesh::default();

        // Report the furthest stage that any primitive reaches. The reasons are in the order of the stages.
        let mut reason = Emptiness::NothingInView;
        for (_, batch) in live.objects.batches() {
            for instance in batch.visible(&frustum) {
                let to_clip = world_to_clip * batch.instances[instance].world().as_dmat4();
                match why_unseen(live, batch, live.positions(batch, &mut skinned), to_clip, settings) {
                    Some(own) => reason = reason.max(own),
                    None => return Ok(None),
                }
            }
        }
        Ok(Some(reason))
    }
}

/// Why nothing shows of one of a batch's objects, or `None` if something may.
fn why_unseen(
    live: &LiveScene,
    batch: &Batch,
    positions: &[Vec3],
    to_clip: DMat4,
    settings: &Settings,
) -> Option<Emptiness> {
    // Neighbours in a mesh tend to face the same way, so a sparse search soon finds a face that shows.
    const STRIDE: usize = 101;

    let mesh = live.mesh(batch);
    let technique = Technique::new(live, batch, settings);
    let corners = mesh.topology.corners();
    let count = mesh.indices.len() / corners;
    let mut reason = Emptiness::NothingInView;
    for primitive in (0..STRIDE.min(count)).flat_map(|start| (start..count).step_by(STRIDE)) {
        let vertices = [0, 1, 2].map(|corner| mesh.indices[primitive * corners + corner % corners]);
        let clip = vertices.map(|vertex| to_clip * positions[vertex as usize].as_dvec3().extend(1.0));
        if is_outside(clip) {
            continue;
        }
        if corners == 3 {
            let Some(winding) = winding(clip) else { continue };
            let side = if winding == technique.front_face() {
                vk::CullModeFlags::FRONT
            } else {
                vk::CullModeFlags::BACK
            };
            if technique.cull().contains(side) {
                reason = reason.max(Emptiness::TurnedAway);
                continue;
            }
        }
        let alphas = vertices.map(|vertex| mesh.colors.get(vertex as usize).map_or(1.0, |color| color.a));
        if !technique.is_invisible(alphas.into_iter().fold(0.0, f32::max)) {
            return None;
        }
        reason = Emptiness::Transparent;
    }
    Some(reason)
}

/// Whether all three corners are beyond the same plane of the view.
fn is_outside(corners: [DVec4; 3]) -> bool {
    let distances = corners.map(|DVec4 { x, y, z, w }| [w + x, w - x, w + y, w - y, z, w - z]);
    (0..6).any(|plane| distances.iter().all(|corner| corner[plane] < 0.0))
}

/// How a triangle winds on screen, even if it reaches behind the eye. `None` if it covers no area.
fn winding(corners: [DVec4; 3]) -> Option<vk::FrontFace> {
    let [a, b, c] = corners.map(|corner| DVec3::new(corner.x, corner.y, corner.w));
    let area = DMat3::from_cols(a, b - a, c - a).determinant();
    (area != 0.0).then_some(if area < 0.0 {
        vk::FrontFace::CLOCKWISE
    } else {
        vk::FrontFace::COUNTER_CLOCKWISE
    })
}
