//! DDS files as textures. Other people's files are not in the repository. Test those with
//! `SOUTHPAW_TEXTURES=FOLDER scripts/test`, where each `NAME.dds` has an outside decoder's `NAME.png`.

use std::ops::Range;

use southpaw::gpu::{Device, Image, vk};

use super::{assert_refused, begin, target};
use crate::support::{each_device, lavapipe, render};

// The places of a file's 32-bit words, from Microsoft's description of the format.
const HEADER_SIZE: usize = 1;
const FLAGS: usize = 2;
const HEIGHT: usize = 3;
const WIDTH: usize = 4;
const DEPTH: usize = 6;
const LEVELS: usize = 7;
const PIXEL_FORMAT_SIZE: usize = 19;
const PIXEL_FLAGS: usize = 20;
const CODE: usize = 21;
const BITS: usize = 22;
const MASKS: Range<usize> = 23..27;
const CAPS_2: usize = 28;
const DXGI_FORMAT: usize = 32;
const DIMENSION: usize = 33;
const MISC_FLAGS: usize = 34;
const LAYERS: usize = 35;
const ALPHA_MODE: usize = 36;

// Values of `PIXEL_FLAGS`.
const HAS_ALPHA: u32 = 0x1;
const ONLY_ALPHA: u32 = 0x2;
const HAS_CODE: u32 = 0x4;
const RGB: u32 = 0x40;
const LUMINANCE: u32 = 0x2_0000;

const HAS_DEPTH: u32 = 0x80_0000;
const CAPS_2_CUBE: u32 = 0xfe00;
const MISC_CUBE: u32 = 0x4;
const TEXTURE_1D: u32 = 2;
const TEXTURE_2D: u32 = 3;
const TEXTURE_3D: u32 = 4;
const DXGI_RGBA8: u32 = 28;

/// A file's headers. It has none of the flags that a loader can do without.
#[derive(Clone)]
pub struct Dds(Vec<u32>);

impl Dds {
    fn new([width, height]: [u32; 2]) -> Self {
        let empty = Self(vec![0; 32]).with(0, u32::from_le_bytes(*b"DDS "));
        empty.with(HEADER_SIZE, 124).with(PIXEL_FORMAT_SIZE, 32).with(WIDTH, width).with(HEIGHT, height)
    }

    /// The old header, with a four-character code.
    pub fn coded(size: [u32; 2], code: &[u8; 4]) -> Self {
        Self::new(size).with(PIXEL_FLAGS, HAS_CODE).with(CODE, u32::from_le_bytes(*code))
    }

    /// The old header, with a bit mask for each channel.
    fn masked(size: [u32; 2], flags: u32, bits: u32, rgba: [u32; 4]) -> Self {
        let mut file = Self::new(size).with(PIXEL_FLAGS, flags).with(BITS, bits);
        file.0[MASKS].copy_from_slice(&rgba);
        file
    }

    /// The DX10 header, for one 2D texture.
    pub fn dxgi(size: [u32; 2], format: u32) -> Self {
        let mut file = Self::coded(size, b"DX10");
        file.0.extend([format, TEXTURE_2D, 0, 1, 0]);
        file
    }

    fn with(mut self, place: usize, value: u32) -> Self {
        self.0[place] = value;
        self
    }

    /// The whole file.
    pub fn holding(&self, texels: &[u8]) -> Vec<u8> {
        self.0.iter().flat_map(|word| word.to_le_bytes()).chain(texels.iter().copied()).collect()
    }
}

fn texture(device: &Device, file: &[u8]) -> Image {
    device.create_dds_texture("test.dds", file).unwrap()
}

/// The bytes of each level, with all its layers.
fn read_levels(device: &Device, image: &Image) -> Vec<Vec<u8>> {
    let mut readbacks = Vec::new();
    render(device, target([1, 1]), |frame| {
        begin(frame).end();
        for level in 0..image.level_count() {
            readbacks.push(frame.read_image(&image.level(level).unwrap()).unwrap());
        }
    });
    readbacks.into_iter().map(|readback| readback.wait().unwrap()).collect()
}

/// RGBA texels that each say where they belong.
fn labelled(layer: u8, level: u8, count: u8) -> Vec<u8> {
    (0..count).flat_map(|texel| [layer, level, texel, 255]).collect()
}

