//! Files and standard output. A file is replaced whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use super::{Error, Result, View};
use crate::escape::escape;
use crate::math::Color;

/// Writes `text`, as it is, to standard output. Unlike `print!`, it does not panic on a closed pipe.
pub fn print(text: &str) -> Result<()> {
    print_bytes(text.as_bytes())
}

/// Escapes the characters that a terminal would obey, except for line feeds and tabs.
///
/// ```
/// assert_eq!(southpaw::app::printable("wheel\x1b[2J"), r"wheel\u{1b}[2J");
/// ```
pub fn printable(text: &str) -> String {
    escape(text, &['\n', '\t'])
}

fn print_bytes(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    let written = out.write_all(bytes).and_then(|()| out.flush());
    written.map_err(|error| Error::other(format!("cannot write to standard output: {error}")))
}

/// Writes a file, or standard output for `-`.
pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    // Standard output may lead to a regular file, which belongs to the shell and must not be replaced.
    if ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path) {
        return print_bytes(bytes);
    }
    replace(path, bytes).map_err(|error| Error::other(format!("cannot write {}: {error}", path.display())))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    let is_stream = path == Path::new("/dev/stderr") || path.starts_with("/dev/fd");
    if is_stream || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return OpenOptions::new().append(true).open(path)?.write_all(bytes);
    }
    // Following links keeps them links, and puts the new file on the disk of the one that it replaces.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    // Opened by hand, because a temporary file would be readable by its owner alone.
    let create = |name: &Path| OpenOptions::new().write(true).create_new(true).open(name);
    let mut file =
        tempfile::Builder::new().prefix(".southpaw").make_in(path.parent().unwrap_or(&path), create)?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.persist(&path)?;
    Ok(())
}

/// Saves the pixels of the view's frame. Their alpha is kept only over a transparent background.
pub(super) fn write_png(path: &Path, mut rgba: Vec<u8>, view: &View) -> Result<()> {
    let [width, height] = view.size();
    let is_transparent = view.background().a < 1.0;
    for pixel in rgba.as_chunks_mut::<4>().0 {
        if is_transparent {
            unpremultiply(pixel, view.is_srgb);
        } else {
            pixel[3] = u8::MAX;
        }
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header().map_err(Error::other)?;
    writer.write_image_data(&rgba).map_err(Error::other)?;
    writer.finish().map_err(Error::other)?;
    write(path, &file)
}

/// Blending and resolving leave colour multiplied by alpha, and PNG wants it straight. An sRGB target
/// multiplied linear values, and a UNORM target the stored ones.
fn unpremultiply(pixel: &mut [u8; 4], is_srgb: bool) {
    if matches!(pixel[3], 0 | u8::MAX) {
        return;
    }
    let [r, g, b, a] = pixel.map(|byte| f32::from(byte) / 255.0);
    let divide = |color: Color| (color * a.recip()).with_alpha(a).clamp();
    let stored = Color::rgb(r, g, b);
    let straight = if is_srgb { divide(stored.to_linear()).to_srgb() } else { divide(stored) };
    *pixel = straight.to_array().map(|channel| (channel * 255.0).round() as u8);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_covered_white_is_saved_as_white() {
        // 188 is the sRGB code of a linear half.
        for (half, is_srgb) in [(188, true), (128, false)] {
            let mut pixel = [half, half, 0, 128];
            unpremultiply(&mut pixel, is_srgb);
            assert_eq!(pixel, [255, 255, 0, 128]);
        }
    }

    #[test]
    fn a_file_is_replaced_with_ordinary_permissions_and_nothing_left_over() {
        let folder = tempfile::tempdir().unwrap();
        let [ours, plain] = ["ours", "plain"].map(|name| folder.path().join(name));
        fs::write(&plain, "").unwrap();
        write(&ours, b"first").unwrap();
        write(&ours, b"second").unwrap();
        assert_eq!(fs::read(&ours).unwrap(), b"second");
        assert_eq!(ours.metadata().unwrap().permissions(), plain.metadata().unwrap().permissions());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
        assert!(write(folder.path(), b"").is_err());
    }

    #[cfg(unix)]
    #[test]
    fn a_link_stays_a_link() {
        let folder = tempfile::tempdir().unwrap();
        let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
        fs::write(&file, "old").unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();
        write(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
    }
}
