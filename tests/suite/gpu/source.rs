//! The shape of the `gpu` layer's source, which people read in order to learn Vulkan.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src/gpu")
}

/// The Rust files of a module, whether it is one file or a folder.
fn files(module: &Path) -> Vec<PathBuf> {
    match fs::read_dir(module) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![module.with_extension("rs")],
    }
}

/// The modules in the order that `gpu/mod.rs` declares them.
fn modules(index: &str) -> Vec<&str> {
    index.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect()
}

#[test]
fn each_folder_imports_only_from_those_before_it() {
    let index = fs::read_to_string(root().join("mod.rs")).unwrap();
    let modules = modules(&index);
    let in_the_table: Vec<_> =
        index.lines().filter_map(|line| line.strip_prefix("//! | `")?.split('`').next()).collect();
    assert_eq!(in_the_table, modules[1..], "the table gives the reading order");

    // A name is a module, or a type that `mod.rs` exports from one.
    let home = |name: &str| {
        let exports = |module: &str| {
            let mut statements = index.split("pub use ").filter(|it| it.starts_with(&format!("{module}::")));
            statements.any(|it| words(it.split(';').next().unwrap()).any(|word| word == name))
        };
        modules
            .iter()
            .position(|&module| module == name || (name.starts_with(char::is_uppercase) && exports(module)))
    };
    let mut imports = 0;
    for (place, module) in modules.iter().enumerate().skip(1) {
        for file in files(&root().join(module)) {
            if file.ends_with("setup/device.rs") || file.starts_with(root().join("debug/faults")) {
                continue;
            }
            let text = fs::read_to_string(&file).unwrap();
            for statement in text.split("use crate::gpu::").skip(1) {
                for name in words(statement.split(';').next().unwrap().split("::").next().unwrap()) {
                    imports += 1;
                    assert!(
                        home(name).is_some_and(|home| home <= place),
                        "{} imports {name}",
                        file.display()
                    );
                }
            }
        }
    }
    assert!(imports > 100, "only {imports} imports were found");
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

#[test]
fn each_module_starts_with_a_link_to_what_it_implements() {
    let index = fs::read_to_string(root().join("mod.rs")).unwrap();
    for file in modules(&index).into_iter().flat_map(|module| files(&root().join(module))) {
        let text = fs::read_to_string(&file).unwrap();
        let has_link =
            text.lines().take_while(|line| line.starts_with("//!")).any(|line| line.contains("https://"));
        assert!(has_link || file.starts_with(root().join("debug/faults")), "{}", file.display());
    }
}
