//! Other people's models, which are not in the repository. Run these with
//! `SOUTHPAW_MODELS=FOLDER cargo test --test suite models -- --ignored`.
//!
//! The folder holds a `SOURCES.md` with a table of files and their triangle counts. `../reference/views`
//! beside it holds pictures from another viewer, with their cameras in `views.json`.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Picture, folder, shoot};

const MODELS: &str = "SOUTHPAW_MODELS";

/// The models of one row, such as ``| `obj/Spot/`: `a.obj`, `b.obj` | notes | 372 / 5856 |``, with their counts.
fn models_in(row: &str) -> Vec<(PathBuf, u64)> {
    let cells: Vec<&str> = row.split('|').collect();
    let mut names = cells[1].split('`').skip(1).step_by(2);
    let parent = folder(MODELS).join(names.next().unwrap());
    let files = names.filter(|name| [".gltf", ".glb", ".obj"].iter().any(|end| name.ends_with(end)));
    let counts = cells[3].split('/').map(|count| count.trim().parse::<u64>().expect(row));
    files.map(|name| parent.join(name)).zip(counts.cycle()).collect()
}

fn is_drawn(pixel: [u8; 4]) -> bool {
    pixel[3] >= 128
}

#[test]
#[ignore = "needs SOUTHPAW_MODELS"]
fn every_model_renders_with_its_triangle_count() {
    let sources = fs::read_to_string(folder(MODELS).join("SOURCES.md")).unwrap();
    let models: Vec<_> = sources.lines().filter(|line| line.starts_with("| `")).flat_map(models_in).collect();
    assert!(!models.is_empty());
    for (path, triangles) in models {
        let path = path.to_str().unwrap();
        let (picture, report) = shoot(&[path, "--size", "160x120", "--background", "transparent"]);
        assert_eq!(report["triangles"], triangles, "{path}");
        assert!(picture.count(|pixel| pixel[3] > 0) > 0, "{path} is not in view");
    }
}

#[test]
#[ignore = "needs SOUTHPAW_MODELS"]
fn outlines_overlap_those_of_another_viewer() {
    let pictures = folder(MODELS).join("../reference/views");
    let views: Vec<Value> = serde_json::from_slice(&fs::read(pictures.join("views.json")).unwrap()).unwrap();
    assert!(!views.is_empty());
    let mut misses = Vec::new();
    for view in views {
        let model = folder(MODELS).join(view["model"].as_str().unwrap());
        let [eye, target] = [&view["eye"], &view["target"]].map(|p| format!("{},{},{}", p[0], p[1], p[2]));
        let (size, fov, time) = (&view["size"], &view["fov"], &view["time"]);
        let flags = format!(
            "--size {size}x{size} --eye {eye} --target {target} --fov {fov} --time {time} \
             --msaa 1 --background transparent"
        );
        let arguments: Vec<&str> = flags.split(' ').chain(model.to_str()).collect();
        let (ours, _) = shoot(&arguments);
        let theirs = Picture::open(pictures.join(view["picture"].as_str().unwrap()));

        let pairs = || ours.pixels.iter().zip(&theirs.pixels).map(|(&a, &b)| (is_drawn(a), is_drawn(b)));
        let (both, either) =
            (pairs().filter(|&(a, b)| a && b).count(), pairs().filter(|&(a, b)| a || b).count());
        let overlap = both as f64 / either.max(1) as f64;
        println!("{overlap:.4} {}", view["model"]);
        // Viewers differ a little in how they interpolate between keys.
        if overlap < if *time == 0.0 { 0.99 } else { 0.97 } {
            misses.push((model, overlap));
        }
    }
    assert!(misses.is_empty(), "{misses:?}");
}