#[test]
fn arrays_and_cubes_are_stored_layer_by_layer_with_each_layers_levels_together() {
    let rgba8 = |size| Dds::dxgi(size, DXGI_RGBA8);
    let old = Dds::masked([4, 4], RGB | HAS_ALPHA, 32, [0xff, 0xff00, 0xff_0000, 0xff00_0000]);
    // Each file has this many layers, and three levels of this many texels.
    let cases = [
        ("a picture", rgba8([5, 3]).with(LAYERS, 0).with(ALPHA_MODE, 0xcdcd_cdcd), 1, [15, 2, 1]),
        ("an array", rgba8([4, 2]).with(LAYERS, 3), 3, [8, 2, 1]),
        ("a 1D array", rgba8([4, 0]).with(DIMENSION, TEXTURE_1D).with(LAYERS, 2), 2, [4, 2, 1]),
        ("an old cube", old.with(CAPS_2, CAPS_2_CUBE), 6, [16, 4, 1]),
        ("a cube", rgba8([4, 4]).with(MISC_FLAGS, MISC_CUBE), 6, [16, 4, 1]),
        ("two cubes", rgba8([4, 4]).with(MISC_FLAGS, MISC_CUBE).with(LAYERS, 2), 12, [16, 4, 1]),
    ];
    each_device(|device| {
        for (name, header, layers, counts) in cases.clone() {
            let part = |layer: u8, level: u8| labelled(layer, level, counts[usize::from(level)]);
            let chain = |layer| [part(layer, 0), part(layer, 1), part(layer, 2)].concat();
            let stored: Vec<u8> = (0..layers).flat_map(chain).collect();
            let image = texture(device, &header.with(LEVELS, 3).holding(&stored));

            let whole_level = |level| (0..layers).flat_map(|layer| part(layer, level)).collect::<Vec<u8>>();
            assert_eq!(read_levels(device, &image), [0, 1, 2].map(whole_level), "{name}");
        }
    });
}

#[test]
fn a_volume_is_stored_level_by_level_and_loses_slices_as_it_shrinks() {
    let levels = [
        [labelled(0, 0, 4), labelled(1, 0, 4), labelled(2, 0, 4), labelled(3, 0, 4)].concat(),
        [labelled(0, 1, 1), labelled(1, 1, 1)].concat(),
        labelled(0, 2, 1),
    ];
    let old = Dds::masked([2, 2], RGB | HAS_ALPHA, 32, [0xff, 0xff00, 0xff_0000, 0xff00_0000]);
    let headers = [old.with(FLAGS, HAS_DEPTH), Dds::dxgi([2, 2], DXGI_RGBA8).with(DIMENSION, TEXTURE_3D)];
    each_device(|device| {
        for header in headers.clone() {
            let image = texture(device, &header.with(DEPTH, 4).with(LEVELS, 3).holding(&levels.concat()));
            assert_eq!(read_levels(device, &image), levels);
        }
    });
}

#[test]
fn formats_that_vulkan_lacks_are_expanded_to_rgba() {
    let masked = |flags, bits, rgba| Dds::masked([1, 1], flags, bits, rgba);
    let bgr = [0xff_0000, 0xff00, 0xff, 0];
    // A channel of n bits stands for its value over 2^n - 1, so 16 in 5 bits is 132 in 8.
    let cases: [(Dds, &[u8], [u8; 4]); 11] = [
        (masked(RGB, 24, bgr), &[1, 2, 3], [3, 2, 1, 255]),
        (masked(RGB, 32, bgr), &[1, 2, 3, 0], [3, 2, 1, 255]),
        (masked(RGB, 16, [0xf800, 0x07e0, 0x1f, 0]), &[0x1f, 0x84], [132, 130, 255, 255]),
        (masked(RGB | HAS_ALPHA, 16, [0x7c00, 0x03e0, 0x1f, 0x8000]), &[0x10, 0x7c], [255, 0, 132, 0]),
        (masked(RGB | HAS_ALPHA, 16, [0x0f00, 0xf0, 0xf, 0xf000]), &[0x21, 0x43], [51, 34, 17, 68]),
        (masked(LUMINANCE, 8, [0xff, 0, 0, 0]), &[90], [90, 90, 90, 255]),
        (masked(LUMINANCE, 8, [0xff00_0000; 4]), &[90], [90, 90, 90, 255]),
        (masked(LUMINANCE | HAS_ALPHA, 16, [0xff, 0, 0, 0xff00]), &[90, 7], [90, 90, 90, 7]),
        (masked(ONLY_ALPHA, 8, [0, 0, 0, 0xff]), &[90], [0, 0, 0, 90]),
        (Dds::dxgi([1, 1], 85), &[0x1f, 0x84], [132, 130, 255, 255]),
        (Dds::dxgi([1, 1], 88), &[1, 2, 3, 0], [3, 2, 1, 255]),
    ];
    each_device(|device| {
        for (header, stored, expected) in &cases {
            let image = texture(device, &header.holding(stored));
            assert_eq!(image.format(), vk::Format::R8G8B8A8_UNORM);
            assert_eq!(read_levels(device, &image), [expected.to_vec()], "{stored:?}");
        }
    });
}

