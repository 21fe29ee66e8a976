//! A scene's bitmaps as images on the device, each uploaded once for each colour space that it is used in.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use super::material_shader;
use super::materials::{FIXED_MAPS, HookShaders, MaterialMaps, SLOTS};
use crate::gpu::{Device, Error, Frame, Image, Result, Sampler, SamplerDesc, TextureDesc, vk};
use crate::math::Color;
use crate::scene::{Bitmap, Filter, Material, MaterialShader, Scene, Texture, Wrap};

/// Enough for a floor that is seen at a low angle. Twice as much is hard to tell from it.
const ANISOTROPY: f32 = 8.0;

/// The ways in which materials read one bitmap.
#[derive(Clone, Copy, Default)]
pub(super) struct ColorSpaces {
    linear: bool,
    srgb: bool,
}

impl ColorSpaces {
    pub fn of_each_bitmap(scene: &Scene) -> Vec<Self> {
        let mut spaces = vec![Self::default(); scene.bitmaps.len()];
        for material in &scene.materials {
            for (kind, map) in material.maps_by_kind() {
                spaces[map.bitmap].add(material.is_srgb(kind));
            }
        }
        spaces
    }

    pub fn count(self) -> u64 {
        u64::from(self.linear) + u64::from(self.srgb)
    }

    fn add(&mut self, is_color: bool) {
        if is_color {
            self.srgb = true;
        } else {
            self.linear = true;
        }
    }
}

/// Where a bitmap's texels are.
pub(crate) enum BitmapImages {
    /// No material has used it yet, so its colour space is not known.
    Waiting(Bitmap),
    /// At least one of the two exists.
    Uploaded {
        linear: Option<Image>,
        srgb: Option<Image>,
        highest_alpha: u8,
    },
    Removed,
}

impl BitmapImages {
    /// Takes a bitmap's texels, and leaves it a single white one.
    pub fn take_from(bitmap: &mut Bitmap) -> Self {
        let white = Bitmap::from_fn(&bitmap.name, 1, 1, |_, _| [u8::MAX; 4]);
        Self::Waiting(std::mem::replace(bitmap, white))
    }

    /// If the bitmap is waiting, uploads it in these colour spaces and frees its texels.
    pub(super) fn upload(&mut self, device: &Device, index: usize, spaces: ColorSpaces) -> Result<()> {
        if let Self::Waiting(bitmap) = self {
            let linear = spaces.linear.then(|| create_image(device, bitmap, index, false)).transpose()?;
            let srgb = spaces.srgb.then(|| create_image(device, bitmap, index, true)).transpose()?;
            let highest_alpha = highest_alpha(bitmap);
            *self = Self::Uploaded { linear, srgb, highest_alpha };
        }
        Ok(())
    }
}

fn highest_alpha(bitmap: &Bitmap) -> u8 {
    let alphas = || bitmap.rgba.iter().copied().skip(3).step_by(4);
    // Nearly every image has an opaque texel, and that ends the search.
    if alphas().any(|alpha| alpha == u8::MAX) { u8::MAX } else { alphas().max().unwrap_or(0) }
}

/// What tells one sampler from another: the wrap modes, and the filters to magnify, minify and choose levels.
type SamplerKey = ([Wrap; 2], Filter, Filter, Option<Filter>);

fn sampler_key(map: &Texture) -> SamplerKey {
    (map.wrap, map.mag_filter, map.min_filter, map.mip_filter)
}

/// What one of a material's slots holds.
#[derive(Clone, Copy, PartialEq)]
struct SlotKey {
    bitmap: usize,
    is_color: bool,
    sampler: SamplerKey,
}

/// An image that the next frame must fill from the same bitmap's image in the other colour space.
struct PendingCopy {
    from: Image,
    to: Image,
}

/// Gives materials their images, samplers and shaders.
pub(crate) struct Textures {
    samplers: HashMap<SamplerKey, Sampler>,
    blank: (Image, Sampler),
    copies: Vec<PendingCopy>,
    hook_shaders: Vec<Rc<HookShaders>>,
}

impl Textures {
    pub fn new(device: &Device) -> Result<Self> {
        let desc = TextureDesc::new("no map", [1, 1], vk::Format::R8G8B8A8_UNORM);
        let blank = (device.create_texture(desc, &[u8::MAX; 4])?, create_sampler(device, &Texture::new(0))?);
        Ok(Self { samplers: HashMap::new(), blank, copies: Vec::new(), hook_shaders: Vec::new() })
    }

