//! Generated meshes, centred on the origin with +Y up.
//!
//! Each has normals, tangents and texture coordinates under which a picture reads forwards from outside.
//! All but the [`grid`] are [closed](Mesh::is_closed). Lengths should be positive. Counts are raised to the
//! least that makes the shape, and capped at 4096.
//!
//! ```
//! use southpaw::scene::shapes;
//!
//! let cone = shapes::cylinder(1.0, 0.0, 2.0, 24);
//! assert!(cone.is_closed());
//! assert_eq!(cone.triangle_count(), 2 * 24);
//! ```

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, vec2, vec3};

use super::{Mesh, Vertex};

/// Keeps a mistaken count from taking all memory.
const MAX_COUNT: u32 = 4096;

/// A box with these edge lengths, and the whole picture on each face.
#[doc(alias = "box", alias = "cube")]
pub fn cuboid(size: Vec3) -> Mesh {
    let mut mesh = Mesh::default();
    for face in SIDES.into_iter().chain([TOP, BOTTOM]) {
        add_patch(&mut mesh, [1, 1], |_, uv| face.vertex((face.normal + face.offset(uv)) * size / 2.0, uv));
    }
    mesh
}

/// A flat sheet in the XZ plane that faces +Y, of `columns` along X by `rows` along Z.
#[doc(alias = "plane")]
pub fn grid(width: f32, depth: f32, columns: u32, rows: u32) -> Mesh {
    let mut mesh = Mesh::default();
    let half = vec3(width, 0.0, depth) / 2.0;
    let cells = [columns, rows].map(|count| count.clamp(1, MAX_COUNT));
    add_patch(&mut mesh, cells, |_, uv| TOP.vertex(TOP.offset(uv) * half, uv));
    mesh
}

/// A pyramid on a square with sides of length `base`.
pub fn pyramid(base: f32, height: f32) -> Mesh {
    let mut mesh = Mesh::default();
    let half = vec3(base, height, base) / 2.0;
    for side in SIDES {
        let normal = (side.normal * height + Vec3::Y * base / 2.0).normalize_or(side.normal);
        let slope = Face { normal, ..side };
        add_patch(&mut mesh, [1, 1], |[_, row], uv| match row {
            0 => slope.vertex(Vec3::Y * half, vec2(0.5, 0.0)),
            _ => slope.vertex((side.normal + side.offset(uv)) * half, uv),
        });
    }
    add_patch(&mut mesh, [1, 1], |_, uv| BOTTOM.vertex((BOTTOM.normal + BOTTOM.offset(uv)) * half, uv));
    mesh
}

/// A globe of `slices` round the Y axis and `stacks` from pole to pole:
/// `slices * 2 * (stacks - 1)` triangles.
pub fn sphere(radius: f32, slices: u32, stacks: u32) -> Mesh {
    let mut mesh = Mesh::default();
    let stacks = stacks.clamp(2, MAX_COUNT);
    add_lathe(&mut mesh, slices, stacks, |stack| {
        // The sine of a rounded π is not 0, and would leave a pinhole at the bottom.
        let normal = if stack == stacks { Vec2::NEG_Y } else { clock(stack, 2 * stacks) };
        (normal * radius, normal)
    });
    mesh
}

/// A capped cylinder along Y. It tapers if the radii differ, and is a cone if one is 0.
#[doc(alias = "cone")]
pub fn cylinder(bottom_radius: f32, top_radius: f32, height: f32, slices: u32) -> Mesh {
    let mut mesh = Mesh::default();
    let rims = [vec2(top_radius, height / 2.0), vec2(bottom_radius, -height / 2.0)];
    let normal = (rims[1] - rims[0]).perp().normalize_or(Vec2::X);
    add_lathe(&mut mesh, slices, 1, |row| (rims[row as usize], normal));

    let slices = slices.clamp(3, MAX_COUNT);
    for (cap, rim, rim_row) in [(TOP, rims[0], 1), (BOTTOM, rims[1], 0)] {
        if rim.x > 0.0 {
            add_patch(&mut mesh, [slices, 1], |[slice, row], _| {
                let out = if row == rim_row { outward(slice, slices) } else { Vec3::ZERO };
                let uv = 0.5 + vec2(out.dot(cap.right), -out.dot(cap.up())) / 2.0;
                cap.vertex(out * rim.x + Vec3::Y * rim.y, uv)
            });
        }
    }
    mesh
}

