//! Image files that stand alone: as bitmaps, as textures, and saved as PNG.

use std::fs;

use southpaw::gpu::vk;
use southpaw::render::{load_linear_texture, load_texture};
use southpaw::scene::import;

use super::files::{Folder, png};
use crate::support::{Picture, each_device};

/// One texel of 2, 0.5 and 0: an exponent of 130 makes each unit of a mantissa 1/64.
const HDR: &[u8] = b"#?RADIANCE\n\n-Y 1 +X 1\n\x80\x20\x00\x82";

#[test]
fn a_bitmap_has_its_files_name_and_texels() {
    let folder = Folder::new();
    let bitmap = import::load_bitmap(folder.write("a.png", png(2, 1, |x, _| [x as u8, 2, 3, 4]))).unwrap();
    assert_eq!((bitmap.name.as_str(), bitmap.width, bitmap.height), ("a.png", 2, 1));
    assert_eq!(bitmap.rgba, [0, 2, 3, 4, 1, 2, 3, 4]);
    // 188 is the sRGB code of a linear half.
    assert_eq!(import::load_bitmap(folder.write("a.hdr", HDR)).unwrap().rgba, [255, 188, 0, 255]);

    let error = import::load_bitmap(folder.write("a.txt", "text")).unwrap_err().to_string();
    assert!(error.contains("a.txt: not a supported picture format"), "{error}");
}

#[test]
fn a_png_is_saved_whole_or_not_at_all() {
    let folder = Folder::new();
    let path = folder.write("a.png", "earlier");
    for (size, length) in [([1, 2], 7), ([0, 0], 0), ([u32::MAX; 2], 4)] {
        let error = import::save_png(&path, size, &vec![0; length]).unwrap_err().to_string();
        assert!(error.contains("a.png: ") && error.contains("texels"), "{error}");
        assert_eq!(fs::read(&path).unwrap(), b"earlier");
    }
    import::save_png(&path, [1, 2], &[1, 2, 3, 4, 5, 6, 7, 8]).unwrap();
    assert_eq!(Picture::open(&path), Picture { size: [1, 2], pixels: vec![[1, 2, 3, 4], [5, 6, 7, 8]] });
}

#[test]
fn a_texture_has_every_mip_level_and_a_format_that_suits_it() {
    let folder = Folder::new();
    let colors = folder.write("a.png", png(4, 2, |_, _| [9; 4]));
    let radiance = folder.write("a.hdr", HDR);
    each_device(|device| {
        let texture = load_texture(device, &colors).unwrap();
        assert_eq!((texture.format(), texture.level_count()), (vk::Format::R8G8B8A8_SRGB, 3));
        assert_eq!(load_linear_texture(device, &colors).unwrap().format(), vk::Format::R8G8B8A8_UNORM);
        assert_eq!(load_texture(device, &radiance).unwrap().format(), vk::Format::R16G16B16A16_SFLOAT);
        let error = load_texture(device, colors.with_file_name("gone.png")).unwrap_err();
        assert!(error.to_string().contains("gone.png"), "{error}");
    });
}