    pub fn no_maps(&self) -> MaterialMaps {
        MaterialMaps::new(&self.blank)
    }

    /// The maps of a material whose textures are indices into `bitmaps`. Those that are waiting are uploaded.
    pub fn maps_of(
        &mut self,
        device: &Device,
        material: &Material,
        bitmaps: &mut [BitmapImages],
    ) -> Result<MaterialMaps> {
        let mut maps = self.no_maps();
        let mut contents: [Option<SlotKey>; SLOTS] = [None; SLOTS];
        for (kind, map) in material.maps_by_kind() {
            let is_color = material.is_srgb(kind);
            let movable = (kind as usize).checked_sub(FIXED_MAPS);
            let key = Some(SlotKey { bitmap: map.bitmap, is_color, sampler: sampler_key(&map) });
            // A movable map shares the slot of one that reads the same texels, or else takes a free one.
            let slot_with = |wanted: Option<SlotKey>| contents.iter().position(|&held| held == wanted);
            let slot =
                if movable.is_none() { Some(kind as usize) } else { slot_with(key).or(slot_with(None)) };
            let Some(slot) = slot else {
                log::warn!(
                    "the material {:?} has more than {SLOTS} pictures, so one is left out",
                    material.name
                );
                continue;
            };
            contents[slot] = key;
            let image = self.image(device, &mut bitmaps[map.bitmap], map.bitmap, is_color)?;
            maps.slots[slot] = (image, self.sampler(device, &map)?);
            maps.present |= kind.bit();
            if let Some(movable) = movable {
                maps.movable_slots[movable] = slot as u8;
            }
        }
        maps.hook_shaders =
            material.hooks.as_ref().map(|hooks| self.hook_shaders(&hooks.shader)).transpose()?;
        if let Some(map) = material.base_color_map
            && let BitmapImages::Uploaded { highest_alpha, .. } = bitmaps[map.bitmap]
        {
            maps.highest_alpha = f32::from(highest_alpha) / 255.0;
        }
        Ok(maps)
    }

    /// Fills the images that were made since the last frame from their twins.
    pub fn record_copies(&mut self, frame: &mut Frame<'_>) -> Result<()> {
        for PendingCopy { from, to } in self.copies.drain(..) {
            // The smaller levels are made afresh, because the mean of sRGB texels is not that of their bytes.
            frame.copy_image(&from.level(0)?, &to.level(0)?)?;
            frame.generate_mipmaps(&to)?;
        }
        Ok(())
    }

    fn image(
        &mut self,
        device: &Device,
        bitmap: &mut BitmapImages,
        index: usize,
        is_color: bool,
    ) -> Result<Image> {
        bitmap.upload(device, index, ColorSpaces { linear: !is_color, srgb: is_color })?;
        let removed = || Error::invalid(&format!("bitmap {index}"), "it has been removed");
        let BitmapImages::Uploaded { linear, srgb, .. } = bitmap else { return Err(removed()) };
        let (wanted, twin) = if is_color { (srgb, linear) } else { (linear, srgb) };
        if let Some(image) = wanted {
            return Ok(image.clone());
        }
        // The texels were freed when they were uploaded in the other colour space, so they come from there.
        let from = twin.clone().ok_or_else(removed)?;
        let to =
            device.create_image(TextureDesc::new(from.name(), from.size(), format_of(is_color)).mipmaps())?;
        *wanted = Some(to.clone());
        self.copies.push(PendingCopy { from, to: to.clone() });
        Ok(to)
    }

    /// Materials with the same file share its shaders, and so their pipelines.
    fn hook_shaders(&mut self, source: &MaterialShader) -> Result<Rc<HookShaders>> {
        let id = self
            .hook_shaders
            .iter()
            .position(|loaded| loaded.source == *source)
            .unwrap_or(self.hook_shaders.len());
        if id == self.hook_shaders.len() {
            let [vertex, pixel, depth] = material_shader::load(source)?;
            self.hook_shaders.push(Rc::new(HookShaders { id, source: source.clone(), vertex, pixel, depth }));
        }
        Ok(Rc::clone(&self.hook_shaders[id]))
    }

    fn sampler(&mut self, device: &Device, map: &Texture) -> Result<Sampler> {
        Ok(match self.samplers.entry(sampler_key(map)) {
            Entry::Occupied(entry) => entry.get().clone(),
            Entry::Vacant(entry) => entry.insert(create_sampler(device, map)?).clone(),
        })
    }
}

fn format_of(is_color: bool) -> vk::Format {
    if is_color { vk::Format::R8G8B8A8_SRGB } else { vk::Format::R8G8B8A8_UNORM }
}

