//! Parses one stretch of an OBJ file, knowing nothing of the others, so that all can be parsed at once.

use std::borrow::Cow;
use std::ops::Range;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::faults::Faults;
use super::scanner::Scanner;
use crate::scene::Topology;
use crate::scene::import::{Problem, Result, bail};

/// Stands for an index that a corner leaves out. It is beyond the end of any list.
pub(super) const NONE: u32 = u32::MAX;

/// How many unsupported keywords a chunk remembers. The format has fewer, and a file of noise would have thousands.
const MAX_UNSUPPORTED: usize = 48;

/// Indices from 0 into the whole file's lists.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub position: u32,
    pub uv: u32,
    pub normal: u32,
}

/// Faces, polylines and sets of points, end to end.
#[derive(Default)]
pub(super) struct Elements {
    pub corners: Vec<Corner>,
    /// How many corners each element has.
    pub sizes: Vec<u32>,
}

/// Consecutive elements of one topology, with no change of material or smoothing group between them.
pub(super) struct Span<'a> {
    /// The `usemtl` since the previous span, if there was one.
    pub material: Option<Cow<'a, str>>,
    /// Likewise the `s`, with 0 for `off`.
    pub smoothing: Option<u32>,
    /// `None` for a chunk's last span, which has no elements and only passes a late `usemtl` or `s` to the next chunk.
    pub topology: Option<Topology>,
    pub corners: Range<usize>,
    pub sizes: Range<usize>,
}

/// Numbers of positions, texture coordinates and normals.
pub(super) type Counts = [usize; 3];

/// How many vertices come before a chunk, and how many the whole file has. Negative indices and range checks need
/// these, and they are known only once every chunk has been parsed.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    pub before: Counts,
    pub total: Counts,
}

#[derive(Default)]
pub(super) struct Chunk<'a> {
    pub positions: Vec<DVec3>,
    /// As written. The list ends at the last position that has one, and gaps are `None`.
    pub colors: Vec<Option<Vec4>>,
    pub uvs: Vec<Vec2>,
    /// Unit length, or zero.
    pub normals: Vec<Vec3>,
    pub elements: Elements,
    pub spans: Vec<Span<'a>>,
    pub libraries: Vec<Cow<'a, str>>,
    pub unsupported: Vec<&'a str>,
    pub faults: Faults,
    surroundings: Option<Surroundings>,
    /// The highest index into each list that the first parse met. A negative index counts as `u64::MAX`, which
    /// forces the second parse.
    highest: [u64; 3],
    material: Option<Cow<'a, str>>,
    smoothing: Option<u32>,
}

impl<'a> Chunk<'a> {
    pub(super) fn parse(
        text: &'a str,
        range: Range<usize>,
        surroundings: Option<Surroundings>,
    ) -> Result<Self> {
        let mut chunk = Self { surroundings, ..Self::default() };
        Scanner::new(&text[..range.end], range.start)
            .statements(|keyword, line| chunk.statement(keyword, line))?;
        chunk.start_span(None, chunk.elements.corners.len());
        Ok(chunk)
    }

    pub(super) fn counts(&self) -> Counts {
        [self.positions.len(), self.uvs.len(), self.normals.len()]
    }

    /// Whether it has to be parsed again: to resolve relative indices, or to name the line of a bad one.
    pub(super) fn needs_surroundings(&self, total: Counts) -> bool {
        self.highest.iter().zip(total).any(|(&highest, total)| highest > total as u64)
    }

    /// Ends a chunk that has no elements with a point for each of the whole file's `count` positions.
    pub(super) fn add_point_cloud(&mut self, count: u32) {
        self.start_span(Some(Topology::Points), 0);
        self.elements.corners.extend((0..count).map(|position| Corner { position, uv: NONE, normal: NONE }));
        self.end_element(count);
    }

    fn statement(&mut self, keyword: &'a str, line: &mut Scanner<'a>) -> Result<()> {
        match keyword {
            "v" => self.position(line)?,
            "vt" => {
                let mut uvw = [0.0; 3];
                // The line keeps its place in the list, or it would renumber those after it.
                if let Err(problem) = line.numbers(1, &mut uvw) {
                    self.faults.note(line, "such texture coordinates are taken as 0", || problem);
                }
                self.uvs.push(Vec2::new(uvw[0] as f32, (1.0 - uvw[1]) as f32));
            }
            "vn" => {
                let normal = line.vector().unwrap_or_else(|problem| {
                    self.faults.note(line, "such normals count as missing", || problem);
                    DVec3::ZERO
                });
                self.normals.push(normal.normalize_or_zero().as_vec3());
            }
            "f" | "fo" => self.element(line, Topology::Triangles, 3)?,
            "l" => self.element(line, Topology::Lines, 2)?,
            "p" => self.element(line, Topology::Points, 1)?,
            "s" => match smoothing_group(line.word()) {
                Ok(group) => self.smoothing = Some(group),
                Err(problem) => self.faults.note(line, "such smoothing groups are ignored", || problem),
            },
            "usemtl" => self.material = Some(line.name()),
            "mtllib" => self.libraries.push(line.name()),
            _ => {
                // Text from a web page may have no-break spaces. Skipping such a `v` would renumber the rest.
                if let Some(blank) = keyword.chars().find(|c| c.is_whitespace()) {
                    bail!("U+{:04X} is not a plain blank; replace it with a space", u32::from(blank));
                }
                line.name();
                // Groups and objects only give names, which change nothing in the picture.
                let known = matches!(keyword, "g" | "o") || self.unsupported.contains(&keyword);
                if !known && self.unsupported.len() < MAX_UNSUPPORTED {
                    self.unsupported.push(keyword);
                }
            }
        }
        Ok(())
    }