#[test]
fn other_formats_are_kept_and_need_exactly_their_own_bytes() {
    use vk::Format as F;
    let coded = |code: &[u8; 4]| Dds::coded([8, 4], code);
    let numbered = |number: u32| coded(&number.to_le_bytes());
    let dxgi = |format| Dds::dxgi([8, 4], format);
    // Each case is a header, the format that it stands for, and that format's bits per texel.
    let cases = [
        (coded(b"DXT1"), F::BC1_RGBA_UNORM_BLOCK, 4_usize),
        (coded(b"DXT2"), F::BC2_UNORM_BLOCK, 8),
        (coded(b"DXT4"), F::BC3_UNORM_BLOCK, 8),
        (coded(b"ATI1"), F::BC4_UNORM_BLOCK, 4),
        (coded(b"BC4S"), F::BC4_SNORM_BLOCK, 4),
        (coded(b"ATI2"), F::BC5_UNORM_BLOCK, 8),
        (coded(b"BC5S"), F::BC5_SNORM_BLOCK, 8),
        (numbered(36), F::R16G16B16A16_UNORM, 64),
        (numbered(113), F::R16G16B16A16_SFLOAT, 64),
        (numbered(114), F::R32_SFLOAT, 32),
        (Dds::masked([8, 4], RGB, 32, [0xff_0000, 0xff00, 0xff, 0xff00_0000]), F::B8G8R8A8_UNORM, 32),
        (Dds::masked([8, 4], LUMINANCE, 16, [0xffff, 0, 0, 0]), F::R16_UNORM, 16),
        (dxgi(2), F::R32G32B32A32_SFLOAT, 128),
        (dxgi(24), F::A2B10G10R10_UNORM_PACK32, 32),
        (dxgi(26), F::B10G11R11_UFLOAT_PACK32, 32),
        (dxgi(27), F::R8G8B8A8_UNORM, 32),
        (dxgi(61), F::R8_UNORM, 8),
        (dxgi(72), F::BC1_RGBA_SRGB_BLOCK, 4),
        (dxgi(96), F::BC6H_SFLOAT_BLOCK, 8),
        (dxgi(99), F::BC7_SRGB_BLOCK, 8),
    ];
    each_device(|device| {
        for (header, format, bits) in cases.clone() {
            let file = header.holding(&vec![0; 8 * 4 * bits / 8]);
            assert_eq!(texture(device, &file).format(), format);
            assert_refused(device.create_dds_texture("short.dds", &file[..file.len() - 1]), &["truncated"]);
        }
    });
}

#[test]
fn a_broken_or_absurd_header_is_an_error_that_names_the_file_and_the_cause() {
    let good = || Dds::dxgi([4, 4], DXGI_RGBA8);
    let volume = || good().with(DIMENSION, TEXTURE_3D);
    let cases = [
        (good().with(0, 0), "not a DDS file"),
        (good().with(HEADER_SIZE, 0), "damaged"),
        (good().with(WIDTH, 0), "0x4"),
        (good().with(WIDTH, u32::MAX).with(HEIGHT, u32::MAX), "4294967295x4294967295"),
        (good().with(WIDTH, 16_384).with(HEIGHT, 16_384).with(LAYERS, 2048), "truncated"),
        (good().with(LAYERS, u32::MAX).with(MISC_FLAGS, MISC_CUBE), "4294967295 layers"),
        (good().with(LEVELS, 4), "4 levels"),
        (good().with(LEVELS, u32::MAX), "4294967295 levels"),
        (good().with(DXGI_FORMAT, 4000), "format 4000"),
        (good().with(DXGI_FORMAT, 103), "NV12"),
        (good().with(DIMENSION, 1), "dimension"),
        (good().with(DIMENSION, TEXTURE_1D), "height of 4"),
        (good().with(MISC_FLAGS, MISC_CUBE).with(HEIGHT, 2), "not square"),
        (volume().with(DEPTH, u32::MAX), "4294967295 slices"),
        (volume().with(LAYERS, 2), "2 volumes"),
        (Dds::coded([4, 4], b"DXT1").with(CAPS_2, 0x0600), "all six"),
        (Dds::coded([4, 4], b"YUY2"), "YUY2"),
        (Dds::masked([4, 4], RGB, 0, [0xff, 0, 0, 0]), "0 bits"),
        (Dds::masked([4, 4], RGB, 16, [0xff_0000, 0xff00, 0xff, 0]), "masks"),
        (Dds::masked([4, 4], RGB, 32, [0; 4]), "masks"),
    ];
    lavapipe(|device| {
        for (header, cause) in &cases {
            assert_refused(
                device.create_dds_texture("bad.dds", &header.holding(&[0; 256])),
                &["bad.dds", cause],
            );
        }
        let file = good().holding(&[0; 64]);
        for length in 4..file.len() {
            assert_refused(device.create_dds_texture("short.dds", &file[..length]), &["truncated"]);
        }
    });
}

