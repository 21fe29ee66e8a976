//! Model files as people have them: in any encoding, with any spelling of a path, or damaged.

use std::fs;
use std::path::PathBuf;
use std::sync::Mutex;

use southpaw::scene::Scene;
use southpaw::scene::import::{self, Error, Model, limits};
use tempfile::TempDir;

/// A unit square in the XY plane that shows a whole picture the right way up.
pub const SQUARE: &str =
    "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";

/// A folder that lasts for one test.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    pub fn load(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<Model, Error> {
        import::load(self.write(name, bytes))
    }

    /// A square whose material names `reference` as its texture.
    pub fn load_textured(&self, reference: &str) -> Model {
        self.write("model/m.mtl", format!("newmtl m\nmap_Kd {reference}"));
        self.load("model/m.obj", format!("mtllib m.mtl\nusemtl m\n{SQUARE}")).unwrap()
    }
}

pub fn load_obj(bytes: impl AsRef<[u8]>) -> Result<Model, Error> {
    Folder::new().load("m.obj", bytes)
}

pub fn png(width: u32, height: u32, texel: impl Fn(u32, u32) -> [u8; 4]) -> Vec<u8> {
    let texels: Vec<[u8; 4]> = (0..width * height).map(|index| texel(index % width, index / width)).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header().unwrap().write_image_data(texels.as_flattened()).unwrap();
    bytes
}

fn hdr(signature: &str, width: u64, height: u64, texels: &[[u8; 4]]) -> Vec<u8> {
    let header = format!("#?{signature}\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n");
    [header.as_bytes(), texels.as_flattened()].concat()
}

/// An uncompressed TGA header that is followed by no texels.
fn tga_header(size: u16) -> Vec<u8> {
    let [low, high] = size.to_le_bytes();
    vec![0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, low, high, low, high, 32, 8]
}

/// A model and its library, both saved by `save`.
fn saved_by(save: impl Fn(&str) -> Vec<u8>) -> Scene {
    let folder = Folder::new();
    folder.write("café.png", png(1, 1, |_, _| [1, 2, 3, 255]));
    folder.write("café.mtl", save("newmtl crème\nKd 1 0.5 0\nmap_Kd café.png\n"));
    let model =
        folder.load("m.obj", save(&format!("mtllib café.mtl\n# © Zoë\nusemtl crème\n{SQUARE}"))).unwrap();
    assert!(model.warnings.is_empty(), "{:?}", model.warnings);
    model.scene
}

#[test]
fn every_encoding_gives_the_same_scene() {
    let clean = saved_by(|text| text.into());
    assert_eq!((clean.materials[0].name.as_str(), clean.bitmaps.len()), ("crème", 1));
    assert_eq!(saved_by(|text| text.chars().map(|c| c as u8).collect()), clean, "Latin-1");
    assert_eq!(saved_by(|text| format!("\u{feff}{text}").into()), clean, "marked UTF-8");
    for mark in ["", "\u{feff}"] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let save = |text: &str| format!("{mark}{text}").encode_utf16().flat_map(bytes).collect();
            assert_eq!(saved_by(save), clean, "UTF-16");
        }
    }
    for bytes in [u32::to_le_bytes, u32::to_be_bytes] {
        let save = |text: &str| format!("\u{feff}{text}").chars().map(u32::from).flat_map(bytes).collect();
        assert_eq!(saved_by(save), clean, "UTF-32");
    }
    let model = load_obj([b"usemtl \x80 \x96\n".as_slice(), SQUARE.as_bytes()].concat()).unwrap();
    assert_eq!(model.scene.materials[0].name, "€ –", "Windows-1252");
}

#[test]
fn every_layout_gives_the_same_scene() {
    let clean = saved_by(|text| text.into());
    let changes = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " \t\n\n  "),
        ("\n", " # note\n"),
        ("\n", "\n# C:\\models\\\n"),
        (" ", "\t"),
        (" ", "   "),
        (" 0", " \\\n0"),
        (" 0", " \\ \r\n 0"),
        (" 1 ", " +1.0E+00 "),
        ("4/4\n", "4/4"),
        ("4/4\n", "4/4\n\u{1a}\0"),
        ("Kd", "KD"),
    ];
    for (from, to) in changes {
        assert_eq!(saved_by(|text| text.replace(from, to).into()), clean, "{to:?}");
    }
}

