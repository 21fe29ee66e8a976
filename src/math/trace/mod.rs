//! Follows a point, line or triangle through the pipeline, to answer "why is my screen black?".

mod hints;
mod lens;
mod table;
mod verdict;

use glam::{DVec4, Mat4, Vec3, Vec4};

pub use self::hints::{Hint, HintKind};
pub use self::lens::TracedProjection;
pub use self::verdict::Verdict;
use super::error::{matrix, vector};
use super::transform::divide;
use super::{Convention, Cull, Error, Result, Viewport, Winding};

/// A primitive and the state that it is drawn with, for [`trace()`].
///
/// ```
/// use southpaw::glam::vec3;
/// use southpaw::math::{self, Cull, TraceInput, Verdict};
///
/// // These corners run counter-clockwise.
/// let mut input = TraceInput::new(&[vec3(0.0, 0.5, 0.5), vec3(-0.5, 0.0, 0.5), vec3(0.5, 0.0, 0.5)]);
/// assert_eq!(math::trace(&input)?.verdict, Verdict::Culled);
/// input.cull = Cull::None;
/// assert_eq!(math::trace(&input)?.verdict, Verdict::Visible);
/// # Ok::<(), math::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TraceInput {
    /// A point, a line or a triangle, in local space.
    pub vertices: Vec<Vec3>,
    /// From local space to the world.
    pub world: Mat4,
    /// From the world to view space.
    pub view: Mat4,
    /// From view space to the convention's clip space.
    pub projection: Mat4,
    /// Where the picture goes, before any flip that the convention makes.
    pub viewport: Viewport,
    /// Which faces are left undrawn.
    pub cull: Cull,
    /// How front faces wind on the screen, or `None` for the convention's way.
    pub front: Option<Winding>,
    /// The rules that the matrices were written for.
    pub convention: Convention,
}

impl TraceInput {
    /// These vertices with identity matrices, a viewport of 1280 × 720, and Direct3D's default state.
    pub fn new(vertices: &[Vec3]) -> Self {
        Self {
            vertices: vertices.to_vec(),
            world: Mat4::IDENTITY,
            view: Mat4::IDENTITY,
            projection: Mat4::IDENTITY,
            viewport: Viewport::new(0.0, 0.0, 1280.0, 720.0),
            cull: Cull::Back,
            front: None,
            convention: Convention::Direct3D,
        }
    }

    fn front_face(&self) -> Winding {
        self.front.unwrap_or(self.convention.front_face())
    }
}

/// One vertex in each space that it passes through.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TracedVertex {
    /// As it was given.
    pub local: Vec3,
    /// After the world matrix. If that changed w, the next step still takes it into account.
    pub world: Vec3,
    /// After the view matrix.
    pub view: Vec3,
    /// After the projection, in the convention's own clip space.
    pub clip: Vec4,
    /// After the divide, or `None` if the vertex is level with the eye or behind it.
    pub ndc: Option<Vec3>,
    /// The pixel, counted from the top-left corner, and the depth. `None` where `ndc` is.
    pub screen: Option<Vec3>,
}

/// What became of a primitive. It prints as a table, followed by the verdict, the lens and the hints.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// Each vertex on its way.
    pub vertices: Vec<TracedVertex>,
    /// What clipping leaves, in screen space.
    pub polygon: Vec<Vec3>,
    /// Whether it is drawn.
    pub verdict: Verdict,
    /// Why, in words.
    pub reason: String,
    /// The porting mistakes that the input shows signs of.
    pub hints: Vec<Hint>,
    /// The field of view and the planes of the projection. It is `None` for the identity, and for a matrix that
    /// is not a plain perspective or parallel projection, such as one with a turned camera multiplied in.
    pub projection: Option<TracedProjection>,
}

/// Follows one to three vertices from local space to the screen.
///
/// Any verdict is a success. The errors are a wrong number of vertices, an empty viewport, and numbers that
/// are not finite.
///
/// ```
/// use southpaw::glam::{Mat4, vec3};
/// use southpaw::math::{self, HintKind, TraceInput, Verdict};
///
/// let mut input = TraceInput::new(&[vec3(-1.0, 0.0, 5.0), vec3(0.0, 1.0, 5.0), vec3(1.0, 0.0, 5.0)]);
/// input.projection = math::perspective(1.0, input.viewport.aspect(), 0.1, 100.0)?;
/// assert_eq!(math::trace(&input)?.verdict, Verdict::Visible);
///
/// input.world = Mat4::from_scale(vec3(-1.0, 1.0, 1.0));
/// let trace = math::trace(&input)?;
/// assert_eq!((trace.verdict, trace.hints[0].kind), (Verdict::Culled, HintKind::Mirrored));
/// println!("{trace}");
/// # Ok::<(), math::Error>(())
/// ```
pub fn trace(input: &TraceInput) -> Result<Trace> {
    let mut trace = follow(input)?;
    trace.hints = hints::find(input);
    Ok(trace)
}

/// A trace without hints. The search for hints calls this too, to see what a corrected input would do.
fn follow(input: &TraceInput) -> Result<Trace> {
    if !(1..=3).contains(&input.vertices.len()) {
        return Err(Error::VertexCount(input.vertices.len()));
    }
    matrix("the world matrix", input.world)?;
    matrix("the view matrix", input.view)?;
    matrix("the projection matrix", input.projection)?;
    let viewport = input.viewport.checked_matrix()?;
    let to_direct3d = input.convention.to_direct3d();
    let divide_if_ahead = |point: DVec4| divide("a vertex", point).ok().filter(|_| point.w > 0.0);
    let to_screen = |position: Vec4| divide_if_ahead(viewport * position.as_dvec4());

    let mut vertices = Vec::new();
    for &local in &input.vertices {
        vector("a vertex", local)?;
        // In f32, so that the table shows the numbers that a shader would have.
        let world = input.world * local.extend(1.0);
        let view = input.view * world;
        let clip = input.projection * view;
        if !clip.is_finite() {
            return Err(Error::Overflow);
        }
        let (ndc, screen) = divide_if_ahead(clip.as_dvec4()).zip(to_screen(to_direct3d * clip)).unzip();
        vertices.push(TracedVertex {
            local,
            world: world.truncate(),
            view: view.truncate(),
            clip,
            ndc,
            screen,
        });
    }

    let positions: Vec<Vec4> = vertices.iter().map(|vertex| to_direct3d * vertex.clip).collect();
    let polygon: Vec<Vec3> = verdict::clip(&positions).into_iter().filter_map(to_screen).collect();
    let (verdict, reason) = verdict::judge(input, &positions, &polygon);
    let projection = TracedProjection::new(input.projection, input.convention);
    Ok(Trace { vertices, polygon, verdict, reason, hints: Vec::new(), projection })
}
