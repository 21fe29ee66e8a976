//! The scene's nodes and what they carry. Each GPU instance becomes a child node.

use std::ops::Range;

use glam::{DVec3, Mat4};
use gltf_json::accessor::Type;
use gltf_json::mesh::Semantic;
use gltf_json::{self as json, Index};

use super::accessor::Accessor;
use super::document::Document;
use super::extensions::{Fields, INSTANCING, LIGHTS, VISIBILITY, extension};
use super::hierarchy::{self, Place};
use super::lookup::{Used, item, visit};
use super::{attributes, camera, light, mirror};
use crate::scene::import::{Result, bail, limits};
use crate::scene::{Camera, Light, Node, Transform};

/// The nodes, and the meshes and skins that they refer to. The meshes all exist in the file.
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) meshes: Used<Index<json::Mesh>>,
    pub(super) skins: Used<Index<json::Skin>>,
    /// For each of the file's nodes, where it went, if the scene needs it.
    pub(super) slots: Vec<Option<Slot>>,
    /// What each of the used meshes asks of the nodes that show it.
    needs: Vec<Needs>,
    instances: u64,
}

/// What became of one of the file's nodes.
#[derive(Clone)]
pub(super) struct Slot {
    pub(super) node: usize,
    /// The nodes that show its mesh: itself, its instances, or none.
    pub(super) showing: Range<usize>,
}

#[derive(Clone, Copy)]
struct Needs {
    weights: usize,
    skin: bool,
}

pub(super) fn read(document: &Document) -> Result<Graph> {
    let root = &document.root;
    let mut graph = Graph {
        nodes: Vec::new(),
        meshes: Used::new(),
        skins: Used::new(),
        slots: vec![None; root.nodes.len()],
        needs: Vec::new(),
        instances: 0,
    };
    for place in hierarchy::arrange(root, document.context)? {
        let slot = visit(&root.nodes, place.node, "node", |source| graph.add(document, source, &place))?;
        graph.slots[place.node.value()] = Some(slot);
    }
    Ok(graph)
}

impl Graph {
    /// The index in the scene of one of the file's nodes.
    pub(super) fn find(&self, node: usize) -> Option<usize> {
        Some(self.slots.get(node)?.as_ref()?.node)
    }

    /// Puts the rounding errors of the file's translations in the order of the scene's nodes, and mirrors them in Z.
    pub(super) fn arrange_remainders(&self, remainders: &[DVec3]) -> Vec<DVec3> {
        let mut arranged = vec![DVec3::ZERO; self.nodes.len()];
        for (source, &remainder) in remainders.iter().enumerate() {
            if let Some(node) = self.find(source) {
                arranged[node] = remainder * mirror::VECTOR.as_dvec3();
            }
        }
        arranged
    }

    fn add(&mut self, document: &Document, source: &json::Node, place: &Place) -> Result<Slot> {
        let index = self.nodes.len();
        let parent = place.parent.and_then(|parent| self.find(parent));
        let visible = is_visible(document, source);
        let name = source.name.clone().unwrap_or_default();
        let mut node = Node { name, parent, transform: read_transform(source)?, visible, ..Node::default() };
        if place.shown {
            node.camera = read_camera(document, source);
            node.light = read_light(document, source);
        }
        let Some(mesh) = source.mesh.filter(|_| place.shown) else {
            self.nodes.push(node);
            return Ok(Slot { node: index, showing: 0..0 });
        };

        let shown = self.attach(document, source, mesh)?;
        let first = if let Some(fields) = extension!(source, INSTANCING) {
            let transforms = self.read_instances(document, fields.object("attributes"), &shown);
            let transforms = transforms.map_err(|problem| problem.within(INSTANCING))?;
            let instance = |transform| Node { parent: Some(index), transform, ..shown.clone() };
            self.nodes.push(node);
            self.nodes.extend(transforms.into_iter().map(instance));
            index + 1
        } else {
            self.admit(document, 1, &shown)?;
            self.nodes.push(Node { shape: shown.shape, skin: shown.skin, weights: shown.weights, ..node });
            index
        };
        Ok(Slot { node: index, showing: first..self.nodes.len() })
    }

