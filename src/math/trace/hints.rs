//! Recognises the classic porting mistakes in a trace's input.
//!
//! A false alarm sends someone looking in the wrong place, so each check stays silent on what it cannot read.

use std::f64::consts::TAU;
use std::fmt;

use glam::{DMat3, DVec3, DVec4, Mat4, Vec4};

use super::lens::{Lens, depth_is_reversed};
use super::{Trace, TraceInput, Verdict, follow};
use crate::math::{Cull, inverse, is_mirrored};

/// The ratio of far to near distance from which 24 bits of depth resolve no better than 3% at the far end.
const WIDEST_DEPTH_RATIO: f64 = 5e5;
/// How far a scene is taken to reach when its projection has no far plane.
const ASSUMED_REACH: f64 = 1000.0;

/// A classic porting mistake.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HintKind {
    /// A matrix has its rows and columns exchanged.
    Transposed,
    /// The view and the projection look in opposite directions along Z.
    Handedness,
    /// The projection is for depths of −1..1 where 0..1 is expected, or the other way round.
    DepthRange,
    /// Y is flipped twice or not at all, so the picture is upside down.
    FlippedY,
    /// An angle was given in degrees to a function that takes radians.
    Degrees,
    /// A mirroring matrix swaps front and back faces.
    Mirrored,
    /// The near plane is so close that distant surfaces will fight.
    DepthPrecision,
    /// The world or view matrix changes w, which only a projection should do.
    NotAffine,
    /// The projection's w is neither 1 nor a multiple of z.
    ProjectionW,
}

/// A likely mistake, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hint {
    /// Which mistake it is.
    pub kind: HintKind,
    /// The evidence and the cure.
    pub message: String,
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

pub(super) fn find(input: &TraceInput) -> Vec<Hint> {
    let mut hints = Vec::new();
    let mut add = |kind, message: Option<String>| hints.extend(message.map(|message| Hint { kind, message }));

    // The other checks see the matrices put right, so that one mistake does not pass for several.
    let mut input = input.clone();
    for (name, is_transposed, matrix) in [
        ("world", is_transposed_affine(input.world), &mut input.world),
        ("view", is_transposed_affine(input.view), &mut input.view),
        ("projection", is_transposed_projection(input.projection), &mut input.projection),
    ] {
        if is_transposed {
            *matrix = matrix.transpose();
            let message = format!(
                "the {name} matrix looks transposed. Give it in memory order, with the translation 13th to \
                 15th, and leave out the XMMatrixTranspose that HLSL's column-major packing wants"
            );
            add(HintKind::Transposed, Some(message));
        }
    }

    if !is_planar_shadow(input.world) {
        add(HintKind::NotAffine, not_affine("world", input.world));
    }
    add(HintKind::NotAffine, not_affine("view", input.view));
    add(HintKind::ProjectionW, projection_w(&input));

    if let Ok(trace) = follow(&input) {
        let lens = Lens::new(input.projection);
        add(HintKind::Handedness, lens.and_then(|lens| handedness(&input, &trace, lens)));
        add(HintKind::DepthRange, lens.and_then(|lens| depth_range(&input, &trace, lens)));
        add(HintKind::FlippedY, flipped_y(&input, lens));
        add(HintKind::Degrees, lens.and_then(|lens| field_of_view_in_degrees(&input, lens)));
        add(HintKind::Degrees, rotation_in_degrees(input.world));
        add(HintKind::Mirrored, mirrored(&input, &trace));
        add(HintKind::DepthPrecision, lens.and_then(|lens| depth_precision(&input, &trace, lens)));
    }
    hints
}

fn is_affine(matrix: Mat4) -> bool {
    matrix.row(3).abs_diff_eq(Vec4::W, 1e-6)
}

fn is_transposed_affine(matrix: Mat4) -> bool {
    // A planar shadow can have the same shape, but is singular.
    !is_affine(matrix) && is_affine(matrix.transpose()) && inverse(matrix).is_ok()
}

fn is_transposed_projection(matrix: Mat4) -> bool {
    // In a perspective projection w is a distance, so the row that makes it holds a unit vector.
    let misfit = |matrix: Mat4| (matrix.row(3).truncate().length() - 1.0).abs();
    let (as_given, transposed) = (misfit(matrix), misfit(matrix.transpose()));
    let fits_better = transposed < 1e-3 && as_given > 10.0 * transposed + 1e-6;
    !is_affine(matrix) && (fits_better || is_affine(matrix.transpose()))
}

/// A planar shadow changes w on purpose. It is singular, but unlike a matrix that was left at zero it has
/// something in both its last row and its last column.
fn is_planar_shadow(matrix: Mat4) -> bool {
    inverse(matrix).is_err() && matrix.row(3) != Vec4::ZERO && matrix.w_axis != Vec4::ZERO
}

/// Names the entries that make w, with their values.
fn w_entries(matrix: Mat4) -> String {
    // Adding zero turns -0 into 0.
    let [x, y, z, w] = (matrix.row(3) + 0.0).to_array();
    format!("its 4th, 8th, 12th and 16th numbers are {x:?}, {y:?}, {z:?} and {w:?}")
}

