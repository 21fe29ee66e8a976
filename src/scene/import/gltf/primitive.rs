//! One primitive of a glTF mesh, as a left-handed list of triangles, lines or points.

use glam::{Vec2, Vec3, Vec4};
use gltf_json::mesh::{self, Mode, Primitive, Semantic};
use gltf_json::validation::Checked;

use super::attributes::{self, Attributes, Connectivity};
use super::document::Document;
use super::extensions::{Fields, extension};
use super::schema::MORPH_TARGETS;
use crate::scene::import::missing::MISSING;
use crate::scene::import::{Context, Result, tangents};
use crate::scene::{Material, Mesh, MorphTarget, Topology, indices};

/// The primitive's mesh, unless it has nothing to draw. `materials` are its own, and then its variants'.
/// `uv_sets` are the numbers of the two sets of texture coordinates to read.
pub(super) fn read(
    document: &Document,
    primitive: &Primitive,
    materials: &[&Material],
    uv_sets: [usize; 2],
) -> Result<Option<Mesh>> {
    let context = document.context;
    let Some(positions) = attributes::find(primitive, Semantic::Positions) else {
        context.warn("primitives with no POSITION are left out");
        return Ok(None);
    };
    let (attributes, connectivity) = Attributes::open(document, primitive, positions)?;
    let (topology, indices) = to_list(connectivity, document)?;
    if indices.is_empty() {
        context.warn("primitives with too few vertices to draw are left out");
        return Ok(None);
    }

    let mut mesh = Mesh {
        topology,
        indices,
        positions: attributes.positions(positions)?,
        uvs: uv_sets.map(|set| attributes.vectors::<2, Vec2>(Semantic::TexCoords(set as u32))),
        colors: attributes.colors(),
        ..Mesh::default()
    };
    read_frames(&mut mesh, &attributes, context);
    read_influences(&mut mesh, &attributes, context);
    let targets = primitive.targets.iter().flatten();
    mesh.morph_targets = targets.map(|target| read_target(&mesh, target, &attributes)).collect();
    read_morphed_colors(&mut mesh, primitive, &attributes, context);
    warn_of_gaps(&mesh, primitive, materials, uv_sets, context);

    // A mesh has one set of tangents, so the first normal map decides them.
    let normal_maps =
        materials.iter().flat_map(|material| [material.normal_map, material.clearcoat_normal_map]);
    let normal_map = normal_maps.flatten().find(|map| map.bitmap != MISSING);
    if let Some(map) = normal_map.filter(|_| mesh.tangents.is_empty()) {
        // While tangents are made, every corner has a vertex of its own.
        document.reserve::<u8>(mesh.indices.len().saturating_mul(vertex_bytes(&mesh)))?;
        tangents::generate(&mut mesh, &map);
    }
    mesh.mirror_z();
    Ok(Some(mesh))
}

fn to_list(connectivity: Connectivity, document: &Document) -> Result<(Topology, Vec<u32>)> {
    let Connectivity { mode, indices: mut list } = connectivity;
    let (topology, corners) = match mode {
        Mode::Points => (Topology::Points, 1),
        Mode::Lines | Mode::LineStrip | Mode::LineLoop => (Topology::Lines, 2),
        Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan => (Topology::Triangles, 3),
    };
    let expand: fn(&[u32]) -> Vec<u32> = match mode {
        Mode::LineStrip => indices::line_strip_to_list,
        Mode::LineLoop => indices::line_loop_to_list,
        Mode::TriangleStrip => indices::triangle_strip_to_list,
        Mode::TriangleFan => indices::triangle_fan_to_list,
        Mode::Points | Mode::Lines | Mode::Triangles => {
            let spare = list.len() % corners;
            if spare != 0 {
                document.context.warn("vertices left over after the last whole triangle or line are ignored");
            }
            list.truncate(list.len() - spare);
            return Ok((topology, list));
        }
    };
    document.reserve::<u32>(list.len().saturating_mul(corners))?;
    Ok((topology, expand(&list)))
}

/// Normals and tangents are brought to unit length, which quantised ones only come near.
fn read_frames(mesh: &mut Mesh, attributes: &Attributes, context: &Context) {
    let normals = attributes.vectors::<3, Vec3>(Semantic::Normals);
    if normals.iter().all(|&normal| normal == Vec3::ZERO) {
        if !normals.is_empty() {
            context.warn("normals that are all zero are ignored");
        }
        // glTF says to ignore the tangents of a primitive that has no normals.
        return;
    }
    mesh.normals = normals.into_iter().map(Vec3::normalize_or_zero).collect();
    if mesh.normals.contains(&Vec3::ZERO) {
        complete_normals(mesh);
    }

    // Tangents with gaps are dropped, and so are made afresh if a normal map needs them.
    let unit = |tangent: Vec4| Some(tangent.truncate().try_normalize()?.extend(tangent.w.signum()));
    let tangents = attributes.vectors::<4, Vec4>(Semantic::Tangents).into_iter().map(unit);
    mesh.tangents = tangents.collect::<Option<_>>().unwrap_or_default();
}