#[test]
fn a_mutated_header_gives_an_error_or_a_texture_that_validation_accepts() {
    let headers = [
        Dds::dxgi([8, 8], 71).with(LEVELS, 4).with(LAYERS, 2),
        Dds::dxgi([4, 4], DXGI_RGBA8).with(DIMENSION, TEXTURE_3D).with(DEPTH, 4),
        Dds::coded([8, 8], b"DXT5").with(CAPS_2, CAPS_2_CUBE),
        Dds::masked([5, 3], RGB, 24, [0xff_0000, 0xff00, 0xff, 0]).with(LEVELS, 2),
    ];
    each_device(|device| {
        // A xorshift generator, so that every run tries the same files.
        let mut state = 0x9e37_79b9_u32;
        let mut random = move || {
            state ^= state << 13;
            state ^= state >> 17;
            state ^= state << 5;
            state
        };
        let mut accepted = 0;
        for mut header in headers.iter().cycle().take(300).cloned() {
            for _ in 0..4 {
                let place = random() as usize % header.0.len();
                let values = [random() % 8, random() % 128, 1 << (random() % 32), u32::MAX];
                header.0[place] = values[random() as usize % values.len()];
            }
            accepted +=
                usize::from(device.create_dds_texture("mutant.dds", &header.holding(&[0x5a; 2048])).is_ok());
        }
        assert!(
            (30..270).contains(&accepted),
            "{accepted} of 300 were accepted, so one outcome is barely tried"
        );
    });
}

/// What a shader sees. These shaders are compiled at run time.
#[cfg(feature = "shaderc")]
mod in_a_shader {
    use std::fs;

    use southpaw::gpu::{PassDesc, PipelineDesc, ShaderSource};
    use southpaw::math::Color;
    use southpaw::shader;

    use super::*;
    use crate::gpu::nearest;
    use crate::support::{Picture, dds_files, render_floats};

    /// The value of `expression` at each pixel `p`, where `t` is the image as a `kind` of texture.
    fn evaluate(
        device: &Device,
        image: &Image,
        size: [u32; 2],
        kind: &str,
        expression: &str,
    ) -> Vec<[f32; 4]> {
        let text = format!(
            "{kind} t : register(t0); SamplerState s : register(s0);
             float4 ps(float4 position : SV_Position) : SV_Target {{
                 int2 p = int2(position.xy);
                 return {expression};
             }}"
        );
        let pixel =
            ShaderSource::hlsl("dds.hlsl", text, "ps", vk::ShaderStageFlags::FRAGMENT).compile().unwrap();
        let desc = PipelineDesc::new("dds", &shader!("tests/gpu_screen.vert").unwrap(), &pixel);
        let sampler = nearest(device);
        render_floats(device, size, |frame| {
            let pipeline = device.create_pipeline(desc.targets(frame.formats())).unwrap();
            let mut pass = frame.begin_pass(PassDesc::new("dds")).unwrap();
            pass.set_pipeline(&pipeline);
            pass.bind(0, &[("t0", image.into()), ("s0", (&sampler).into())]);
            pass.draw(0..3, 0..1);
        })
    }

    fn texels(device: &Device, image: &Image) -> Vec<[f32; 4]> {
        evaluate(device, image, image.size(), "Texture2D", "t.Load(int3(p, 0))")
    }

    /// Block decoders may differ from the formula, and from each other, by 3/255.
    fn is_near(found: &[f32], expected: &[f32]) -> bool {
        found.iter().zip(expected).all(|(a, b)| (255.0 * (a - b).abs()).round() <= 3.0)
    }

