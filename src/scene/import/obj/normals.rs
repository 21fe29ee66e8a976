//! Normals for the faces that an OBJ file gives none.

use glam::Vec3;

use super::chunk::Corner;
use super::document::{Document, Group};
use super::polygon;
use super::table::Table;
use crate::scene::Topology;

/// Afterwards, in each group of faces, either every corner has a usable normal or none has.
pub(super) fn complete(document: &mut Document) {
    smooth(document);
    if !document.normals.is_empty() {
        flatten_the_rest(document);
    }
}

/// Works on the whole file, because a smoothing group does not end where the material changes.
fn smooth(Document { positions, normals, elements, groups, .. }: &mut Document) {
    let first = normals.len();
    let mut table = Table::new(positions.len());
    for run in faces(groups).flat_map(|group| &group.runs).filter(|run| run.smoothing != 0) {
        for face in run.each_mut(elements) {
            if face.iter().all(|corner| usable(corner.normal, normals).is_some()) {
                continue;
            }
            let normal = face_normal(face, positions);
            for i in 0..face.len() {
                if usable(face[i].normal, normals).is_some() {
                    continue;
                }
                let index = first + table.index(face[i].position, run.smoothing) as usize;
                if index == normals.len() {
                    normals.push(Vec3::ZERO);
                }
                // Weighted by angle, so that it does not matter how the surface was cut into faces.
                normals[index] += normal * angle(face, i, positions);
                face[i].normal = index as u32;
            }
        }
    }
    for normal in &mut normals[first..] {
        *normal = normal.normalize_or_zero();
    }
}

/// Gives its face's normal to each corner that still has none, where others in its group have one.
/// A group with no normals at all stays so: the renderer shades it flat, and its vertices stay shared.
fn flatten_the_rest(Document { positions, normals, elements, groups, .. }: &mut Document) {
    for group in faces(groups) {
        let corners = || group.runs.iter().flat_map(|run| run.corners(elements));
        if corners().all(|corner| usable(corner.normal, normals).is_some())
            || corners().all(|corner| usable(corner.normal, normals).is_none())
        {
            continue;
        }
        for run in &group.runs {
            for face in run.each_mut(elements) {
                let flat = normals.len() as u32;
                if face.iter().any(|corner| usable(corner.normal, normals).is_none()) {
                    normals.push(face_normal(face, positions).normalize_or(Vec3::Y));
                }
                for corner in face.iter_mut().filter(|corner| usable(corner.normal, normals).is_none()) {
                    corner.normal = flat;
                }
            }
        }
    }
}

/// The normal at `index`, unless it is left out or zero.
pub(super) fn usable(index: u32, normals: &[Vec3]) -> Option<Vec3> {
    normals.get(index as usize).copied().filter(|&normal| normal != Vec3::ZERO)
}

fn faces(groups: &[Group]) -> impl Iterator<Item = &Group> {
    groups.iter().filter(|group| group.topology == Topology::Triangles)
}

fn face_normal(face: &[Corner], positions: &[Vec3]) -> Vec3 {
    polygon::area_vector(face, positions).normalize_or_zero().as_vec3()
}

fn angle(face: &[Corner], corner: usize, positions: &[Vec3]) -> f32 {
    let point = |i: usize| positions[face[i].position as usize];
    let towards = |i: usize| (point(i) - point(corner)).normalize_or_zero();
    let previous = corner.checked_sub(1).unwrap_or(face.len() - 1);
    let next = if corner + 1 == face.len() { 0 } else { corner + 1 };
    towards(previous).dot(towards(next)).clamp(-1.0, 1.0).acos()
}
