//! A scene's bitmaps as images on the device, each uploaded once for each colour space that it is used in.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::gpu::{Device, Image, Result, Sampler, SamplerDesc, TextureDesc, vk};
use crate::math::Color;
use crate::scene::{Bitmap, Filter, Scene, Texture, Wrap};

/// Which of a material's five maps hold colours, and so are sRGB: base colour and emission.
const IS_COLOR: [bool; 5] = [true, false, false, false, true];
const ANISOTROPY: f32 = 8.0;

/// The image and sampler of each of a material's five maps.
pub(crate) type MapSet = [(Image, Sampler); 5];

/// Uploads the maps of every material, and frees each bitmap's texels as soon as it is on the device.
pub(crate) fn upload(device: &Device, scene: &mut Scene) -> Result<Vec<MapSet>> {
    let mut wanted = vec![[false; 2]; scene.bitmaps.len()];
    for (map, is_color) in
        scene.materials.iter().flat_map(|material| material.maps().into_iter().zip(IS_COLOR))
    {
        if let Some(texture) = map {
            wanted[texture.bitmap][usize::from(is_color)] = true;
        }
    }

    let mut images = HashMap::new();
    for (index, (bitmap, wanted)) in scene.bitmaps.iter_mut().zip(wanted).enumerate() {
        for is_color in [false, true].into_iter().filter(|&is_color| wanted[usize::from(is_color)]) {
            images.insert((index, is_color), create_image(device, bitmap, index, is_color)?);
        }
        (bitmap.width, bitmap.height, bitmap.rgba) = (1, 1, vec![u8::MAX; 4]);
    }

    // A slot with no map is never sampled, but Vulkan still wants something bound to it.
    let blank = TextureDesc::new("no map", [1, 1], vk::Format::R8G8B8A8_UNORM);
    let blank = (device.create_texture(blank, &[u8::MAX; 4])?, create_sampler(device, &Texture::new(0))?);
    let mut samplers = HashMap::new();
    let mut sets = Vec::with_capacity(scene.materials.len());
    for material in &scene.materials {
        let mut set: MapSet = std::array::from_fn(|_| blank.clone());
        for ((slot, map), is_color) in set.iter_mut().zip(material.maps()).zip(IS_COLOR) {
            let Some(map) = map else { continue };
            let sampler = match samplers.entry((map.wrap, map.mag_filter, map.min_filter, map.mip_filter)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(create_sampler(device, &map)?),
            };
            *slot = (images[&(map.bitmap, is_color)].clone(), sampler.clone());
        }
        sets.push(set);
    }
    Ok(sets)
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
    let format = if is_color { vk::Format::R8G8B8A8_SRGB } else { vk::Format::R8G8B8A8_UNORM };
    device.create_texture(TextureDesc::new(&name, [*width, *height], format).mipmaps(), rgba)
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