/// A ring round the Y axis: a tube of radius `minor` whose centre line has radius `major`. It has `rings`
/// segments along the tube and `sides` round it.
pub fn torus(major: f32, minor: f32, rings: u32, sides: u32) -> Mesh {
    let mut mesh = Mesh::default();
    let sides = sides.clamp(3, MAX_COUNT);
    add_lathe(&mut mesh, rings, sides, |side| {
        // A quarter turn back, to hide the seam in the hole.
        let normal = clock(side, sides).perp();
        (Vec2::X * major + normal * minor, normal)
    });
    mesh
}

/// Which way a surface faces, and which way is right in the picture on it.
#[derive(Clone, Copy)]
struct Face {
    normal: Vec3,
    right: Vec3,
}

const TOP: Face = Face { normal: Vec3::Y, right: Vec3::X };
const BOTTOM: Face = Face { normal: Vec3::NEG_Y, right: Vec3::X };
const SIDES: [Face; 4] = [
    Face { normal: Vec3::NEG_Z, right: Vec3::X },
    Face { normal: Vec3::X, right: Vec3::Z },
    Face { normal: Vec3::Z, right: Vec3::NEG_X },
    Face { normal: Vec3::NEG_X, right: Vec3::NEG_Z },
];

impl Face {
    fn up(self) -> Vec3 {
        self.right.cross(self.normal)
    }

    /// From the centre of a picture two units across to the point `uv`.
    fn offset(self, uv: Vec2) -> Vec3 {
        self.right * (2.0 * uv.x - 1.0) + self.up() * (1.0 - 2.0 * uv.y)
    }

    /// A vertex and its tangent.
    fn vertex(self, position: Vec3, uv: Vec2) -> (Vertex, Vec3) {
        (Vertex { position, normal: self.normal, uv }, self.right)
    }
}

/// The hand of a clock with `steps` steps. A full turn ends exactly where it began, which closes seams.
fn clock(step: u32, steps: u32) -> Vec2 {
    (TAU * (step % steps) as f32 / steps as f32).sin_cos().into()
}

/// Away from the Y axis: +Z at first, so that seams are at the back, then rightwards as seen from outside.
fn outward(slice: u32, slices: u32) -> Vec3 {
    let hand = clock(slice, slices);
    vec3(-hand.x, 0.0, hand.y)
}

/// Turns an outline round the Y axis. `outline` gives each row's point and normal as (radius, height),
/// running down the outside.
fn add_lathe(mesh: &mut Mesh, slices: u32, rows: u32, outline: impl Fn(u32) -> (Vec2, Vec2)) {
    let slices = slices.clamp(3, MAX_COUNT);
    add_patch(mesh, [slices, rows], |[slice, row], uv| {
        let out = outward(slice, slices);
        let turn = |flat: Vec2| out * flat.x + Vec3::Y * flat.y;
        let (point, normal) = outline(row);
        Face { normal: turn(normal), right: out.cross(Vec3::Y) }.vertex(turn(point), uv)
    });
}

/// Adds a sheet of cells, from the top left as seen from its front. `corner` is given each corner's column
/// and row, and the same as fractions. Where an edge shrinks to a point, the empty triangle is left out.
fn add_patch(mesh: &mut Mesh, [columns, rows]: [u32; 2], corner: impl Fn([u32; 2], Vec2) -> (Vertex, Vec3)) {
    let first = mesh.positions.len() as u32;
    for row in 0..=rows {
        for column in 0..=columns {
            let fractions = vec2(column as f32 / columns as f32, row as f32 / rows as f32);
            let (vertex, tangent) = corner([column, row], fractions);
            mesh.positions.push(vertex.position);
            mesh.normals.push(vertex.normal);
            mesh.uvs[0].push(vertex.uv);
            // In a left-handed world, normal × right points down a picture that reads forwards.
            mesh.tangents.push(tangent.extend(-1.0));
        }
    }
    for row in 0..rows {
        for column in 0..columns {
            let top = first + row * (columns + 1) + column;
            let bottom = top + columns + 1;
            for triangle in [[top, top + 1, bottom], [bottom, top + 1, bottom + 1]] {
                let [a, b, c] = triangle.map(|i| mesh.positions[i as usize]);
                if a != b && b != c && c != a {
                    mesh.indices.extend(triangle);
                }
            }
        }
    }
}