    /// Packs numbers of the given widths into a block, from its lowest bit up.
    fn pack(fields: impl IntoIterator<Item = (u128, u32)>) -> Vec<u8> {
        let mut block = 0_u128;
        let mut used = 0;
        for (value, bits) in fields {
            block |= value << used;
            used += bits;
        }
        block.to_le_bytes()[..used as usize / 8].to_vec()
    }

    /// A BC1 block between two 5:6:5 colours, in which texel `n` has the index `n % 4`.
    fn color_block(first: u128, second: u128) -> Vec<u8> {
        pack([(first, 16), (second, 16)].into_iter().chain((0..16).map(|n| (n % 4, 2))))
    }

    /// A BC4 block from 255 down to 0, in which texel `n` has the index `n % 8`.
    fn ramp_block() -> Vec<u8> {
        pack([(255, 8), (0, 8)].into_iter().chain((0..16).map(|n| (n % 8, 3))))
    }

    #[test]
    fn blocks_give_the_values_of_their_formulas() {
        let [red, blue] = [0xf800, 0x001f];
        // Indices 0 and 1 are a block's two ends, and the rest are evenly spaced between them.
        let red_to_blue = |n: usize, alpha: f32| {
            let share = [0.0, 1.0, 1.0 / 3.0, 2.0 / 3.0][n % 4];
            [1.0 - share, 0.0, share, alpha]
        };
        let ramp = |n: usize| [7.0_f32, 0.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0][n % 8] / 7.0;
        // With the smaller end first, BC1 has one colour halfway, and transparent black.
        let cut_out = [[0.0, 0.0, 1.0, 1.0], [1.0, 0.0, 0.0, 1.0], [0.5, 0.0, 0.5, 1.0], [0.0; 4]];
        let alphas = pack((0..16).map(|n| (n, 4)));
        let constant = pack([(51, 8), (0, 8), (0, 48)]);

        // BC6H's mode 11 and BC7's mode 6 have two ends and 4-bit indices, of which the first lacks a bit.
        // Here the texels take the two ends in turn.
        let indices = || (0..16).map(|n| (15 * (n % 2), if n == 0 { 3 } else { 4 }));
        // An end of n becomes the 16-bit float with the bits 31 n + 15, so 495 is 1 and 462 is just over 0.5.
        let bc6h_ends = [495, 462, 0, 0, 495, 462].map(|end| (end, 10));
        let bc6h = pack([(0b00011, 5)].into_iter().chain(bc6h_ends).chain(indices()));
        let bc6h_colors = [[1.0, 0.5, 0.0, 1.0], [0.0, 1.0, 0.5, 1.0]];
        // Each end has 7 bits a channel, and then one lowest bit for all four.
        let bc7_ends = [127, 0, 25, 51, 0, 102, 127, 0].map(|end| (end, 7));
        let bc7 = pack([(1 << 6, 7)].into_iter().chain(bc7_ends).chain([(1, 1), (0, 1)]).chain(indices()));
        let bc7_colors = [[1.0, 0.2, 0.0, 1.0], [0.0, 0.4, 0.8, 0.0]];

        let coded = |code: &[u8; 4], parts: &[&[u8]]| Dds::coded([4, 4], code).holding(&parts.concat());
        let colors = color_block(red, blue);
        let each = |texel: &dyn Fn(usize) -> [f32; 4]| (0..16).map(texel).collect::<Vec<_>>();
        let cases = [
            ("BC1", coded(b"DXT1", &[&colors]), each(&|n| red_to_blue(n, 1.0))),
            ("BC1 cut out", coded(b"DXT1", &[&color_block(blue, red)]), each(&|n| cut_out[n % 4])),
            ("BC2", coded(b"DXT3", &[&alphas, &colors]), each(&|n| red_to_blue(n, n as f32 / 15.0))),
            ("BC3", coded(b"DXT5", &[&ramp_block(), &colors]), each(&|n| red_to_blue(n, ramp(n)))),
            ("BC4", coded(b"BC4U", &[&ramp_block()]), each(&|n| [ramp(n), 0.0, 0.0, 1.0])),
            ("BC5", coded(b"BC5U", &[&constant, &ramp_block()]), each(&|n| [0.2, ramp(n), 0.0, 1.0])),
            ("BC6H", Dds::dxgi([4, 4], 95).holding(&bc6h), each(&|n| bc6h_colors[n % 2])),
            ("BC7", Dds::dxgi([4, 4], 98).holding(&bc7), each(&|n| bc7_colors[n % 2])),
        ];
        each_device(|device| {
            for (name, file, expected) in &cases {
                let found = texels(device, &texture(device, file));
                assert!(is_near(found.as_flattened(), expected.as_flattened()), "{name}: {found:?}");
            }
        });
    }