    /// A node with only the mesh, its skin and one weight for each of its morph targets.
    fn attach(&mut self, document: &Document, source: &json::Node, index: Index<json::Mesh>) -> Result<Node> {
        let mesh = item(&document.root.meshes, index, "mesh")?;
        let shape = self.meshes.add(index);
        if shape == self.needs.len() {
            let primitives = || mesh.primitives.iter();
            let targets = primitives().map(|primitive| primitive.targets.as_ref().map_or(0, Vec::len));
            let skin =
                primitives().any(|primitive| attributes::find(primitive, Semantic::Joints(0)).is_some());
            self.needs.push(Needs { weights: targets.max().unwrap_or(0), skin });
        }
        let needs = self.needs[shape];

        if source.skin.is_some() && !needs.skin {
            document.context.warn(format_args!("mesh {index} has no JOINTS_0, so its skin is ignored"));
        }
        let skin = source.skin.filter(|_| needs.skin).map(|skin| self.skins.add(skin));
        let given = source.weights.as_deref().or(mesh.weights.as_deref()).unwrap_or_default();
        let weights = (0..needs.weights).map(|target| given.get(target).copied().unwrap_or(0.0)).collect();
        Ok(Node { shape: Some(shape), skin, weights, ..Node::default() })
    }

    /// Counts `count` more copies of `node` against the limits.
    fn admit(&mut self, document: &Document, count: usize, node: &Node) -> Result<()> {
        self.instances += count as u64;
        limits::check(self.instances, limits::INSTANCES, "instances")?;
        document.reserve::<Node>(count)?;
        document.reserve::<f32>(count.saturating_mul(node.weights.len()))
    }

    fn read_instances(
        &mut self,
        document: &Document,
        attributes: Fields,
        node: &Node,
    ) -> Result<Vec<Transform>> {
        const NAMES: [&str; 3] = ["TRANSLATION", "ROTATION", "SCALE"];
        for name in attributes.0.as_object().into_iter().flat_map(|object| object.keys()) {
            if !NAMES.contains(&name.as_str()) {
                document.context.warn(format_args!("the instance attribute {name} is ignored"));
            }
        }
        let open = |name: &'static str, kind: Type| {
            attributes.index(name)?.map(|index| Accessor::open(document, index, &[kind])).transpose()
        };
        let accessors =
            [open(NAMES[0], Type::Vec3)?, open(NAMES[1], Type::Vec4)?, open(NAMES[2], Type::Vec3)?];
        let mut counts = accessors.iter().flatten().map(|accessor| accessor.count);
        let count = counts.next().unwrap_or(1);
        if counts.any(|other| other != count) {
            bail!("its attributes differ in length");
        }
        self.admit(document, count, node)?;

        let values = accessors.map(|accessor| accessor.map_or(Ok(Vec::new()), |accessor| accessor.floats()));
        let [translations, rotations, scales] = values;
        let (translations, rotations, scales) = (translations?, rotations?, scales?);
        let transform =
            |i| mirror::parts(element(&translations, i), element(&rotations, i), element(&scales, i));
        Ok((0..count).map(transform).collect())
    }
}

fn is_visible(document: &Document, source: &json::Node) -> bool {
    let Some(fields) = extension!(source, VISIBILITY) else { return true };
    let visible = fields.flag("visible").map_err(|problem| problem.within(VISIBILITY));
    document.context.recover(visible, "such nodes show").flatten().unwrap_or(true)
}

fn read_camera(document: &Document, source: &json::Node) -> Option<Camera> {
    document.context.recover(camera::read(document, source.camera?), "such cameras are left out")
}

fn read_light(document: &Document, source: &json::Node) -> Option<Light> {
    let reference = extension!(source, LIGHTS)?;
    document.context.recover(light::read(document, reference), "such lights are left out")
}

fn element<const N: usize>(values: &[f32], index: usize) -> Option<[f32; N]> {
    values.as_chunks::<N>().0.get(index).copied()
}

fn read_transform(source: &json::Node) -> Result<Transform> {
    // Some exporters write an identity matrix beside the parts that they mean.
    let matrix = source.matrix.as_ref().map(mirror::matrix).filter(|&matrix| matrix != Mat4::IDENTITY);
    let parts =
        || mirror::parts(source.translation, source.rotation.map(|rotation| rotation.0), source.scale);
    let transform = matrix.map_or_else(parts, Transform::Matrix);
    if !transform.matrix().is_finite() {
        bail!("its transform is not finite");
    }
    Ok(transform)
}
