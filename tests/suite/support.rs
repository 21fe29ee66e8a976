//! What the tests share: devices under validation, pictures, and ways to run the binary.
//!
//! A missing driver or validation layer fails the test. `scripts/test` sets them up.

// Which of these are used depends on the features.
#![cfg_attr(not(all(feature = "app", feature = "import")), allow(dead_code))]

use std::fmt;
use std::fs::{self, File};
use std::io::{BufReader, BufWriter};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};

use southpaw::bytemuck::{self, Pod};
use southpaw::gpu::{Device, Frame, Instance, InstanceDesc, Offscreen, TargetDesc, vk};

#[cfg(all(feature = "app", feature = "import"))]
pub use binary::{shoot, southpaw};

/// The software drivers, by the names that `--gpu` takes.
pub const DRIVERS: [&str; 2] = ["lavapipe", "swiftshader"];

/// The folder of other people's files that an environment variable names.
pub fn folder(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("{variable} must name a folder")).into()
}

/// The DDS files in the folder that `SOUTHPAW_TEXTURES` names.
pub fn dds_files() -> Vec<PathBuf> {
    let entries = fs::read_dir(folder("SOUTHPAW_TEXTURES")).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("dds")));
    assert!(!paths.is_empty(), "the folder has no DDS file");
    paths
}

/// Runs `test` on every driver. Any validation message fails it, even one from destroying the device.
pub fn each_device(test: impl Fn(&Device)) {
    for driver in DRIVERS {
        on_driver(driver, &test);
    }
}

/// Like [`each_device`], on the one driver that has every stage of the pipeline.
pub fn lavapipe(test: impl FnOnce(&Device)) {
    on_driver("lavapipe", test);
}

/// Like [`each_device`], on one of the [`DRIVERS`].
pub fn on_driver(driver: &str, test: impl FnOnce(&Device)) {
    let messages = validation_messages(driver, test);
    assert!(messages.is_empty(), "validation failed on {driver}:\n{}", messages.join("\n\n"));
}

/// Runs `test` on a device of its own, destroys that, and returns all that the validation layer said.
pub fn validation_messages(driver: &str, test: impl FnOnce(&Device)) -> Vec<String> {
    let instance = Instance::new(InstanceDesc::new("southpaw tests").validation(true))
        .unwrap_or_else(|error| panic!("{error}\nRun the tests with scripts/test."));
    let device = instance
        .open_device(Some(driver))
        .unwrap_or_else(|error| panic!("{driver}: {error}\nRun the tests with scripts/test."));
    let log = instance.validation_log();
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| test(&device)));
    drop(device);
    drop(instance);
    if let Err(failure) = outcome {
        // A wrong picture is often explained by what the layer saw.
        eprintln!("The test failed on {driver}. Validation messages: {:#?}", log.messages());
        panic::resume_unwind(failure);
    }
    log.messages()
}

