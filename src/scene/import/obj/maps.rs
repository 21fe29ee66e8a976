//! The pictures that MTL materials name: decoded once each, and repacked into the maps that a material has.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use glam::Vec3;
use rayon::prelude::*;

use super::mtl::{Definition, Map, Slot};
use crate::scene::import::pictures::{self, Purpose};
use crate::scene::import::{Context, Problem, Result};
use crate::scene::{AlphaMode, Bitmap, Material};

/// How far white stands above black in a height map, as a share of the picture's size. MTL does not say.
const BUMP_HEIGHT: f32 = 0.01;

/// How many texels are looked at to judge what kind of picture it is.
const SAMPLES: usize = 4096;

/// How to make a map out of pictures, which are given by index.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Recipe {
    /// A base colour map with alpha from another picture.
    Opacity { color: Option<usize>, opacity: usize },
    /// A metallic-roughness map.
    Finish { roughness: Option<usize>, metallic: Option<usize> },
    /// A normal map from a height map.
    Slopes(usize),
}

/// A folder, and a file's name as a library there spells it.
type Reference<'a> = (&'a Path, &'a str);

#[derive(Default)]
pub(super) struct Maps<'a> {
    bitmaps: Vec<Bitmap>,
    pictures: HashMap<Reference<'a>, usize>,
    /// The pictures whose alpha means something.
    with_alpha: HashSet<usize>,
    derived: HashMap<Recipe, Option<usize>>,
}

impl<'a> Maps<'a> {
    /// A picture that cannot be read gives a warning, and is left out.
    pub(super) fn decode(definitions: &[&'a Definition], context: &Context) -> Self {
        let warn = |file: &str, problem: Problem| context.warn(format_args!("texture \"{file}\": {problem}"));
        let mut files: Vec<(PathBuf, Vec<Reference<'a>>)> = Vec::new();
        let mut file_indices = HashMap::new();
        let mut opacity_maps: HashSet<PathBuf> = HashSet::new();
        for (slot, map) in definitions.iter().copied().flat_map(|definition| &definition.maps) {
            match context.find(&map.folder, &map.file) {
                Ok(path) => {
                    if *slot == Slot::Opacity {
                        opacity_maps.insert(path.clone());
                    }
                    let index = *file_indices.entry(path.clone()).or_insert(files.len());
                    if index == files.len() {
                        files.push((path, Vec::new()));
                    }
                    files[index].1.push(reference(map));
                }
                Err(problem) => warn(&map.file, problem),
            }
        }

        if !files.is_empty() {
            context.stage("decoding textures");
        }
        let decode = |path: &Path| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let purpose = if opacity_maps.contains(path) { Purpose::Opacity } else { Purpose::Color };
            pictures::decode_bitmap(&name, &context.read(path)?, purpose, context)
        };
        let decoded: Vec<Result<Bitmap>> = files.par_iter().map(|(path, _)| decode(path)).collect();

        let mut maps = Self::default();
        for ((_, references), bitmap) in files.into_iter().zip(decoded) {
            match bitmap {
                Ok(bitmap) => {
                    let index = maps.bitmaps.len();
                    maps.pictures.extend(references.into_iter().map(|reference| (reference, index)));
                    if uses_alpha(&bitmap) {
                        maps.with_alpha.insert(index);
                    }
                    maps.bitmaps.push(bitmap);
                }
                Err(problem) => warn(references[0].1, problem),
            }
        }
        maps
    }

    /// The index of the map's picture, if it could be read.
    pub(super) fn picture(&self, map: &Map) -> Option<usize> {
        let pictures: &HashMap<Reference<'_>, usize> = &self.pictures;
        pictures.get(&reference(map)).copied()
    }

    /// The index of what the recipe makes. Materials with the same recipe share it.
    pub(super) fn derive(&mut self, recipe: Recipe, context: &Context) -> Option<usize> {
        *self.derived.entry(recipe).or_insert_with(|| {
            let bitmap =
                make(recipe, &self.bitmaps, context).map_err(|problem| context.warn(problem)).ok()?;
            self.bitmaps.push(bitmap);
            Some(self.bitmaps.len() - 1)
        })
    }

    /// Whether the picture is mostly the light blue of normals that point outwards. A height map is grey.
    pub(super) fn is_normal_map(&self, picture: usize) -> bool {
        self.share(picture, |[r, g, b, _]| b > 160 && b - r.min(g).min(b) > 32) > 0.5
    }

    /// Whether a picture from a file is see-through in places.
    pub(super) fn has_alpha(&self, picture: usize) -> bool {
        self.with_alpha.contains(&picture)
    }

    /// Masks where alpha is nearly all on or off, as for leaves, since that draws without sorting errors.
    pub(super) fn alpha_mode(&self, picture: usize) -> AlphaMode {
        let partial = self.share(picture, |[.., alpha]| (16..240).contains(&alpha));
        if partial < 0.1 { AlphaMode::Mask(0.5) } else { AlphaMode::Blend }
    }

    fn share(&self, picture: usize, test: impl Fn([u8; 4]) -> bool) -> f32 {
        let texels = texels(&self.bitmaps[picture]);
        // An odd step does not stay in one column of a picture whose width is a power of two.
        let samples = texels.iter().step_by((texels.len() / SAMPLES) | 1);
        samples.clone().filter(|&&texel| test(texel)).count() as f32 / samples.len() as f32
    }

    /// Drops the pictures that served only to make others, and renumbers the materials' maps to match.
    pub(super) fn keep_used(self, materials: &mut [Material]) -> Vec<Bitmap> {
        let mut all: Vec<Option<Bitmap>> = self.bitmaps.into_iter().map(Some).collect();
        let mut new_indices = vec![0; all.len()];
        let mut used = Vec::new();
        for texture in materials.iter_mut().flat_map(Material::textures_mut) {
            if let Some(bitmap) = all[texture.bitmap].take() {
                new_indices[texture.bitmap] = used.len();
                used.push(bitmap);
            }
            texture.bitmap = new_indices[texture.bitmap];
        }
        used
    }
}

/// An alpha that is 0 throughout is the padding of a 32-bit format, and not an invisible picture.
fn uses_alpha(bitmap: &Bitmap) -> bool {
    let alphas = || texels(bitmap).iter().map(|&[.., alpha]| alpha);
    alphas().any(|alpha| alpha < 255) && alphas().any(|alpha| alpha > 0)
}

fn reference(map: &Map) -> Reference<'_> {
    (&map.folder, &map.file)
}

