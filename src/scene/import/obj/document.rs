//! A whole OBJ file: its chunks joined, and its elements grouped by material and topology.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use glam::{DVec3, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::chunk::{Chunk, Corner, Counts, Elements, Span, Surroundings};
use super::scanner::statement_end;
use crate::math::Color;
use crate::scene::Topology;
use crate::scene::import::{Context, Result};

/// Small enough to keep every core busy to the end, and large enough that joining costs little.
const CHUNK_BYTES: usize = 1 << 20;

/// A model this many times its own size from zero would lose a third of an `f32`'s bits.
const FAR_AWAY: f64 = 256.0;

/// Still right-handed. Every index in it is in range, or left out.
#[derive(Default)]
pub(super) struct Document {
    /// Relative to `origin`.
    pub positions: Vec<Vec3>,
    pub origin: DVec3,
    /// Empty, or one for each position.
    pub colors: Vec<Color>,
    pub uvs: Vec<Vec2>,
    /// Unit length, or zero.
    pub normals: Vec<Vec3>,
    /// One for each chunk. They are the bulk of the file, so they stay where they were parsed.
    pub elements: Vec<Elements>,
    pub groups: Vec<Group>,
    /// The names of the materials in use. The default material's is empty.
    pub materials: Vec<String>,
    /// What follows each `mtllib`.
    pub libraries: Vec<String>,
}

/// Everything of one material and topology.
pub(super) struct Group {
    pub material: usize,
    pub topology: Topology,
    pub runs: Vec<Run>,
}

/// Consecutive elements in one smoothing group.
pub(super) struct Run {
    /// 0 for none.
    pub smoothing: u32,
    chunk: usize,
    corners: Range<usize>,
    sizes: Range<usize>,
}

impl Run {
    pub(super) fn corners<'a>(&self, elements: &'a [Elements]) -> &'a [Corner] {
        &elements[self.chunk].corners[self.corners.clone()]
    }

    /// The corners of each element in turn.
    pub(super) fn each<'a>(&self, elements: &'a [Elements]) -> impl Iterator<Item = &'a [Corner]> + use<'a> {
        let mut corners = self.corners(elements);
        let sizes = &elements[self.chunk].sizes[self.sizes.clone()];
        sizes.iter().map_while(move |&size| corners.split_off(..size as usize))
    }

    pub(super) fn each_mut<'a>(
        &self,
        elements: &'a mut [Elements],
    ) -> impl Iterator<Item = &'a mut [Corner]> + use<'a> {
        let Elements { corners, sizes } = &mut elements[self.chunk];
        let mut corners = &mut corners[self.corners.clone()];
        sizes[self.sizes.clone()].iter().map_while(move |&size| corners.split_off_mut(..size as usize))
    }
}

impl Document {
    pub(super) fn parse(text: &str, context: &Context) -> Result<Self> {
        let mut chunks = parse_chunks(text)?;
        let [positions, uvs, normals] = total(&chunks);
        // Scanners write point clouds as vertices alone.
        let is_point_cloud = positions > 0 && chunks.iter().all(|chunk| chunk.elements.sizes.is_empty());
        if is_point_cloud && let Some(last) = chunks.last_mut() {
            last.add_point_cloud(positions as u32);
        }
        let origin = origin(&chunks);
        let mut document = Self {
            positions: Vec::with_capacity(positions),
            origin,
            colors: colors(&chunks),
            uvs: Vec::with_capacity(uvs),
            normals: Vec::with_capacity(normals),
            ..Self::default()
        };

        let mut spans = Vec::new();
        for chunk in chunks {
            document.positions.extend(chunk.positions.iter().map(|&position| (position - origin).as_vec3()));
            document.uvs.extend(chunk.uvs);
            document.normals.extend(chunk.normals);
            document.elements.push(chunk.elements);
            document.libraries.extend(chunk.libraries.into_iter().map(Cow::into_owned));
            spans.push(chunk.spans);
            for (problem, remedy) in chunk.faults.0 {
                context.report(problem, remedy);
            }
            for keyword in chunk.unsupported {
                context
                    .warn(format_args!("the OBJ statement \"{keyword}\" is not supported, and is ignored"));
            }
        }
        document.group(&spans);
        Ok(document)
    }