/// Replaces each normal that is zero by the mean normal of the triangles that share its vertex.
fn complete_normals(mesh: &mut Mesh) {
    let mut sums = vec![Vec3::ZERO; mesh.normals.len()];
    for triangle in mesh.indices.as_chunks::<3>().0.iter().take(mesh.triangle_count()) {
        let [a, b, c] = triangle.map(|index| mesh.positions[index as usize]);
        for &index in triangle {
            sums[index as usize] += (b - a).cross(c - a);
        }
    }
    for (normal, sum) in mesh.normals.iter_mut().zip(sums) {
        if *normal == Vec3::ZERO {
            *normal = sum.normalize_or(Vec3::Y);
        }
    }
}

fn read_influences(mesh: &mut Mesh, attributes: &Attributes, context: &Context) {
    loop {
        let set = mesh.joints.len() as u32;
        let joints = attributes.vectors::<4, [f32; 4]>(Semantic::Joints(set));
        let weights = attributes.vectors::<4, Vec4>(Semantic::Weights(set));
        if joints.len() != weights.len() {
            context.warn(format_args!(
                "JOINTS_{set} and WEIGHTS_{set} are ignored where they do not come together"
            ));
            break;
        }
        if joints.is_empty() {
            break;
        }
        // Exporters leave any number in a joint that has no weight.
        let used = |(joints, weights): (&[f32; 4], &Vec4)| -> [u16; 4] {
            std::array::from_fn(|i| if weights[i] > 0.0 { joints[i] as u16 } else { 0 })
        };
        mesh.joints.push(joints.iter().zip(&weights).map(used).collect());
        mesh.weights.push(weights.into_iter().map(|weights| weights.max(Vec4::ZERO)).collect());
    }

    for vertex in 0..mesh.weights.first().map_or(0, Vec::len) {
        let sum: f32 = mesh.weights.iter().map(|set| set[vertex].element_sum()).sum();
        if sum > 0.0 {
            mesh.weights.iter_mut().for_each(|set| set[vertex] /= sum);
        } else {
            // With no weight at all, the vertex would collapse to the origin.
            mesh.weights[0][vertex] = Vec4::X;
        }
    }
}

fn read_target(mesh: &Mesh, target: &mesh::MorphTarget, attributes: &Attributes) -> MorphTarget {
    MorphTarget {
        positions: attributes.displacements(target.positions),
        normals: attributes.displacements(target.normals.filter(|_| !mesh.normals.is_empty())),
        tangents: attributes.displacements(target.tangents.filter(|_| !mesh.tangents.is_empty())),
        colors: Vec::new(),
    }
}

fn read_morphed_colors(mesh: &mut Mesh, primitive: &Primitive, attributes: &Attributes, context: &Context) {
    let Some(targets) = extension!(primitive, MORPH_TARGETS).and_then(|fields| fields.0.as_array()) else {
        return;
    };
    if mesh.colors.is_empty() {
        context.warn("morph targets of COLOR_0 are ignored where the mesh has no colours");
        return;
    }
    for (target, source) in mesh.morph_targets.iter_mut().zip(targets) {
        let index = context.recover(Fields(source).index("COLOR_0"), "such references are ignored");
        target.colors = attributes.color_displacements(index.flatten());
    }
}

/// Warns of attributes that the mesh has no place for, and of those that its materials miss.
fn warn_of_gaps(
    mesh: &Mesh,
    primitive: &Primitive,
    materials: &[&Material],
    uv_sets: [usize; 2],
    context: &Context,
) {
    for semantic in primitive.attributes.keys() {
        let Checked::Valid(semantic) = semantic else {
            context.warn("vertex attributes that glTF does not define are ignored");
            continue;
        };
        match semantic {
            Semantic::Positions | Semantic::Normals | Semantic::Tangents => {}
            // A set of texture coordinates that no material samples is not missed.
            Semantic::Colors(0) | Semantic::TexCoords(_) => {}
            // The set after the last whole one has had its warning.
            Semantic::Joints(set) | Semantic::Weights(set) if *set as usize <= mesh.joints.len() => {}
            _ => context.warn(format_args!("the vertex attribute {} is ignored", semantic.to_string())),
        }
    }
    for material in materials {
        for map in material.textures().filter(|map| map.bitmap != MISSING && mesh.uvs[map.uv_set].is_empty())
        {
            let (name, set) = (&material.name, uv_sets[map.uv_set]);
            context.warn(format_args!(
                "material \"{name}\" samples TEXCOORD_{set}, which its mesh does not have"
            ));
        }
    }
}

/// Roughly what one vertex takes: 64 bytes, and 32 for each set of influences and each morph target.
fn vertex_bytes(mesh: &Mesh) -> usize {
    64 + 32 * (mesh.joints.len() + mesh.morph_targets.len())
}
