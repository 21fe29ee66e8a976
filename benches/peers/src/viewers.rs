//! The viewer beside F3D: time and memory to the first picture, and the time of a steady frame.
//!
//! F3D runs through its Python package, so its first picture includes starting Python. It is at its defaults.
//! The viewer runs both at its own defaults and plain, with the shader caches warm on both sides.

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use southpaw::glam::{Vec3, vec3};
use southpaw::gpu::{Depth, Device, Offscreen, TargetDesc};
use southpaw::math;
use southpaw::render::{Camera, Renderer};
use southpaw::scene::{import, shapes};

use crate::Result;
use crate::measure::{interleave, median};
use crate::report::Row;
use crate::stage::plain_settings;

const F3D_SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/f3d_peer.py");
const SAMPLES: [&str; 2] = ["teapot.obj", "WaterBottle.gltf"];
/// These switch off what F3D does not draw. The background, which replaces the sky, is F3D's grey.
const PLAIN: &str =
    "--msaa 1 --background #333333 --set shadows=off --set ground=off --set ambient-occlusion=off";
const SIZE: [u32; 2] = [1280, 720];
const PROCESS_ROUNDS: usize = 5;
const FRAME_ROUNDS: usize = 11;

/// Measures the `_vs_f3d` keys, with a row for each model.
pub fn run(device: &Device) -> Result<Vec<Row>> {
    let (viewer, python) = (variable("SOUTHPAW_VIEWER")?, variable("F3D_PYTHON")?);
    let scratch = tempfile::tempdir()?;
    let picture = scratch.path().join("picture.png");
    let mut models = samples()?;
    models.push(write_million_triangles(scratch.path())?);

    let mut rows = Vec::new();
    for model in &models {
        let name = model.file_name().unwrap_or_default().to_string_lossy();
        let ours: Vec<OsString> =
            vec![viewer.clone(), model.into(), "--output".into(), picture.clone().into()];
        let plain: Vec<OsString> = ours.iter().cloned().chain(PLAIN.split(' ').map(OsString::from)).collect();
        let f3d: Vec<OsString> =
            vec![python.clone(), F3D_SCRIPT.into(), model.into(), picture.clone().into()];
        let commands = [ours, plain, f3d];

        let runs = interleave::<_, 3>(PROCESS_ROUNDS, |side, _| first_image(&commands[side], &picture))?;
        let [ours, plain, f3d] = runs.map(|runs| Process {
            time: median(runs.iter().map(|run| run.time).collect()),
            peak_kib: median(runs.iter().map(|run| run.peak_kib).collect()),
        });
        let rows_of_model = [
            Row::time("plain_image_vs_f3d", &name, [plain.time, f3d.time]),
            Row::memory("plain_memory_vs_f3d", &name, [plain.peak_kib, f3d.peak_kib]),
            Row::time("first_image_vs_f3d", &name, [ours.time, f3d.time]),
            Row::memory("memory_vs_f3d", &name, [ours.peak_kib, f3d.peak_kib]),
            Row::time("frame_vs_f3d", &name, steady_frames(device, &python, model)?),
        ];
        rows.extend(rows_of_model.into_iter().enumerate());
    }
    // The table keeps the rows of one key together.
    rows.sort_by_key(|&(place, _)| place);
    Ok(rows.into_iter().map(|(_, row)| row).collect())
}

fn variable(name: &str) -> Result<OsString> {
    env::var_os(name).ok_or_else(|| format!("{name} is not set: run scripts/bench").into())
}

fn samples() -> Result<Vec<PathBuf>> {
    let Some(folder) = env::var_os("SOUTHPAW_MODELS") else {
        eprintln!("warning: SOUTHPAW_MODELS is not set, so {} are left out", SAMPLES.join(" and "));
        return Ok(Vec::new());
    };
    let missing = |name| format!("there is no {name} under {}", folder.display()).into();
    SAMPLES.into_iter().map(|name| find(Path::new(&folder), name).ok_or_else(|| missing(name))).collect()
}

fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let below = || fs::read_dir(folder).ok()?.flatten().find_map(|entry| find(&entry.path(), name));
    Some(folder.join(name)).filter(|path| path.is_file()).or_else(below)
}

/// Writes a torus with normals, facing the camera that both viewers start with.
fn write_million_triangles(folder: &Path) -> Result<PathBuf> {
    let path = folder.join("million.obj");
    let mesh = shapes::torus(1.0, 0.4, 1000, 500);
    let mut file = BufWriter::new(File::create(&path)?);
    for (keyword, vectors) in [("v", &mesh.positions), ("vn", &mesh.normals)] {
        for vector in vectors {
            // Swapping two axes also turns left-handed into OBJ's right-handed.
            writeln!(file, "{keyword} {:.6} {:.6} {:.6}", vector.x, vector.z, vector.y)?;
        }
    }
    for triangle in mesh.indices.chunks(3) {
        let [a, b, c] = [0, 2, 1].map(|corner| triangle[corner] + 1);
        writeln!(file, "f {a}//{a} {b}//{b} {c}//{c}")?;
    }
    file.flush()?;
    Ok(path)
}

struct Process {
    time: Duration,
    peak_kib: u64,
}

/// Runs a command that saves `picture`, under GNU time.
fn first_image(command: &[OsString], picture: &Path) -> Result<Process> {
    let start = Instant::now();
    let output = Command::new("time").args(["--format", "%M"]).args(command).output()?;
    let time = start.elapsed();

    let log = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() || fs::remove_file(picture).is_err() {
        return Err(format!("{command:?} saved no picture:\n{log}").into());
    }
    Ok(Process { time, peak_kib: log.split_whitespace().next_back().unwrap_or_default().parse()? })
}

/// Our median time, then F3D's, to draw `model` from F3D's camera and read it back.
fn steady_frames(device: &Device, python: &OsString, model: &Path) -> Result<[Duration; 2]> {
    let mut f3d = Command::new(python)
        .arg(F3D_SCRIPT)
        .arg(model)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut requests, replies) = f3d.stdin.take().zip(f3d.stdout.take()).ok_or("F3D has no pipes")?;
    let mut replies = BufReader::new(replies).lines();
    let mut reply = || -> Result<String> { Ok(replies.next().ok_or("F3D stopped early")??) };

    let camera = parse_camera(&reply()?)?;
    let settings = plain_settings();
    let mut renderer = Renderer::new(device, import::load(model)?.scene)?;
    let mut target = Offscreen::new(device, TargetDesc::new(SIZE).samples(1).depth(Depth::Float))?;

    let times = interleave::<_, 2>(FRAME_ROUNDS, |side, _| {
        if side == 1 {
            writeln!(requests)?;
            return Ok(Duration::try_from_secs_f64(reply()?.parse()?)?);
        }
        let start = Instant::now();
        let mut frame = target.begin_frame()?;
        renderer.draw(&mut frame, &camera, &settings)?;
        let readback = frame.read_color()?;
        frame.present()?;
        readback.wait()?;
        Ok(start.elapsed())
    });
    // The end of its input tells F3D to stop.
    drop(requests);
    f3d.wait()?;
    Ok(times?.map(median))
}

/// Reads eye, target and degrees of view. F3D's world is right-handed, so Z changes sign.
fn parse_camera(line: &str) -> Result<Camera> {
    let numbers: Vec<f32> = line.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    let [x, y, z, target_x, target_y, target_z, degrees] = numbers[..] else {
        return Err(format!("expected F3D's camera, and got: {line}").into());
    };
    let view = math::look_at(vec3(x, y, -z), vec3(target_x, target_y, -target_z), Vec3::Y)?;
    Ok(Camera::perspective(view, degrees.to_radians()))
}