    /// Carries the material and smoothing group from each span to the next, and across chunks.
    fn group(&mut self, spans: &[Vec<Span>]) {
        let mut materials = HashMap::new();
        let mut groups = HashMap::new();
        let (mut name, mut material, mut smoothing) = ("", None, 0);
        for (chunk, spans) in spans.iter().enumerate() {
            for span in spans {
                if let Some(new_name) = span.material.as_deref() {
                    (name, material) = (new_name, None);
                }
                smoothing = span.smoothing.unwrap_or(smoothing);
                let Some(topology) = span.topology else { continue };

                let material = *material.get_or_insert_with(|| {
                    *materials.entry(name).or_insert_with(|| {
                        self.materials.push(name.into());
                        self.materials.len() - 1
                    })
                });
                let group = *groups.entry((material, topology)).or_insert_with(|| {
                    self.groups.push(Group { material, topology, runs: Vec::new() });
                    self.groups.len() - 1
                });
                let run = Run { smoothing, chunk, corners: span.corners.clone(), sizes: span.sizes.clone() };
                self.groups[group].runs.push(run);
            }
        }
    }
}

fn parse_chunks(text: &str) -> Result<Vec<Chunk<'_>>> {
    let mut ranges = Vec::new();
    let mut start = 0;
    while start < text.len() {
        let end = statement_end(text, start + CHUNK_BYTES);
        ranges.push(start..end);
        start = end;
    }
    let chunks = parse_all(ranges.clone(), |range| Chunk::parse(text, range, None))?;

    let total = total(&chunks);
    let mut before = [0; 3];
    let mut placed = Vec::new();
    for (chunk, range) in chunks.into_iter().zip(ranges) {
        let surroundings = Surroundings { before, total };
        before = add(before, &chunk);
        placed.push((Some(chunk).filter(|chunk| !chunk.needs_surroundings(total)), range, surroundings));
    }
    parse_all(placed, |(finished, range, surroundings)| {
        finished.map_or_else(|| Chunk::parse(text, range, Some(surroundings)), Ok)
    })
}

/// Works in parallel, and gives the problem that comes first in the file. Rayon's `collect` gives any one.
fn parse_all<'a, T: Send>(
    jobs: Vec<T>,
    parse: impl Fn(T) -> Result<Chunk<'a>> + Sync,
) -> Result<Vec<Chunk<'a>>> {
    let failed = AtomicUsize::new(usize::MAX);
    let jobs = jobs.into_par_iter().enumerate().filter(|(i, _)| *i < failed.load(Relaxed));
    let results = jobs.map(|(i, job)| parse(job).inspect_err(|_| _ = failed.fetch_min(i, Relaxed)));
    results.collect::<Vec<_>>().into_iter().collect()
}

fn total(chunks: &[Chunk]) -> Counts {
    chunks.iter().fold([0; 3], add)
}

fn add(counts: Counts, chunk: &Chunk) -> Counts {
    std::array::from_fn(|list| counts[list] + chunk.counts()[list])
}

/// The middle of a model that is far away, as a surveyed one is. Otherwise zero.
fn origin(chunks: &[Chunk]) -> DVec3 {
    let positions = chunks.iter().flat_map(|chunk| &chunk.positions);
    let (min, max) = positions.fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(min, max), &position| {
        (min.min(position), max.max(position))
    });
    let (middle, size) = (min.midpoint(max), (max - min).max_element());
    if size > 0.0 && middle.abs().max_element() > FAR_AWAY * size { middle } else { DVec3::ZERO }
}

/// Blender and scanners write sRGB, from 0 to 1 or from 0 to 255. A vertex with no colour is white.
fn colors(chunks: &[Chunk]) -> Vec<Color> {
    let written = chunks.iter().flat_map(|chunk| &chunk.colors).flatten();
    let Some(highest) = written.copied().reduce(Vec4::max) else { return Vec::new() };
    let range = |highest: f32| if highest > 2.0 { 255.0 } else { 1.0 };
    let range = Vec3::splat(range(highest.truncate().max_element())).extend(range(highest.w));

    let linear = |written: Vec4| {
        let [r, g, b, a] = (written / range).clamp(Vec4::ZERO, Vec4::ONE).to_array();
        Color::rgba(r, g, b, a).to_linear()
    };
    let written =
        chunks.iter().flat_map(|chunk| (0..chunk.positions.len()).map(move |i| *chunk.colors.get(i)?));
    written.map(|color| color.map_or(Color::WHITE, linear)).collect()
}