fn not_affine(name: &str, matrix: Mat4) -> Option<String> {
    // A view matrix is often an inverse, whose w carries the rounding of that.
    (!matrix.row(3).abs_diff_eq(Vec4::W, 1e-4)).then(|| {
        format!(
            "the {name} matrix is not affine, so it changes w: {}, and should be 0, 0, 0 and 1. Look for an \
             entry that was never set, a whole matrix multiplied by a number, or a projection in the wrong place",
            w_entries(matrix)
        )
    })
}

fn projection_w(input: &TraceInput) -> Option<String> {
    let (z, w) = (input.projection.row(2).as_dvec4(), input.projection.row(3).as_dvec4());
    let is_one = w.abs_diff_eq(DVec4::W, 1e-4);
    let is_multiple_of_z = w.x.abs().max(w.y.abs()).max(w.w.abs()) < 1e-4 * w.z.abs();

    // If no view matrix was given, the projection may include one. Its z and w then both grow in the direction
    // in which the camera looks.
    let (z_direction, w_direction) = (z.truncate().normalize_or_zero(), w.truncate().normalize_or_zero());
    let are_parallel = w_direction != DVec3::ZERO && z_direction.cross(w_direction).length() < 1e-3;
    // The same is true of a perspective that was written into an identity matrix without clearing its last 1.
    // That mistake is far likelier, so it still gets the hint.
    let keeps_identitys_one = w.x == 0.0 && w.y == 0.0 && w.w == 1.0;
    let includes_camera = input.view == Mat4::IDENTITY && are_parallel && !keeps_identitys_one;

    (!is_one && !is_multiple_of_z && !includes_camera).then(|| {
        format!(
            "the projection's w is neither 1 nor a multiple of z: {}. A perspective has 0, 0, 1 (or -1) and 0 \
             there, and a parallel projection 0, 0, 0 and 1. Look for a 1 left over from an identity matrix, \
             or a view matrix that is applied twice",
            w_entries(input.projection)
        )
    })
}

/// A left-handed and a right-handed view matrix differ only by half a turn, so the matrix does not show which
/// it is. The sign of a mix-up is that all vertices are behind the camera, and turning it brings them into view.
fn handedness(input: &TraceInput, trace: &Trace, lens: Lens) -> Option<String> {
    let all_behind = trace.vertices.iter().all(|vertex| lens.distance(vertex.view.z.into()) < 0.0);
    let half_turn = Mat4::from_diagonal(Vec4::new(-1.0, 1.0, -1.0, 1.0));
    let turned = follow(&TraceInput { view: half_turn * input.view, ..input.clone() }).ok()?;
    let (view, projection, axis) =
        if lens.is_left_handed() { ("right", "left", "+Z") } else { ("left", "right", "-Z") };
    (all_behind && trace.verdict == Verdict::Outside && turned.verdict != Verdict::Outside).then(|| {
        format!(
            "this looks like a {view}-handed view with a {projection}-handed projection: the projection \
             looks along {axis}, and the vertices lie straight behind it. Build both with the same \
             handedness"
        )
    })
}

/// A projection for −1..1 is also a valid one for 0..1 with its near plane further out. What gives it away
/// is that people type short numbers: 0.1 read the right way is 0.1998 read the wrong way.
fn depth_range(input: &TraceInput, trace: &Trace, lens: Lens) -> Option<String> {
    let symmetric = input.convention.has_symmetric_depth();
    // OpenGL programs often have an orthographic box from -far to far. That looks just like one from 0 to far
    // that was made for depths of 0..1, so no hint is given.
    if depth_is_reversed(input.projection) || (symmetric && !lens.is_perspective()) {
        return None;
    }
    let (expected, other) = if symmetric { (-1.0, 0.0) } else { (0.0, -1.0) };
    let (digits, other_digits) = (lens.digits_at(expected), lens.digits_at(other));
    let loses_a_vertex = !symmetric && trace.vertices.iter().any(|v| (-v.clip.w..0.0).contains(&v.clip.z));
    let is_likely = if loses_a_vertex {
        other_digits <= 3 && digits > other_digits
    } else {
        other_digits <= 2 && digits >= other_digits.max(1) + 2
    };
    let cure = if symmetric {
        "GLM_FORCE_DEPTH_ZERO_TO_ONE is not for OpenGL"
    } else {
        "In GLM, define GLM_FORCE_DEPTH_ZERO_TO_ONE"
    };
    is_likely.then(|| {
        format!(
            "the projection looks made for a depth range of {other}..1, but {} clips depth to {expected}..1, \
             which moves the near plane from {:.4} to {:.4}. {cure}",
            input.convention,
            lens.distance_at(other),
            lens.distance_at(expected),
        )
    })
}

