//! Writes small glTF files, and reads them back.

use bytemuck::Pod;
use serde_json::{Value, json};
use southpaw::glam::Vec3;
use southpaw::scene::import::{self, Model};
use southpaw::scene::{Mesh, Scene};

pub(crate) const I8: u32 = 5120;
pub(crate) const U8: u32 = 5121;
pub(crate) const I16: u32 = 5122;
pub(crate) const U16: u32 = 5123;
pub(crate) const U32: u32 = 5125;
pub(crate) const F32: u32 = 5126;

/// Counter-clockwise as seen from +Z.
pub(crate) const TRIANGLE: [[f32; 3]; 3] = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]];

/// A file under construction: its JSON, and its only buffer.
#[derive(Clone)]
pub(crate) struct Gltf {
    pub(crate) json: Value,
    pub(crate) bin: Vec<u8>,
}

impl Gltf {
    /// One scene of one node, showing one primitive whose positions are accessor 0, in view 0.
    pub(crate) fn new(positions: &[[f32; 3]]) -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0] }],
            "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{}] }],
            "buffers": [{}],
        });
        let mut file = Self { json, bin: Vec::new() };
        file.attribute("POSITION", F32, "VEC3", positions);
        file
    }

    pub(crate) fn triangle() -> Self {
        Self::new(&TRIANGLE)
    }

    pub(crate) fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    /// Adds an item to one of the top-level lists, and returns its index.
    pub(crate) fn push(&mut self, list: &str, item: Value) -> usize {
        let mut items = self.json[list].as_array().cloned().unwrap_or_default();
        let index = items.len();
        items.push(item);
        self.json[list] = items.into();
        index
    }

    pub(crate) fn view<T: Pod>(&mut self, data: &[T]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.bin.len(), "byteLength": size_of_val(data) });
        self.bin.extend_from_slice(bytemuck::cast_slice(data));
        self.bin.resize(self.bin.len().next_multiple_of(4), 0);
        self.json["buffers"][0]["byteLength"] = self.bin.len().into();
        self.push("bufferViews", view)
    }

    pub(crate) fn accessor<T: Pod>(&mut self, component: u32, kind: &str, elements: &[T]) -> usize {
        let (view, count) = (self.view(elements), elements.len());
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": component, "type": kind, "count": count }),
        )
    }

    /// Gives the primitive an attribute, and returns its accessor to be changed.
    pub(crate) fn attribute<T: Pod>(
        &mut self,
        name: &str,
        component: u32,
        kind: &str,
        elements: &[T],
    ) -> &mut Value {
        let accessor = self.accessor(component, kind, elements);
        self.primitive()["attributes"][name] = accessor.into();
        &mut self.json["accessors"][accessor]
    }

    pub(crate) fn indices<T: Pod>(&mut self, component: u32, indices: &[T]) {
        let accessor = self.accessor(component, "SCALAR", indices);
        self.primitive()["indices"] = accessor.into();
    }

    /// Adds a texture of one colour, and returns its index.
    pub(crate) fn texture(&mut self, rgba: [u8; 4]) -> usize {
        let view = self.view(&picture(rgba));
        let image = self.push("images", json!({ "bufferView": view, "mimeType": "image/png" }));
        self.push("textures", json!({ "source": image }))
    }

    /// Gives the primitive a material, and texture coordinates that show a picture upright on [`TRIANGLE`].
    pub(crate) fn material(&mut self, material: Value) {
        let index = self.push("materials", material);
        self.primitive()["material"] = index.into();
        self.attribute("TEXCOORD_0", F32, "VEC2", &[[0.0f32, 1.0], [1.0, 1.0], [0.0, 0.0]]);
    }

    pub(crate) fn glb(&self) -> Vec<u8> {
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let header = [*b"glTF", word(2), word(28 + text.len() + self.bin.len()), word(text.len()), *b"JSON"];
        let bin_header = [word(self.bin.len()), *b"BIN\0"];
        [header.as_flattened(), text.as_slice(), bin_header.as_flattened(), self.bin.as_slice()].concat()
    }

    #[track_caller]
    pub(crate) fn model(&self) -> Model {
        load(&[("model.glb", self.glb())]).unwrap()
    }

    /// The scene of a file that must load with no warning.
    #[track_caller]
    pub(crate) fn scene(&self) -> Scene {
        let model = self.model();
        assert!(model.warnings.is_empty(), "{:?}", model.warnings);
        model.scene
    }

    #[track_caller]
    pub(crate) fn mesh(&self) -> Mesh {
        self.scene().shapes[0].parts[0].mesh.clone()
    }

    /// The scene of a file that must load with one warning, which says `what`.
    #[track_caller]
    pub(crate) fn warns(&self, what: &str) -> Scene {
        let model = self.model();
        assert!(matches!(&model.warnings[..], [one] if one.contains(what)), "{:?}", model.warnings);
        model.scene
    }

    #[track_caller]
    pub(crate) fn fails(&self, cause: &str) {
        assert_refused("model.glb", self.glb(), cause);
    }
}

/// Writes `files` to a new folder, and loads the first.
pub(crate) fn load(files: &[(&str, Vec<u8>)]) -> Result<Model, import::Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    import::load(folder.path().join(files[0].0))
}

#[track_caller]
pub(crate) fn assert_refused(name: &str, bytes: Vec<u8>, cause: &str) {
    let error = load(&[(name, bytes)]).expect_err(cause).to_string();
    assert!(error.contains(name) && error.contains(cause), "expected {name} and {cause:?} in: {error}");
}

/// A PNG file of one colour.
pub(crate) fn picture(rgba: [u8; 4]) -> Vec<u8> {
    crate::import::files::png(2, 2, |_, _| rgba)
}

/// Where one of the file's points belongs in the left-handed world.
pub(crate) fn mirrored([x, y, z]: [f32; 3]) -> Vec3 {
    Vec3::new(x, y, -z)
}

#[track_caller]
pub(crate) fn assert_near(found: Vec3, expected: Vec3) {
    assert!(found.abs_diff_eq(expected, 1e-4), "{found} is not {expected}");
}
