//! Each picture format in its variants. The files are laid out by hand, or written by an encoder.

use super::files::{Folder, SQUARE, mutations};

type Texel = [u8; 4];

const RED: Texel = [255, 0, 0, 255];
const GREEN: Texel = [0, 255, 0, 255];
const BLUE: Texel = [0, 0, 255, 255];
const BLACK: Texel = [0, 0, 0, 255];
const CLEAR: Texel = [0; 4];

/// A file, and the texels that it holds, from the top left.
struct Case {
    name: &'static str,
    bytes: Vec<u8>,
    texels: Vec<Texel>,
}

fn case(name: &'static str, bytes: Vec<u8>, texels: &[Texel]) -> Case {
    Case { name, bytes, texels: texels.to_vec() }
}

/// One row of two texels. The palette is red and blue.
fn png(color: png::ColorType, depth: png::BitDepth, transparency: &[u8], data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 1);
    encoder.set_color(color);
    encoder.set_depth(depth);
    if color == png::ColorType::Indexed {
        encoder.set_palette(vec![255, 0, 0, 0, 0, 255]);
    }
    if !transparency.is_empty() {
        encoder.set_trns(transparency.to_vec());
    }
    encoder.write_header().unwrap().write_image_data(data).unwrap();
    bytes
}

fn png_cases() -> Vec<Case> {
    use png::BitDepth::{Eight, One, Sixteen, Two};
    use png::ColorType::{Grayscale, GrayscaleAlpha, Indexed, Rgb};
    let rgb = png(Rgb, Eight, &[], &[255, 0, 0, 0, 0, 255]);
    vec![
        case("rgb.png", rgb.clone(), &[RED, BLUE]),
        case("misnamed.jpg", rgb.clone(), &[RED, BLUE]),
        case("misnamed.tga", rgb, &[RED, BLUE]),
        case("grey.png", png(Grayscale, Two, &[], &[0b0100_0000]), &[[85, 85, 85, 255], BLACK]),
        case("alpha.png", png(GrayscaleAlpha, Eight, &[], &[1, 2, 3, 4]), &[[1, 1, 1, 2], [3, 3, 3, 4]]),
        case("palette.png", png(Indexed, One, &[7], &[0b1000_0000]), &[BLUE, [255, 0, 0, 7]]),
        // 255 of 65535 is nearest to 1 of 255, though its high byte is 0.
        case("deep.png", png(Grayscale, Sixteen, &[], &[0, 255, 0, 128]), &[[1, 1, 1, 255], BLACK]),
    ]
}

/// One texel, with one byte for each component. Each component's 8 by 8 block is flat, so it has only
/// its first coefficient, which is 8 times the level's distance from 128.
fn jpeg(levels: &[u8]) -> Vec<u8> {
    let segment =
        |marker: u8, data: &[u8]| [[0xff, marker, 0, data.len() as u8 + 2].as_slice(), data].concat();
    let count = levels.len() as u8;
    let mut frame = vec![8, 0, 1, 0, 1, count];
    frame.extend((1..=count).flat_map(|id| [id, 0x11, 0]));
    let mut scan = vec![count];
    scan.extend((1..=count).flat_map(|id| [id, 0]));
    scan.extend([0, 63, 0]);
    // Each Huffman table has the one code `0`. It stands for "6 bits follow", and for "end of block".
    let table = |class: u8, symbol: u8| segment(0xc4, &[[class, 1].as_slice(), &[0; 15], &[symbol]].concat());
    // Six bits hold 32 to 63 as they are, and -63 to -32 with 63 added.
    let block = |&level: &u8| (if level > 128 { level - 128 } else { level - 65 }) << 1;
    [
        vec![0xff, 0xd8],
        segment(0xdb, &[[0u8].as_slice(), &[8; 64]].concat()),
        segment(0xc0, &frame),
        table(0x00, 6),
        table(0x10, 0),
        segment(0xda, &scan),
        levels.iter().map(block).collect(),
        vec![0xff, 0xd9],
    ]
    .concat()
}

