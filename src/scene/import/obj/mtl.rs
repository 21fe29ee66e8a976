//! Parses an MTL library into what each material says, without yet deciding what that means.

use std::path::Path;
use std::sync::Arc;

use glam::{Affine2, DVec3, Vec2, Vec3};

use super::faults::Faults;
use super::scanner::Scanner;
use crate::scene::Wrap;
use crate::scene::import::{Context, Result, bail};

/// One `newmtl` and the statements after it.
#[derive(Default, PartialEq)]
pub(super) struct Definition {
    pub name: String,
    pub diffuse: Option<Vec3>,
    pub specular: Option<Vec3>,
    pub emissive: Option<Vec3>,
    pub exponent: Option<f32>,
    pub roughness: Option<f32>,
    pub metallic: Option<f32>,
    pub opacity: Option<f32>,
    pub transparency: Option<f32>,
    pub maps: Vec<(Slot, Map)>,
}

/// What a map is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slot {
    Diffuse,
    Emissive,
    Opacity,
    Normal,
    Bump,
    Roughness,
    Metallic,
}

/// A picture's name, and its options.
#[derive(PartialEq)]
pub(super) struct Map {
    /// Where the library lies, which `file` is relative to.
    pub folder: Arc<Path>,
    pub file: String,
    /// For coordinates whose origin is at the top left.
    pub transform: Affine2,
    pub wrap: Wrap,
    pub bump_scale: f32,
}

/// A line that cannot be read is skipped, with a warning that starts with the library's `name`.
pub(super) fn parse(text: &str, name: &str, folder: &Path, context: &Context) -> Result<Vec<Definition>> {
    let folder: Arc<Path> = Arc::from(folder);
    let mut definitions: Vec<Definition> = Vec::new();
    let mut keyword = String::new();
    let mut faults = Faults::default();
    Scanner::new(text, 0).statements(|written, line| {
        written.clone_into(&mut keyword);
        keyword.make_ascii_lowercase();
        if keyword == "newmtl" {
            definitions.push(Definition { name: line.name().into(), ..Definition::default() });
        } else if let Some(definition) = definitions.last_mut() {
            match definition.statement(&keyword, line, &folder) {
                Ok(true) => {}
                Ok(false) => context
                    .warn(format_args!("the MTL statement \"{written}\" is not supported, and is ignored")),
                Err(problem) => faults.note(line, "such MTL lines are skipped", || problem),
            }
        } else {
            context.warn(format_args!(
                "the MTL statement \"{written}\" comes before any newmtl, and is ignored"
            ));
        }
        Ok(())
    })?;
    for (problem, remedy) in faults.0 {
        context.report(problem.within(name), remedy);
    }
    Ok(definitions)
}

impl Definition {
    /// Returns whether the statement is supported.
    fn statement(&mut self, keyword: &str, line: &mut Scanner, folder: &Arc<Path>) -> Result<bool> {
        let arguments = line.name();
        let scalar = || number(arguments.trim_start_matches("-halo")).map(Some);
        let mut map = |slot: Slot| -> Result<()> {
            let parsed = Map::parse(&arguments, folder)?;
            self.maps.retain(|(other, _)| *other != slot);
            self.maps.extend(parsed.map(|map| (slot, map)));
            Ok(())
        };
        match keyword {
            "kd" | "ks" | "ke" if arguments.starts_with("spectral") || arguments.starts_with("xyz") => {
                return Ok(false);
            }
            "kd" => self.diffuse = Some(color(&arguments)?),
            "ks" => self.specular = Some(color(&arguments)?),
            "ke" => self.emissive = Some(color(&arguments)?),
            "ns" => self.exponent = scalar()?,
            "pr" => self.roughness = scalar()?,
            "pm" => self.metallic = scalar()?,
            "d" => self.opacity = scalar()?,
            "tr" => self.transparency = scalar()?,
            "map_kd" => map(Slot::Diffuse)?,
            "map_ke" => map(Slot::Emissive)?,
            "map_d" => map(Slot::Opacity)?,
            "norm" | "map_norm" | "map_kn" => map(Slot::Normal)?,
            "bump" | "map_bump" => map(Slot::Bump)?,
            "map_pr" => map(Slot::Roughness)?,
            "map_pm" => map(Slot::Metallic)?,
            // Exporters write these for every material, whatever its author chose: a warning would be noise.
            "ka" | "ni" | "tf" | "illum" | "sharpness" => {}
            _ => return Ok(false),
        }
        Ok(true)
    }
}

impl Map {
    /// Options may come before the file's name or after it. Without a name there is no map.
    fn parse(mut rest: &str, folder: &Arc<Path>) -> Result<Option<Self>> {
        let (mut offset, mut scale, mut wrap, mut bump_scale) = (Vec2::ZERO, Vec2::ONE, Wrap::Repeat, 1.0);
        let (mut from_name, mut file) = (None, "");
        while !rest.is_empty() {
            let from_word = rest;
            match next_word(&mut rest) {
                "-o" => offset = vector(&mut rest, 0.0)?,
                "-s" => scale = vector(&mut rest, 1.0)?,
                "-t" | "-mm" => _ = vector(&mut rest, 0.0)?,
                "-bm" => bump_scale = number(next_word(&mut rest))?,
                "-clamp" => {
                    wrap = if next_word(&mut rest).eq_ignore_ascii_case("on") {
                        Wrap::Clamp
                    } else {
                        Wrap::Repeat
                    }
                }
                "-blendu" | "-blendv" | "-boost" | "-cc" | "-colorspace" | "-imfchan" | "-texres"
                | "-type" => {
                    next_word(&mut rest);
                }
                _ => {
                    let start = *from_name.get_or_insert(from_word);
                    file = start[..start.len() - rest.len()].trim_end().trim_matches('"');
                }
            }
        }
        // MTL's v runs upwards and ours downwards, so the transform flips v, scales and offsets it, and flips it back.
        let translation = Vec2::new(offset.x, 1.0 - scale.y - offset.y);
        let transform = Affine2::from_cols(Vec2::X * scale.x, Vec2::Y * scale.y, translation);
        Ok((!file.is_empty()).then(|| Self {
            folder: folder.clone(),
            file: file.into(),
            transform,
            wrap,
            bump_scale,
        }))
    }
}

fn next_word<'a>(rest: &mut &'a str) -> &'a str {
    let (word, after) = rest.split_once([' ', '\t']).unwrap_or((*rest, ""));
    *rest = after.trim_start();
    word
}

/// The first two of an option's one to three numbers.
fn vector(rest: &mut &str, default: f32) -> Result<Vec2> {
    let mut numbers = [number(next_word(rest))?, default, default];
    for slot in &mut numbers[1..] {
        let mut after = *rest;
        let word = next_word(&mut after);
        // A decimal comma has to be reported, and not taken for the start of the file's name.
        if word.replace(',', ".").parse::<f64>().is_err() {
            break;
        }
        *slot = number(word)?;
        *rest = after;
    }
    Ok(Vec2::from_slice(&numbers))
}

fn number(text: &str) -> Result<f32> {
    Ok(Scanner::new(text, 0).number()? as f32)
}

/// One number is a grey. A fourth, which some exporters add, is ignored.
fn color(text: &str) -> Result<Vec3> {
    let mut numbers = [0.0; 4];
    let color = match Scanner::new(text, 0).numbers(1, &mut numbers)? {
        1 => DVec3::splat(numbers[0]),
        2 => bail!("a colour has 2 numbers, and needs 1 or 3"),
        _ => DVec3::from_slice(&numbers),
    };
    Ok(color.as_vec3().max(Vec3::ZERO))
}