#[test]
fn the_extension_decides_the_format_in_any_case() {
    let folder = Folder::new();
    assert_eq!(folder.load("my modèle/MODEL 1.OBJ", SQUARE).unwrap().scene.triangle_count(), 2);
    let error = folder.load("m.stl", "solid m").unwrap_err().to_string();
    assert!(["m.stl", ".gltf", ".glb", ".obj"].iter().all(|word| error.contains(word)), "{error}");
}

#[test]
fn gltf_is_recognised_by_its_content() {
    let json = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3",
            "min": [0, 0, 0], "max": [1, 1, 0]}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}], "buffers": [{"uri": "m.bin", "byteLength": 36}]}"#;
    let folder = Folder::new();
    folder.write("m.bin", [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes).as_flattened());
    assert_eq!(folder.load("download", json).unwrap().scene.triangle_count(), 1);
}

#[test]
fn a_texture_is_found_however_its_path_is_spelt() {
    let folder = Folder::new();
    for name in ["model/maps/old oak.png", "model/50%25.png"] {
        folder.write(name, png(1, 1, |_, _| [9; 4]));
    }
    let elsewhere = folder.write("elsewhere/pine.png", png(1, 1, |_, _| [9; 4]));
    let references = [
        "maps/old oak.png",
        "\"maps/old oak.png\"",
        "maps/old%20oak.png",
        "50%25.png",
        r".\maps\\old oak.png",
        "MAPS/Old Oak.PNG",
        r"C:\Users\zoë\project\Maps\old oak.png",
        "/home/zoë/project/maps/old oak.png",
        "file:///C:/project/maps/old%20oak.png",
        "../elsewhere/pine.png",
        elsewhere.to_str().unwrap(),
    ];
    for reference in references {
        let model = folder.load_textured(reference);
        assert_eq!(model.scene.bitmaps.len(), 1, "{reference}: {:?}", model.warnings);
    }
}

#[test]
fn a_texture_that_lies_nearby_is_found() {
    let cases = [
        ("oak.png", r"..\..\old\oak.png"),
        ("Textures/oak.png", "oak.png"),
        ("textures/wood/OAK.png", "C:/work/wood/oak.png"),
        ("m/oak.png", "export/oak.png"),
        ("old oak.png", r"old\ oak.png"),
        ("che\u{302}ne.png", "CH\u{ca}NE.png"),
        ("b\u{fb}cher/\u{d55c}.png", "bu\u{302}cher/\u{1112}\u{1161}\u{11ab}.png"),
    ];
    for (name, reference) in cases {
        let folder = Folder::new();
        folder.write(&format!("model/{name}"), png(1, 1, |_, _| [9; 4]));
        let model = folder.load_textured(reference);
        assert_eq!(model.scene.bitmaps.len(), 1, "{reference}: {:?}", model.warnings);
    }
}

#[test]
fn the_named_file_wins_over_a_guess_and_a_guess_stays_in_the_folder() {
    let folder = Folder::new();
    for (name, red) in [("model/a.png", 1), ("model/old/a.png", 2), ("b.png", 3), ("textures/b.png", 4)] {
        folder.write(name, png(1, 1, |_, _| [red, 0, 0, 255]));
    }
    assert_eq!(folder.load_textured("old/a.png").scene.bitmaps[0].rgba[0], 2);
    for reference in ["b.png", "gone/../b.png", "https://textures.invalid/a.png"] {
        assert!(folder.load_textured(reference).scene.bitmaps.is_empty(), "{reference}");
    }
}

#[test]
fn a_library_is_found_under_the_models_own_name() {
    let folder = Folder::new();
    folder.write("Chair 1.2.MTL", "newmtl m\nPm 1");
    for statement in ["mtllib untitled.mtl", ""] {
        let model = folder.load("chair 1.2.obj", format!("{statement}\nusemtl m\n{SQUARE}")).unwrap();
        assert_eq!((model.scene.materials[0].metallic, model.warnings.len()), (1.0, 0), "{statement}");
    }
}

#[test]
fn a_texture_lies_beside_its_library_or_the_model() {
    let folder = Folder::new();
    folder.write("materials/m.mtl", "newmtl m\nmap_Kd a.png\nmap_Ke b.png");
    folder.write("materials/a.png", png(1, 1, |_, _| [1; 4]));
    folder.write("b.png", png(1, 1, |_, _| [2; 4]));
    let model = folder.load("m.obj", format!("mtllib materials\\m.mtl\nusemtl m\n{SQUARE}")).unwrap();
    assert_eq!(model.scene.bitmaps.len(), 2);
}