/// One row of two texels, without loss.
pub fn webp(color: image_webp::ColorType, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    image_webp::WebPEncoder::new(&mut bytes).encode(data, 2, 1, color).unwrap();
    bytes
}

/// One row of two texels. The first frame is red and then green, and the second is all green.
fn gif(left: u16) -> Vec<u8> {
    let mut encoder = gif::Encoder::new(Vec::new(), 2, 1, &[255, 0, 0, 0, 255, 0]).unwrap();
    for indices in [vec![0, 1], vec![1, 1]] {
        let frame = gif::Frame { left, width: 2, height: 1, buffer: indices.into(), ..Default::default() };
        encoder.write_frame(&frame).unwrap();
    }
    encoder.into_inner().unwrap()
}

fn codec_cases() -> Vec<Case> {
    use image_webp::ColorType::{Rgb8, Rgba8};
    vec![
        case("grey.jpg", jpeg(&[168]), &[[168, 168, 168, 255]]),
        case("rgb.webp", webp(Rgb8, &[255, 0, 0, 0, 0, 255]), &[RED, BLUE]),
        case("alpha.webp", webp(Rgba8, &[1, 2, 3, 4, 5, 6, 7, 8]), &[[1, 2, 3, 4], [5, 6, 7, 8]]),
        case("animated.gif", gif(0), &[RED, GREEN]),
        case("shifted.gif", gif(1), &[CLEAR, RED]),
    ]
}

/// Two by two texels, after an ID of one byte. A colour map has red and blue as its entries 5 and 6.
fn tga(image_type: u8, bits: u8, descriptor: u8, data: &[u8]) -> Vec<u8> {
    let mapped = image_type % 8 == 1;
    let header =
        [1, u8::from(mapped), image_type, 5, 0, 2, 0, 24, 0, 0, 0, 0, 2, 0, 2, 0, bits, descriptor, b'#'];
    let map: &[u8] = if mapped { &[0, 0, 255, 255, 0, 0] } else { &[] };
    [header.as_slice(), map, data].concat()
}

fn tga_cases() -> Vec<Case> {
    // A grey picture that also has a colour map, of two entries of 8 bits.
    let mut unused_map = tga(11, 8, 0x00, &[1, 2, 0x83, 9]);
    (unused_map[1], unused_map[7]) = (1, 8);
    let colors = [0, 0, 255, 0, 255, 0, 255, 0, 0, 0, 0, 0];
    let short = [0x00, 0x7c, 0xe0, 0x83, 0x1f, 0x00, 0x03, 0x00];
    let runs = [0x82, 1, 2, 3, 4, 0x00, 5, 6, 7, 8];
    vec![
        case("bottom_up.TGA", tga(2, 24, 0x00, &colors), &[BLUE, BLACK, RED, GREEN]),
        case("top_down.tga", tga(2, 24, 0x20, &colors), &[RED, GREEN, BLUE, BLACK]),
        case("mirrored.tga", tga(2, 24, 0x30, &colors), &[GREEN, RED, BLACK, BLUE]),
        case("short.tga", tga(2, 16, 0x21, &short), &[RED, GREEN, BLUE, [0, 0, 25, 255]]),
        case("runs.tga", tga(10, 32, 0x28, &runs), &[[3, 2, 1, 4], [3, 2, 1, 4], [3, 2, 1, 4], [7, 6, 5, 8]]),
        case("padded.tga", tga(10, 32, 0x00, &[0x83, 1, 2, 3, 4]), &[[3, 2, 1, 255]; 4]),
        case("stray_alpha_bits.tga", tga(2, 24, 0x28, &colors), &[RED, GREEN, BLUE, BLACK]),
        case("grey.tga", tga(11, 8, 0x00, &[0xff, 9]), &[[9, 9, 9, 255]; 4]),
        case("grey_alpha.tga", tga(11, 16, 0x08, &[0x83, 9, 7]), &[[9, 9, 9, 7]; 4]),
        case("unused_map.tga", unused_map, &[[9, 9, 9, 255]; 4]),
        case("mapped.tga", tga(1, 8, 0x20, &[5, 6, 6, 5]), &[RED, BLUE, BLUE, RED]),
    ]
}