fn create_image(device: &Device, bitmap: &Bitmap, index: usize, is_color: bool) -> Result<Image> {
    let name = if bitmap.name.is_empty() { format!("bitmap {index}") } else { bitmap.name.clone() };
    let shrunk = shrink_to(bitmap, device.adapter().limits().max_image_dimension2_d, is_color);
    if let Some(Bitmap { width, height, .. }) = &shrunk {
        log::warn!(
            "the texture {name:?} is {}x{}, larger than this device allows, so it is scaled to \
             {width}x{height}",
            bitmap.width,
            bitmap.height
        );
    }
    let Bitmap { width, height, rgba, .. } = shrunk.as_ref().unwrap_or(bitmap);
    device.create_texture(TextureDesc::new(&name, [*width, *height], format_of(is_color)).mipmaps(), rgba)
}

/// Averages blocks of texels so that neither side exceeds `limit`. `None` if neither does.
fn shrink_to(bitmap: &Bitmap, limit: u32, is_color: bool) -> Option<Bitmap> {
    let [across, down] = [bitmap.width, bitmap.height].map(|side| side.div_ceil(limit));
    if across == 1 && down == 1 {
        return None;
    }
    // sRGB is not linear, so colours are decoded before they are averaged and encoded again afterwards.
    let stored: [f32; 256] = std::array::from_fn(|byte| byte as f32 / 255.0);
    let decoded =
        if is_color { stored.map(|value| Color::rgb(value, 0.0, 0.0).to_linear().r) } else { stored };
    let texels = bitmap.rgba.as_chunks::<4>().0;
    let mean = |x: u32, y: u32| {
        let (mut sum, mut count) = (Color::TRANSPARENT, 0.0_f32);
        for row in y * down..bitmap.height.min((y + 1) * down) {
            for column in x * across..bitmap.width.min((x + 1) * across) {
                let [r, g, b, a] =
                    texels[row as usize * bitmap.width as usize + column as usize].map(usize::from);
                sum = sum + Color::rgba(decoded[r], decoded[g], decoded[b], stored[a]);
                count += 1.0;
            }
        }
        let mean = Color::from(sum.to_vec4() / count);
        (if is_color { mean.to_srgb() } else { mean }).to_array().map(|value| (value * 255.0).round() as u8)
    };
    Some(Bitmap::from_fn(&bitmap.name, bitmap.width.div_ceil(across), bitmap.height.div_ceil(down), mean))
}

fn create_sampler(device: &Device, texture: &Texture) -> Result<Sampler> {
    let Texture { wrap, mag_filter, min_filter, mip_filter, .. } = *texture;
    let [u, v] = wrap.map(|wrap| match wrap {
        Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
        Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
        Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
    });
    let [mag, min] = [mag_filter, min_filter].map(|filter| match filter {
        Filter::Nearest => vk::Filter::NEAREST,
        Filter::Linear => vk::Filter::LINEAR,
    });
    let mip = mip_filter.map(|filter| match filter {
        Filter::Nearest => vk::SamplerMipmapMode::NEAREST,
        Filter::Linear => vk::SamplerMipmapMode::LINEAR,
    });
    let name = format!("maps: {wrap:?}, magnify {mag_filter:?}, minify {min_filter:?}, mip {mip_filter:?}");
    let desc = SamplerDesc::new(&name).filters(mag, min, mip).address_uv(u, v);

    // Anisotropy is nearly free on a GPU, but costs a software rasteriser several times the whole frame.
    let trilinear = [Some(mag_filter), Some(min_filter), mip_filter] == [Some(Filter::Linear); 3];
    let hardware = device.adapter().kind() != vk::PhysicalDeviceType::CPU;
    device.create_sampler(if trilinear && hardware { desc.anisotropy(ANISOTROPY) } else { desc })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shrinking_averages_light_and_keeps_the_last_texel() {
        let stripes = Bitmap::from_fn("stripes", 5, 2, |x, _| [if x % 2 == 0 { 255 } else { 0 }; 4]);
        assert_eq!(shrink_to(&stripes, 5, true), None);

        // Half of full light is 188 in sRGB.
        let color = shrink_to(&stripes, 4, true).unwrap();
        assert_eq!((color.width, color.height), (3, 2));
        assert_eq!(color.rgba[4..12], [188, 188, 188, 128, 255, 255, 255, 255]);
        assert_eq!(shrink_to(&stripes, 4, false).unwrap().rgba[..4], [128; 4]);
    }
}