    fn position(&mut self, line: &mut Scanner) -> Result<()> {
        const REMEDY: &str = "such vertex colours are ignored";

        let position = line.vector()?;
        let mut color = [1.0; 4];
        match line.numbers(0, &mut color) {
            // A fourth number is a weight, which only curves use.
            Ok(0 | 1) => {}
            Ok(2) => self.faults.note(line, REMEDY, || Problem::new("a vertex has 5 numbers")),
            Ok(_) => {
                self.colors.resize(self.positions.len(), None);
                self.colors.push(Some(Vec4::from(color.map(|channel| channel as f32))));
            }
            Err(problem) => self.faults.note(line, REMEDY, || problem),
        }
        self.positions.push(position);
        Ok(())
    }

    fn element(&mut self, line: &mut Scanner, topology: Topology, least: u32) -> Result<()> {
        let first = self.elements.corners.len();
        let mut size = 0;
        while line.has_more() {
            let (position, uv, normal) = line.corner()?;
            let corner = Corner {
                position: self.resolve(0, position, line)?,
                uv: uv.map_or(Ok(NONE), |index| self.resolve(1, index, line))?,
                normal: normal.map_or(Ok(NONE), |index| self.resolve(2, index, line))?,
            };
            self.elements.corners.push(corner);
            size += 1;
        }
        if size < least {
            let problem =
                || Problem::new(format_args!("the line ends after {size} of at least {least} corners"));
            self.faults.note(line, "such faces and lines are skipped", problem);
            self.elements.corners.truncate(first);
            return Ok(());
        }

        let changed = self.material.is_some() || self.smoothing.is_some();
        if changed || self.spans.last().is_none_or(|span| span.topology != Some(topology)) {
            self.start_span(Some(topology), first);
        }
        self.end_element(size);
        Ok(())
    }

    /// Makes an element of the last `size` corners, in the last span.
    fn end_element(&mut self, size: u32) {
        self.elements.sizes.push(size);
        if let Some(span) = self.spans.last_mut() {
            span.corners.end = self.elements.corners.len();
            span.sizes.end = self.elements.sizes.len();
        }
    }

    fn start_span(&mut self, topology: Option<Topology>, first_corner: usize) {
        let sizes = self.elements.sizes.len();
        self.spans.push(Span {
            material: self.material.take(),
            smoothing: self.smoothing.take(),
            topology,
            corners: first_corner..first_corner,
            sizes: sizes..sizes,
        });
    }

    /// `list` picks one of the [`Counts`]. Only a position is needed, so other bad indices give [`NONE`].
    #[inline]
    fn resolve(&mut self, list: usize, index: i64, line: &Scanner) -> Result<u32> {
        let Some(Surroundings { before, total }) = self.surroundings else {
            let highest = if index > 0 { index as u64 } else { u64::MAX };
            self.highest[list] = self.highest[list].max(highest);
            return Ok((index - 1) as u32);
        };
        let available = if index < 0 { before[list] + self.counts()[list] } else { total[list] };
        let resolved = if index < 0 { available as i64 + index } else { index - 1 };
        if !(0..available as i64).contains(&resolved) {
            let name = ["vertex", "texture coordinate", "normal"][list];
            let problem = || {
                Problem::new(format_args!(
                    "{name} index {index} is out of range: there are {available}, numbered from 1"
                ))
            };
            if list == 0 {
                return Err(problem());
            }
            self.faults.note(line, "such indices are ignored", problem);
            return Ok(NONE);
        }
        Ok(resolved as u32)
    }
}

fn smoothing_group(word: &str) -> Result<u32> {
    match word {
        "" | "off" | "Off" | "OFF" | "null" => Ok(0),
        "on" | "On" | "ON" => Ok(1),
        // 3ds Max writes a 32-bit mask, which is negative when its top bit is set.
        _ => word.parse::<i64>().map(|group| group as u32).map_err(|_| {
            Problem::new(format_args!(
                "\"{word}\" is not a smoothing group: that is a whole number, or \"off\""
            ))
        }),
    }
}