#[test]
fn only_regular_files_are_read() {
    let folder = Folder::new();
    let inner = folder.write("model/folder.obj/inner", "");
    let error = import::load(inner.parent().unwrap()).unwrap_err();
    assert!(error.to_string().contains("not a regular file"));
    assert!(folder.load_textured("folder.obj").warnings[0].contains("not a regular file"));
    assert!(folder.load_textured("https://textures.invalid/a.png").warnings[0].contains("URL"));
}

#[cfg(unix)]
#[test]
fn a_pipe_is_refused_without_waiting_for_a_writer() {
    let folder = Folder::new();
    let pipe = folder.write("model/m.mtl", "").with_file_name("pipe.obj");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    assert!(import::load(&pipe).unwrap_err().to_string().contains("not a regular file"));
    assert!(folder.load_textured("pipe.obj").warnings[0].contains("not a regular file"));
}

/// The file is sparse, which on Windows it would not be.
#[cfg(unix)]
#[test]
fn a_file_over_the_limit_is_refused_unread() {
    let folder = Folder::new();
    let path = folder.write("m.obj", "");
    fs::File::create(&path).unwrap().set_len(limits::FILE_BYTES + 1).unwrap();
    assert!(import::load(path).unwrap_err().to_string().contains("limit"));
}

#[test]
fn a_missing_or_empty_model_is_an_error_that_names_it() {
    let folder = Folder::new();
    assert!(import::load(folder.0.path().join("gone.obj")).unwrap_err().to_string().contains("gone.obj: "));
    for (obj, cause) in [("", "m.obj: the file is empty"), ("vt 0 0", "m.obj: nothing to draw")] {
        assert!(load_obj(obj).unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn a_picture_that_claims_gigabytes_is_refused_but_a_large_flat_one_loads() {
    let folder = Folder::new();
    for (size, cause) in [(30_000, "memory"), (60_000, "along a side")] {
        folder.write("model/a.tga", tga_header(size));
        let warnings = folder.load_textured("a.tga").warnings;
        assert!(warnings[0].contains(cause), "{warnings:?}");
    }
    folder.write("model/a.png", png(4096, 4096, |_, _| [0; 4]));
    assert_eq!(folder.load_textured("a.png").scene.bitmaps[0].width, 4096);
}

#[test]
fn messages_stay_short_plain_and_few() {
    let warnings = load_obj(format!("usemtl a\u{1b}[2J\u{202e}b\n{SQUARE}")).unwrap().warnings;
    assert!(warnings[0].contains(r"a\u{1b}[2J\u{202e}b"), "{warnings:?}");
    let error = load_obj(format!("v \u{9b}{}", "x".repeat(100_000))).unwrap_err().to_string();
    assert!(error.len() < 1000 && error.contains(r"\u{9b}") && error.ends_with("finite number"), "{error}");

    let uses: String = (0..5000).map(|i| format!("usemtl m{i}\nf 1 2 3\n")).collect();
    let model = load_obj(format!("{SQUARE}{uses}")).unwrap();
    assert_eq!(model.scene.materials.len(), 5001);
    assert!(model.warnings.len() < 200 && model.warnings.last().unwrap().contains("further warnings"));
}

#[test]
fn progress_names_each_stage() {
    let (folder, stages) = (Folder::new(), Mutex::new(Vec::new()));
    import::load_with_progress(folder.write("m.obj", SQUARE), &|stage| stages.lock().unwrap().push(stage))
        .unwrap();
    assert_eq!(stages.into_inner().unwrap()[..2], ["reading", "parsing"]);
}

#[test]
fn an_environment_is_read_from_radiance_hdr() {
    let folder = Folder::new();
    let load = |bytes: Vec<u8>| import::load_environment(folder.write("sky.hdr", bytes));
    let texels = [[128, 64, 32, 130]; 32];
    for signature in ["RADIANCE", "RGBE"] {
        load(hdr(signature, 8, 4, &texels)).unwrap();
    }

    let mut empty_runs = [[1, 1, 1, 0]; 32];
    empty_runs[0] = texels[0];
    let bad = [
        (hdr("RGBE", 8, 4, &texels[..20]), "truncated"),
        (hdr("RGBE", 8, 4, &empty_runs), "damaged"),
        (hdr("RGBE", 0, 0, &[]), "empty"),
        (hdr("RGBE", 30_000, 15_000, &texels), "memory"),
        (hdr("RGBE", limits::TEXTURE_SIZE + 1, 1, &texels), "limit"),
        (png(2, 1, |_, _| [0; 4]), "Radiance"),
    ];
    for (bytes, cause) in bad {
        let error = load(bytes).unwrap_err().to_string();
        assert!(error.contains("sky.hdr: ") && error.contains(cause), "{error}");
    }
}

/// `SOUTHPAW_FUZZ=1000` makes the mutation tests go on a thousand times as long.
pub fn fuzz_factor() -> usize {
    std::env::var("SOUTHPAW_FUZZ")
        .map_or(1, |factor| factor.parse().expect("SOUTHPAW_FUZZ is a whole number"))
}

/// Copies of `clean` with a few bytes changed, added or cut. The same copies come on every run.
pub fn mutations(clean: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let tokens =
        ["-", "/", "\\", "\\\n", "\n", "\r", " ", "#", "0", "9", "e38", "4294967296", "nan", "é", " -s "];
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let mut below = move |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    (0..count * fuzz_factor()).map(move |_| {
        let mut bytes = clean.to_vec();
        for _ in 0..=below(3) {
            let at = below(bytes.len());
            match below(8) {
                0 => bytes.truncate(at + 1),
                1 if bytes.len() > 1 => _ = bytes.remove(at),
                2 | 3 => bytes[at] = below(256) as u8,
                _ => drop(bytes.splice(at..at, tokens[below(tokens.len())].bytes())),
            }
        }
        bytes
    })
}

#[test]
fn mutated_models_give_a_valid_scene_or_a_plain_error() {
    let obj = format!(
        "mtllib m.mtl\nusemtl m\n{SQUARE}v 0.5 0.2 0 1 0 0\nvn 0 0 1\ns 1\nf 1/1 5/2 2/2 3/3 4/4\n\
         s off\nf -1//1 -2//1 \\\n-3//1\nl 1 2 3\np 4"
    );
    let mtl = "newmtl m\nKd 1 0.5 0\nNs 10\nd 0.5\nmap_Kd -o 0 1 -s 2 2 a.png\nmap_d a.png\nbump -bm 2 a.png";
    let folder = Folder::new();
    folder.write("a.png", png(2, 2, |x, y| [(90 * (x + y)) as u8; 4]));

    let models = mutations(obj.as_bytes(), 1500).map(|obj| (obj, Vec::from(mtl)));
    let libraries = mutations(mtl.as_bytes(), 700).map(|mtl| (Vec::from(obj.as_str()), mtl));
    let (mut loaded, mut refused) = (0, 0);
    for (obj, mtl) in models.chain(libraries) {
        folder.write("m.mtl", mtl);
        let messages = match folder.load("m.obj", obj) {
            Ok(model) => {
                model.scene.validate().unwrap();
                loaded += 1;
                model.warnings
            }
            Err(error) => {
                refused += 1;
                vec![error.to_string()]
            }
        };
        assert!(!messages.concat().contains(char::is_control), "{messages:?}");
    }
    assert!(loaded > 100 && refused > 100, "{loaded} loaded and {refused} were refused");
}

#[test]
fn mutated_environments_load_or_give_an_error() {
    // Each row is run-length encoded: its marker, and then one run of eight for each channel.
    let row = [[2, 2, 0, 8], [136, 128, 136, 64], [136, 32, 136, 130]];
    let clean = hdr("RADIANCE", 8, 4, &row.repeat(4));
    let folder = Folder::new();
    let loads = |bytes: &Vec<u8>| import::load_environment(folder.write("sky.hdr", bytes)).is_ok();
    assert!(loads(&clean));
    assert!(mutations(&clean, 200).filter(loads).count() < 150 * fuzz_factor());
}

#[test]
fn a_git_lfs_pointer_is_called_by_its_name() {
    let pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n";
    for name in ["m.obj", "m.glb"] {
        let error = Folder::new().load(name, pointer).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains("git lfs pull"), "{error}");
    }
}

#[test]
fn joined_files_may_keep_their_byte_order_marks() {
    let joined = SQUARE.replace("v 1 1 0", "\u{feff}# second file\n\u{feff}v 1 1 0");
    let model = load_obj(joined).unwrap();
    assert!(model.warnings.is_empty(), "{:?}", model.warnings);
    assert_eq!(model.scene, load_obj(SQUARE).unwrap().scene);
}

#[test]
fn a_no_break_space_does_not_hide_a_vertex() {
    let error = load_obj(format!("v\u{a0}9 9 9\n{SQUARE}")).unwrap_err().to_string();
    assert!(error.contains("m.obj: line 1: U+00A0"), "{error}");
}
