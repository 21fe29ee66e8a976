//! A case for each kind of texture and sampler. A storage image is among the cases for HLSL.

use southpaw::glam::Vec4;
use southpaw::gpu::{
    self, Device, Feature, Image, PassDesc, Resource, Sampler, SamplerDesc, Shader, TextureDesc, vk,
};
use southpaw::math::Color;
use southpaw::shader;

use super::Case;
use super::drawing::{self, DEPTH, UNORM};
use super::judging::{Outcome, Picture, from_unorm};

pub(super) const CASES: &[Case] = &[
    Case { name: "Texture1D", run: row },
    Case { name: "Texture2D, filtered", run: filtered },
    Case { name: "Texture2D, with mipmaps", run: mipmaps },
    Case { name: "Texture2D, compressed as BC1", run: compressed },
    Case { name: "Texture2DArray", run: layers },
    Case { name: "Texture3D", run: volume },
    Case { name: "TextureCube", run: cube },
    Case { name: "TextureCubeArray", run: cube_array },
    Case { name: "Texture2DMS, from an earlier pass", run: multisampled },
    Case { name: "depth from an earlier pass, compared", run: comparison },
    Case { name: "an array of textures, indexed at run time", run: indexed },
    Case { name: "GLSL's sampler2D", run: combined },
];

/// A colour for each number below 16, far enough from the others to tell which texel a shader has read.
fn texel(number: u8) -> [u8; 4] {
    [16 * number, 255 - 16 * number, 0, 255]
}

fn color(number: u8) -> [f32; 4] {
    from_unorm(texel(number))
}

/// A texture whose texels are numbered in the order of their bytes: by level, then layer, then row.
fn numbered(device: &Device, desc: TextureDesc, texel_count: u8) -> gpu::Result<Image> {
    let texels: Vec<u8> = (0..texel_count).flat_map(texel).collect();
    device.create_texture(desc, &texels)
}

fn sampler(device: &Device, filter: vk::Filter) -> gpu::Result<Sampler> {
    device.create_sampler(SamplerDesc::new("sampler").filter(filter))
}

/// The picture of a shader that reads this texture with no filtering. The shader knows it by the image's own name.
fn sample(device: &Device, pixel: &Shader, texture: &Image) -> gpu::Result<Picture> {
    let nearest = sampler(device, vk::Filter::NEAREST)?;
    drawing::shade(device, pixel, &[(texture.name(), texture.into()), ("state", (&nearest).into())])
}

fn row(device: &Device) -> Outcome {
    let texture = numbered(device, TextureDesc::new("row", [4, 1], UNORM).one_dimensional(), 4)?;
    sample(device, &shader!("check/textures.hlsl", "RowPS")?, &texture)?.expect_everywhere(color(2))
}

fn filtered(device: &Device) -> Outcome {
    let texture = numbered(device, TextureDesc::new("flat_map", [2, 2], UNORM), 4)?;
    let linear = sampler(device, vk::Filter::LINEAR)?;
    let resources = [("flat_map", (&texture).into()), ("state", (&linear).into())];
    let picture = drawing::shade(device, &shader!("check/textures.hlsl", "BetweenPS")?, &resources)?;
    let [top_left, top_right, bottom_left, bottom_right] = [0, 1, 2, 3].map(color).map(Vec4::from_array);
    let top = top_left.lerp(top_right, 0.25);
    let bottom = bottom_left.lerp(bottom_right, 0.25);
    picture.expect_everywhere(top.lerp(bottom, 0.5).to_array())
}

fn mipmaps(device: &Device) -> Outcome {
    let texture = numbered(device, TextureDesc::new("flat_map", [2, 2], UNORM).levels(2), 5)?;
    sample(device, &shader!("check/textures.hlsl", "LevelPS")?, &texture)?.expect_everywhere(color(4))
}

fn compressed(device: &Device) -> Outcome {
    device.require(Feature::BlockCompression, "BC1")?;
    // A block is two colours, of 5, 6 and 5 bits, and then a byte for each row, whose texels choose with 2 bits each.
    let (red, blue) = (0xf800_u16, 0x001f_u16);
    let alternating_row = 0b01_00_01_00_u8;
    let block = [red.to_le_bytes(), blue.to_le_bytes(), [alternating_row; 2], [alternating_row; 2]];
    let desc = TextureDesc::new("flat_map", [4, 4], vk::Format::BC1_RGBA_UNORM_BLOCK);
    let texture = device.create_texture(desc, block.as_flattened())?;
    let pixel = shader!("check/textures.hlsl", "TilesPS")?;
    let picture = drawing::shade(device, &pixel, &[("flat_map", (&texture).into())])?;
    picture.expect(|centre| {
        let expected = if (centre.x as u32).is_multiple_of(2) { Color::RED } else { Color::BLUE };
        Some(expected.to_array())
    })
}