/// Whether the view's up comes out as the screen's down, if the projection says where up is.
fn is_upside_down(input: &TraceInput, lens: Lens) -> Option<bool> {
    let flips_y = input.convention.flips_y();
    // Two orthographic matrices say nothing about up. One with an offset in Y may be 2D code that counts pixels
    // downwards on purpose. One that looks along +Z under Vulkan's rules only scales clip space.
    let is_camera = lens.is_perspective() || (lens.y_offset == 0.0 && (flips_y || !lens.is_left_handed()));
    is_camera.then_some((lens.y_scale < 0.0) ^ (input.viewport.height < 0.0) ^ !flips_y)
}

fn flipped_y(input: &TraceInput, lens: Option<Lens>) -> Option<String> {
    let (convention, negative_height) = (input.convention, input.viewport.height < 0.0);
    // If X is negated too, the picture is turned and not flipped. That is left to the hint about degrees.
    let upside_down = lens.and_then(|lens| Some(is_upside_down(input, lens)? && lens.x_scale > 0.0));
    if !upside_down.unwrap_or(convention.flips_y() && negative_height) {
        return None;
    }
    let cause = match (convention.flips_y(), negative_height) {
        (true, false) => format!("Y is flipped twice, by the projection and by the {convention} convention"),
        (true, true) => format!("Y is flipped twice, by the viewport and by the {convention} convention"),
        (false, true) => "Y is flipped twice, by the projection and by the viewport".into(),
        (false, false) => {
            "Y is flipped twice or not at all: Vulkan's Y points down, the projection's up".into()
        }
    };
    Some(format!("{cause}. The picture is upside down and its winding reversed. Flip Y exactly once"))
}

fn field_of_view_in_degrees(input: &TraceInput, lens: Lens) -> Option<String> {
    if !lens.is_perspective() {
        return None;
    }
    // The matrix holds cot(fov / 2), from which the angle is known only up to whole turns. The sign is taken
    // from X's scale, as Y's may have been negated for a flip.
    let fov = 2.0 * 1_f64.atan2(lens.y_scale.abs().copysign(lens.x_scale));
    let typed = (10..=150_u8).find(|&degrees| {
        // Multiples of 5 are what people type, so they match even a matrix that was pasted with few digits. So
        // wide a tolerance for every angle would give false alarms.
        let tolerance = if degrees.is_multiple_of(5) { 6e-5 } else { 3e-6 };
        (f64::from(degrees) % TAU - fov).abs() < tolerance
    });
    match typed {
        Some(degrees) => Some(format!(
            "the field of view looks like {degrees} degrees passed as radians. Pass {:.4} instead",
            f64::from(degrees).to_radians()
        )),
        None => (lens.x_scale < 0.0 && is_upside_down(input, lens)?).then(|| {
            "the projection negates both X and Y, as a field of view in degrees can. Pass radians".into()
        }),
    }
}

fn rotation_in_degrees(world: Mat4) -> Option<String> {
    let axes = DMat3::from_mat4(world.as_dmat4());
    // The trace of a rotation is 1 + 2 cos(angle), whatever its axis.
    let diagonal: f64 = (0..3).map(|i| axes.col(i)[i] / axes.col(i).length()).sum();
    let cosine = (diagonal - 1.0) / 2.0;
    let degrees =
        (15..=360_u16).step_by(15).find(|&degrees| (f64::from(degrees).cos() - cosine).abs() < 2e-6)?;
    Some(format!(
        "the world matrix turns by {:.2} degrees, which is what {degrees} degrees passed as radians gives",
        cosine.acos().to_degrees()
    ))
}

fn mirrored(input: &TraceInput, trace: &Trace) -> Option<String> {
    // The determinant of a flattening matrix is rounding error, of either sign.
    let mirrors = |matrix| is_mirrored(matrix) && inverse(matrix).is_ok();
    let name = match (mirrors(input.world), mirrors(input.view)) {
        (true, false) => "world",
        // A view may mirror on purpose, to change the world's handedness.
        (false, true) if trace.verdict == Verdict::Culled => "view",
        _ => return None,
    };
    let allowed_for = (input.front_face() != input.convention.front_face()) ^ (input.cull == Cull::Front);
    (!allowed_for).then(|| {
        format!(
            "the {name} matrix is mirrored (its determinant is negative), which swaps front and back faces. \
             Reverse the front face for this draw, or remove the negative scale"
        )
    })
}

fn depth_precision(input: &TraceInput, trace: &Trace, lens: Lens) -> Option<String> {
    if !lens.is_perspective() || depth_is_reversed(input.projection) {
        return None;
    }
    let near = lens.distance_at(if input.convention.has_symmetric_depth() { -1.0 } else { 0.0 });
    let far = lens.distance_at(1.0);
    let distances = trace.vertices.iter().map(|vertex| lens.distance(vertex.view.z.into()));
    let reach = if far.is_finite() && far > near { far } else { distances.fold(ASSUMED_REACH, f64::max) };
    (near > 0.0 && reach / near >= WIDEST_DEPTH_RATIO).then(|| {
        format!(
            "the near plane, at {near:.1e}, is so close that depth will fight: at a distance of {reach:.1e}, \
             24 bits cannot separate surfaces {:.1e} apart. Move the near plane out, or reverse depth",
            reach * reach / near / f64::from(1_u32 << 24)
        )
    })
}