    #[test]
    fn a_level_that_does_not_fill_its_blocks_still_takes_whole_ones() {
        // The smaller levels of 10x6 are 5x3, 2x1 and 1x1. Each level has its own 5-bit value of red.
        let block_counts = [6, 2, 1, 1];
        let red = |layer: u32, level: u32| 3 + 16 * layer + 4 * level;
        let mut stored = Vec::new();
        for layer in 0..2 {
            for (level, count) in (0..).zip(block_counts) {
                stored.extend(pack([(u128::from(red(layer, level)) << 11, 16), (0, 48)]).repeat(count));
            }
        }
        let file = Dds::dxgi([10, 6], 71).with(LEVELS, 4).with(LAYERS, 2).holding(&stored);
        each_device(|device| {
            let image = texture(device, &file);
            for (layer, level) in [(0, 1), (0, 3), (1, 0), (1, 2)] {
                let found = texels(device, &image.layer(layer).unwrap().level(level).unwrap());
                let expected = [red(layer, level) as f32 / 31.0, 0.0, 0.0, 1.0];
                assert!(found.iter().all(|texel| is_near(texel, &expected)), "{layer}, {level}: {found:?}");
            }
        });
    }

    #[test]
    fn a_cubes_faces_come_in_direct3ds_order() {
        let faces: Vec<u8> = (0..6).flat_map(|face| [51 * face, 0, 0, 255]).collect();
        let file = Dds::dxgi([1, 1], DXGI_RGBA8).with(MISC_FLAGS, MISC_CUBE).holding(&faces);
        // The six pixels look along +X, -X, +Y, -Y, +Z and -Z.
        let direction = "float3(p.x / 2 == 0, p.x / 2 == 1, p.x / 2 == 2) * (p.x % 2 == 0 ? 1.0 : -1.0)";
        let expression = format!("t.SampleLevel(s, {direction}, 0)");
        each_device(|device| {
            let found = evaluate(device, &texture(device, &file), [6, 1], "TextureCube", &expression);
            let reds: Vec<f32> = found.iter().map(|&[red, ..]| red).collect();
            assert!(is_near(&reds, &[0.0, 0.2, 0.4, 0.6, 0.8, 1.0]), "{reds:?}");
        });
    }

    /// The first level of the first layer, face or slice, as a picture file would hold it.
    fn first_picture(device: &Device, file: &[u8]) -> Vec<[f32; 4]> {
        let image = texture(device, file);
        let word = |place: usize| u32::from_le_bytes(file.as_chunks::<4>().0[place]);
        let dimension = if word(CODE).to_le_bytes() == *b"DX10" { word(DIMENSION) } else { TEXTURE_2D };
        let size = image.size();
        let loaded = match dimension {
            TEXTURE_1D => {
                evaluate(device, &image.layer(0).unwrap(), size, "Texture1D", "t.Load(int2(p.x, 0))")
            }
            TEXTURE_3D => evaluate(device, &image, size, "Texture3D", "t.Load(int4(p, 0, 0))"),
            _ => texels(device, &image.layer(0).unwrap()),
        };

        let format = format!("{:?}", image.format());
        let as_stored = |[r, g, b, a]: [f32; 4]| {
            if format.contains("SRGB") {
                Color::rgb(r, g, b).with_alpha(a).to_srgb().to_array()
            } else if format.contains("BC4") {
                [r, r, r, a]
            } else {
                [r, g, b, a].map(|value| value.clamp(0.0, 1.0))
            }
        };
        loaded.into_iter().map(as_stored).collect()
    }

    #[test]
    #[ignore = "needs SOUTHPAW_TEXTURES"]
    fn real_files_match_an_outside_decoder() {
        let paths = dds_files();
        each_device(|device| {
            for path in &paths {
                let expected = Picture::open(path.with_extension("png"));
                let found = first_picture(device, &fs::read(path).unwrap());
                assert_eq!(found.len(), expected.pixels.len(), "{}", path.display());
                for (index, (found, bytes)) in found.iter().zip(&expected.pixels).enumerate() {
                    let expected = bytes.map(|byte| f32::from(byte) / 255.0);
                    assert!(
                        is_near(found, &expected),
                        "{}: texel {index} is {found:?}, not {expected:?}",
                        path.display()
                    );
                }
            }
        });
    }
}