fn bmp_file(header: &[u8], data: &[u8]) -> Vec<u8> {
    let offset = (14 + header.len() as u32).to_le_bytes();
    [b"BM".as_slice(), &[0; 8], &offset, header, data].concat()
}

/// `table` is the palette of two colours, or the masks. Four masks make the header a longer version.
fn bmp([width, height]: [i32; 2], bits: u32, compression: u32, table: &[u32], data: &[u8]) -> Vec<u8> {
    let size = if table.len() == 4 { 56 } else { 40 };
    let fields = [size, width as u32, height as u32, (bits << 16) | 1, compression, 0, 0, 0, 2, 0];
    let header: Vec<u8> = fields.iter().chain(table).flat_map(|field| field.to_le_bytes()).collect();
    bmp_file(&header, data)
}

fn bmp_cases() -> Vec<Case> {
    let palette = [0xff_0000, 0x00_00ff];
    let rows = [0, 0, 255, 0, 0, 255, 0, 0];
    let core = [12, 0, 0, 0, 2, 0, 1, 0, 1, 0, 1, 0, 0, 0, 255, 255, 0, 0];
    let core_555 = [12, 0, 0, 0, 2, 0, 1, 0, 1, 0, 16, 0];
    let masks_565 = [0xf800, 0x07e0, 0x001f];
    let masks_1010102 = [0x3ff, 0x3ff << 10, 0x3ff << 20, 3 << 30];
    // Three single indices, the end of the row, a move to the right, and a run that is too long.
    let runs = [0, 3, 0, 1, 0, 0, 0, 0, 0, 2, 1, 0, 9, 1, 0, 1];
    vec![
        case("bottom_up.bmp", bmp([1, 2], 24, 0, &[], &rows), &[GREEN, RED]),
        case("top_down.bmp", bmp([1, -2], 24, 0, &[], &rows), &[RED, GREEN]),
        case("padded.bmp", bmp([2, 1], 32, 0, &[], &rows), &[RED, GREEN]),
        case("555.bmp", bmp([2, 1], 16, 0, &[], &[0x00, 0x7c, 0x03, 0x00]), &[RED, [0, 0, 25, 255]]),
        case("565.bmp", bmp([2, 1], 16, 3, &masks_565, &[0xe0, 0x07, 0x1f, 0x00]), &[GREEN, BLUE]),
        case("deep.bmp", bmp([1, 1], 32, 3, &masks_1010102, &[0xff, 0x03, 0, 0x40]), &[[255, 0, 0, 85]]),
        case("2_bits.bmp", bmp([3, 1], 2, 0, &palette, &[0b0100_1100, 0, 0, 0]), &[BLUE, RED, BLACK]),
        case("core.bmp", bmp_file(&core, &[0b1000_0000, 0, 0, 0]), &[BLUE, RED]),
        case("core_555.bmp", bmp_file(&core_555, &[0x00, 0x7c, 0x1f, 0x00]), &[RED, BLUE]),
        case("jump_out.bmp", bmp([1, 2], 8, 1, &palette, &[1, 1, 0, 2, 0, 9, 0, 1]), &[BLACK, BLUE]),
        case("rle8.bmp", bmp([3, 2], 8, 1, &palette, &runs), &[BLACK, BLUE, BLUE, RED, BLUE, RED]),
        case("rle4.bmp", bmp([4, 1], 4, 2, &palette, &[3, 0x10, 0, 1]), &[BLUE, RED, BLUE, BLACK]),
        case("long_run.bmp", bmp([2, 1], 4, 2, &palette, &[9, 0x10, 0, 1]), &[BLUE, RED]),
        case("top_down_rle.bmp", bmp([1, -2], 8, 1, &palette, &[1, 0, 0, 0, 1, 1, 0, 1]), &[RED, BLUE]),
    ]
}