fn make(recipe: Recipe, bitmaps: &[Bitmap], context: &Context) -> Result<Bitmap> {
    let picture = |index: Option<usize>| index.map(|index| &bitmaps[index]);
    match recipe {
        Recipe::Opacity { color, opacity } => {
            // It is either the colour picture again, for its alpha, or a grey picture of its own.
            let from_alpha = uses_alpha(&bitmaps[opacity]) || color == Some(opacity);
            merge([picture(color), picture(Some(opacity))], context, |[r, g, b, _], [_, grey, _, alpha]| {
                [r, g, b, if from_alpha { alpha } else { grey }]
            })
        }
        // Green and blue are right for grey pictures, and for one that is packed as glTF packs it.
        Recipe::Finish { roughness, metallic } => {
            merge([picture(roughness), picture(metallic)], context, |rough, metal| {
                [255, rough[1], metal[2], 255]
            })
        }
        Recipe::Slopes(heights) => slopes(&bitmaps[heights], context),
    }
}

/// Stretches the smaller picture to fit the larger. One that is absent is white.
fn merge(
    pictures: [Option<&Bitmap>; 2],
    context: &Context,
    combine: impl Fn([u8; 4], [u8; 4]) -> [u8; 4],
) -> Result<Bitmap> {
    let present = || pictures.into_iter().flatten();
    let (width, height) =
        present().fold((1, 1), |(w, h), picture| (picture.width.max(w), picture.height.max(h)));
    let name = present().map(|picture| picture.name.as_str()).collect::<Vec<_>>().join(" + ");
    paint(&name, width, height, context, |x, y| {
        let sample =
            |picture: &Bitmap| texel(picture, x * picture.width / width, y * picture.height / height);
        let [first, second] = pictures.map(|picture| picture.map_or([255; 4], sample));
        combine(first, second)
    })
}

fn slopes(heights: &Bitmap, context: &Context) -> Result<Bitmap> {
    let (width, height) = (heights.width, heights.height);
    let level = |x: u32, y: u32| f32::from(texel(heights, x % width, y % height)[1]) / 255.0 * BUMP_HEIGHT;
    paint(&heights.name, width, height, context, |x, y| {
        let fall_right = (level(x + width - 1, y) - level(x + 1, y)) * width as f32 / 2.0;
        let fall_up = (level(x, y + 1) - level(x, y + height - 1)) * height as f32 / 2.0;
        let encoded = (Vec3::new(fall_right, fall_up, 1.0).normalize() * 127.5 + 127.5).round();
        [encoded.x as u8, encoded.y as u8, encoded.z as u8, 255]
    })
}

fn paint(
    name: &str,
    width: u32,
    height: u32,
    context: &Context,
    texel: impl Fn(u32, u32) -> [u8; 4],
) -> Result<Bitmap> {
    let reserved = context.reserve(4 * u64::from(width) * u64::from(height));
    reserved.map_err(|problem| problem.within(format_args!("texture \"{name}\"")))?;
    Ok(Bitmap::from_fn(name, width, height, texel))
}

fn texels(bitmap: &Bitmap) -> &[[u8; 4]] {
    bitmap.rgba.as_chunks().0
}

fn texel(bitmap: &Bitmap, x: u32, y: u32) -> [u8; 4] {
    texels(bitmap)[y as usize * bitmap.width as usize + x as usize]
}
