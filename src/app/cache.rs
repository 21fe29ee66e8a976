//! The pipeline cache, kept between runs in the user's cache folder.
//!
//! It only saves time, so every failure here is ignored.

use std::path::PathBuf;
use std::{env, fs};

use super::output;
use crate::gpu::Device;

/// Gives the device what earlier runs compiled. The device checks the data.
pub(super) fn load(device: &Device) {
    if let Some(bytes) = path(device).filter(|path| path.is_file()).and_then(|path| fs::read(path).ok()) {
        device.load_pipeline_cache(&bytes);
    }
}

/// Writes the device's cache, unless the file already holds it.
pub(super) fn save(device: &Device) {
    if let Some(path) = path(device)
        && let Ok(bytes) = device.pipeline_cache()
        && path.parent().is_some_and(|folder| fs::create_dir_all(folder).is_ok())
        && (path.is_file() || !path.exists())
        && !fs::read(&path).is_ok_and(|stored| stored == bytes)
    {
        let _ = output::write(&path, &bytes);
    }
}

/// One file for each device, so that two devices do not keep replacing each other's.
fn path(device: &Device) -> Option<PathBuf> {
    let folder = |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let root = folder("XDG_CACHE_HOME")
        .or_else(|| folder("LOCALAPPDATA"))
        .or_else(|| Some(folder("HOME")?.join(in_home)))?;
    let name: String = device.adapter().name().chars().filter(char::is_ascii_alphanumeric).take(64).collect();
    Some(root.join("southpaw").join(format!("pipelines-{name}.bin")))
}