fn layers(device: &Device) -> Outcome {
    let texture = numbered(device, TextureDesc::new("layers", [1, 1], UNORM).layers(4), 4)?;
    sample(device, &shader!("check/textures.hlsl", "LayerPS")?, &texture)?.expect_everywhere(color(2))
}

/// The shader reads the top right texel of the second slice.
fn volume(device: &Device) -> Outcome {
    let texture = numbered(device, TextureDesc::new("volume", [2, 2], UNORM).volume(2), 8)?;
    sample(device, &shader!("check/textures.hlsl", "VolumePS")?, &texture)?.expect_everywhere(color(4 + 1))
}

fn cube(device: &Device) -> Outcome {
    let texture = numbered(device, TextureDesc::new("cube", [1, 1], UNORM).cube(), 6)?;
    let picture = sample(device, &shader!("check/textures.hlsl", "CubePS")?, &texture)?;
    picture.expect(|centre| Some(color(centre.x as u8 % 6)))
}

fn cube_array(device: &Device) -> Outcome {
    device.require(Feature::CubeArrays, "cubes")?;
    let texture = numbered(device, TextureDesc::new("cubes", [1, 1], UNORM).cube().layers(2), 12)?;
    let picture = sample(device, &shader!("check/textures.hlsl", "SecondCubePS")?, &texture)?;
    picture.expect(|centre| Some(color(6 + centre.x as u8 % 6)))
}

/// The picture of a shader that reads a target, straight after the pass that has cleared it.
fn shade_after(
    device: &Device,
    clear: PassDesc<'_>,
    target: &Image,
    pixel: &Shader,
    resources: &[(&str, Resource)],
) -> gpu::Result<Picture> {
    let pipeline = drawing::full_screen(pixel)?;
    let pixels = drawing::run_frame(device, |frame| {
        frame.begin_pass(clear)?.end();
        let desc = drawing::clearing_pass().reads(target);
        drawing::record_pass(frame, desc, pipeline, |pass| drawing::draw_triangle(pass, resources))?;
        frame.read_color()
    })?;
    Ok(Picture(pixels))
}

fn multisampled(device: &Device) -> Outcome {
    let target = device.create_target("samples", [1, 1], UNORM, 4)?;
    let cleared_to = Color::rgb(0.2, 0.4, 0.6);
    let clear = PassDesc::new("clear").color(&target).clear(cleared_to);
    let pixel = shader!("check/textures.hlsl", "LastSamplePS")?;
    let picture = shade_after(device, clear, &target, &pixel, &[("samples", (&target).into())])?;
    picture.expect_everywhere(cleared_to.to_array())
}

/// The shader compares 0.25 and 0.75 with the stored depth, and only the first is less.
fn comparison(device: &Device) -> Outcome {
    let target = device.create_target("depths", [1, 1], DEPTH, 1)?;
    let less = device
        .create_sampler(SamplerDesc::new("less").filter(vk::Filter::NEAREST).compare(vk::CompareOp::LESS))?;
    let clear = PassDesc::new("clear").depth(&target).clear_depth(0.5);
    let resources = [("depths", (&target).into()), ("comparison", (&less).into())];
    let picture =
        shade_after(device, clear, &target, &shader!("check/textures.hlsl", "ComparePS")?, &resources)?;
    picture.expect_everywhere([1.0, 0.0, 0.0, 1.0])
}

fn indexed(device: &Device) -> Outcome {
    device.require(Feature::TextureIndexing, "maps")?;
    let mut maps = Vec::new();
    for number in 0..3 {
        maps.push(device.create_texture(TextureDesc::new("map", [1, 1], UNORM), &texel(number))?);
    }
    let chosen = 2_u8;
    let choice = drawing::constant_buffer(device, &[u32::from(chosen), 0, 0, 0])?;
    let resources = [("Choice", (&choice).into()), ("maps", maps.as_slice().into())];
    drawing::shade(device, &shader!("check/textures.hlsl", "ChosenPS")?, &resources)?
        .expect_everywhere(color(chosen))
}

/// The shader reads the top right texel.
fn combined(device: &Device) -> Outcome {
    let texture = numbered(device, TextureDesc::new("map", [2, 2], UNORM), 4)?;
    let nearest = sampler(device, vk::Filter::NEAREST)?;
    let picture =
        drawing::shade(device, &shader!("check/combined.frag")?, &[("map", (&texture, &nearest).into())])?;
    picture.expect_everywhere(color(1))
}