fn cases() -> impl Iterator<Item = Case> {
    [png_cases(), codec_cases(), tga_cases(), bmp_cases()].into_iter().flatten()
}

/// The texels, or the warning that says why there are none.
fn load(folder: &Folder, name: &str, bytes: &[u8]) -> Result<Vec<u8>, String> {
    folder.write(&format!("model/{name}"), bytes);
    let mut model = folder.load_textured(name);
    model.scene.validate().unwrap();
    model.scene.bitmaps.pop().map(|bitmap| bitmap.rgba).ok_or_else(|| model.warnings.concat())
}

#[test]
fn every_variant_gives_its_texels() {
    let folder = Folder::new();
    for Case { name, bytes, texels } in cases() {
        assert_eq!(load(&folder, name, &bytes), Ok(texels.into_flattened()), "{name}");
    }
}

#[test]
fn a_tga_that_is_named_for_its_opacity_keeps_an_alpha_that_its_header_denies() {
    let folder = Folder::new();
    folder.write("leaf.tga", tga(10, 32, 0x00, &[0x83, 1, 2, 3, 4]));
    folder.write("m.mtl", "newmtl m\nmap_Kd leaf.tga\nmap_d leaf.tga");
    let model = folder.load("m.obj", format!("mtllib m.mtl\nusemtl m\n{SQUARE}")).unwrap();
    assert_eq!(model.scene.bitmaps[0].rgba[..4], [3, 2, 1, 4]);
}

#[test]
fn a_jpeg_in_colour_follows_the_jfif_formula() {
    let (luma, blue, red) = (168f32, -40f32, 40f32);
    let expected = [luma + 1.402 * red, luma - 0.344 * blue - 0.714 * red, luma + 1.772 * blue, 255.0];
    let texel = load(&Folder::new(), "a.jpg", &jpeg(&[168, 88, 168])).unwrap();
    for (channel, expected) in expected.into_iter().enumerate() {
        assert!((f32::from(texel[channel]) - expected).abs() <= 1.0, "{texel:?}");
    }
}

#[test]
fn a_fault_is_named() {
    let faults = [
        ("a.png", b"text".to_vec(), "not a supported picture format"),
        ("a.tga", tga(2, 24, 0, &[0; 11]), "ends too soon"),
        ("a.tga", tga(1, 8, 0, &[5, 6, 7, 5]), "color map index"),
        ("a.tga", tga(2, 12, 0, &[0; 8]), "Unknown(12)"),
        ("a.bmp", bmp([1, 1], 24, 4, &[], &[0; 4]), "JPEG compression"),
        ("a.bmp", bmp([1, 40_000], 24, 0, &[], &[]), "along a side"),
        ("a.bmp", bmp([30_000, 30_000], 8, 1, &[0; 2], &[0, 1]), "memory"),
        ("a.bmp", bmp([0, 1], 24, 0, &[], &[]), "0x1"),
    ];
    for (name, bytes, cause) in faults {
        let warning = load(&Folder::new(), name, &bytes).unwrap_err();
        assert!(warning.contains(cause), "{warning}");
    }
}

#[test]
fn mutated_tga_and_bmp_files_load_or_give_a_warning() {
    let folder = Folder::new();
    for Case { name, bytes, .. } in tga_cases().into_iter().chain(bmp_cases()) {
        for mutated in mutations(&bytes, 40) {
            if let Err(warning) = load(&folder, name, &mutated) {
                assert!(warning.contains(name), "{warning}");
            }
        }
    }
}