/// Draws one frame on a target with four bytes to a pixel.
pub fn render(device: &Device, target: TargetDesc, draw: impl FnOnce(&mut Frame<'_>)) -> Picture {
    let (size, pixels) = render_pixels(device, target, draw);
    Picture { size, pixels }
}

/// Draws one frame on a 32-bit float target, so that nothing is clamped, rounded or encoded.
pub fn render_floats(device: &Device, size: [u32; 2], draw: impl FnOnce(&mut Frame<'_>)) -> Vec<[f32; 4]> {
    render_pixels(device, TargetDesc::new(size).format(vk::Format::R32G32B32A32_SFLOAT), draw).1
}

fn render_pixels<P: Pod>(
    device: &Device,
    target: TargetDesc,
    draw: impl FnOnce(&mut Frame<'_>),
) -> ([u32; 2], Vec<P>) {
    let mut target = Offscreen::new(device, target).unwrap();
    let mut frame = target.begin_frame().unwrap();
    let size = frame.size();
    draw(&mut frame);
    let readback = frame.read_color().unwrap();
    frame.present().unwrap();
    let pixels: Vec<P> = bytemuck::pod_collect_to_vec(&readback.wait().unwrap());
    assert_eq!(pixels.len(), (size[0] * size[1]) as usize, "the target's format does not fit the pixels");
    (size, pixels)
}

/// RGBA pixels, row by row from the top left.
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    pub size: [u32; 2],
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// Reads a PNG file.
    pub fn open(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let file = File::open(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let mut decoder = png::Decoder::new(BufReader::new(file));
        decoder.set_transformations(png::Transformations::ALPHA | png::Transformations::STRIP_16);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0_u8; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut bytes).unwrap();
        let pixels = match info.color_type {
            png::ColorType::Rgba => bytemuck::pod_collect_to_vec(&bytes),
            png::ColorType::GrayscaleAlpha => {
                bytes.as_chunks::<2>().0.iter().map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect()
            }
            other => panic!("{} was decoded as {other:?}", path.display()),
        };
        Self { size: [info.width, info.height], pixels }
    }

    /// Writes a PNG file.
    pub fn save(&self, path: impl AsRef<Path>) {
        let file = BufWriter::new(File::create(path).unwrap());
        let mut encoder = png::Encoder::new(file, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header().unwrap();
        writer.write_image_data(self.pixels.as_flattened()).unwrap();
        writer.finish().unwrap();
    }

    /// The pixel in column `x` of row `y`.
    pub fn at(&self, x: u32, y: u32) -> [u8; 4] {
        assert!(x < self.size[0] && y < self.size[1], "({x}, {y}) is outside {self:?}");
        self.pixels[(y * self.size[0] + x) as usize]
    }

    /// A part of the picture. The right and bottom edges are left out.
    pub fn crop(&self, [left, top, right, bottom]: [u32; 4]) -> Self {
        let pixels = (top..bottom).flat_map(|y| (left..right).map(move |x| self.at(x, y))).collect();
        Self { size: [right - left, bottom - top], pixels }
    }

    /// How many pixels pass the test.
    pub fn count(&self, test: impl Fn([u8; 4]) -> bool) -> usize {
        self.pixels.iter().filter(|&&pixel| test(pixel)).count()
    }

    /// How many pixels differ by more than `tolerance` in some channel.
    pub fn differing(&self, other: &Self, tolerance: u8) -> usize {
        assert_eq!(self.size, other.size, "the pictures differ in size");
        let pairs = self.pixels.iter().zip(&other.pixels);
        pairs.filter(|&(a, b)| a.iter().zip(b).any(|(a, b)| a.abs_diff(*b) > tolerance)).count()
    }
}

/// Leaves out the pixels, which would bury a failed assertion.
impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a {}x{} picture", self.size[0], self.size[1])
    }
}

#[cfg(all(feature = "app", feature = "import"))]
mod binary {
    use std::path::Path;
    use std::process::Command;

    use super::Picture;

    /// The binary, with no display and a cache folder that is not the user's.
    pub fn southpaw() -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_southpaw"));
        command.env("XDG_CACHE_HOME", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        for variable in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET", "SOUTHPAW_GPU", "RUST_LOG"] {
            command.env_remove(variable);
        }
        command
    }

    /// Runs the binary offscreen under validation, and returns its picture and its report. Unless `args`
    /// say otherwise, it draws 640x360 on lavapipe.
    pub fn shoot(args: &[&str]) -> (Picture, serde_json::Value) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("picture.png");
        let mut command = southpaw();
        command.args(args).arg("-o").arg(&path).args(["--validate", "--report", "-"]);
        for (flag, default) in [("--gpu", "lavapipe"), ("--size", "640x360")] {
            if !args.iter().any(|arg| arg.split('=').next() == Some(flag)) {
                command.args([flag, default]);
            }
        }
        let output = command.output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "southpaw {}: {}\n{errors}", args.join(" "), output.status);
        let report = serde_json::from_slice(&output.stdout).expect("the report should be JSON");
        (Picture::open(&path), report)
    }
}
