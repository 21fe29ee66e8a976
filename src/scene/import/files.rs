//! Finds the files that a model names, however its author's machine spelt them, and reads them safely.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use super::{Problem, Result, bail, limits, text};

/// How many of a path's last components may have been copied along with the model.
const COPIED_COMPONENTS: usize = 6;

/// The folders in which people gather a model's files, whatever the model says.
const USUAL_FOLDERS: [&str; 6] = ["textures", "texture", "tex", "maps", "images", "materials"];

/// The size of a regular file. Anything else is refused unopened, since opening a pipe can wait for ever.
pub(super) fn size(path: &Path) -> Result<u64> {
    let metadata = fs::metadata(path).map_err(Problem::new)?;
    if !metadata.is_file() {
        bail!("not a regular file");
    }
    limits::check(metadata.len(), limits::FILE_BYTES, "bytes in one file")?;
    Ok(metadata.len())
}

/// Reads no more than the [`size`] that was checked: a file may grow, or be endless and claim to be empty.
pub(super) fn read(path: &Path, size: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(size).map_err(Problem::new)?).map_err(Problem::new)?;
    File::open(path).and_then(|file| file.take(size).read_to_end(&mut bytes)).map_err(Problem::new)?;
    if bytes.starts_with(b"version https://git-lfs.") {
        bail!("a Git LFS pointer, and not the file itself; fetch that with \"git lfs pull\"");
    }
    Ok(bytes)
}

/// Turns references into paths. It lists each folder once, however many names are looked up there.
#[derive(Default)]
pub(super) struct Finder {
    /// For each folder, its entries by their [folded](fold) names.
    listings: HashMap<PathBuf, HashMap<String, OsString>>,
}

impl Finder {
    /// What `reference` means, seen from the first of `folders` that has it. The result exists, but may
    /// not be a regular file. `model_name` is the model's file name without its extension.
    pub(super) fn find(&mut self, folders: [&Path; 2], model_name: &str, reference: &str) -> Result<PathBuf> {
        let reference = match reference.split_once("://") {
            Some((scheme, path)) if scheme.eq_ignore_ascii_case("file") => path,
            Some((scheme, _)) if scheme.len() > 1 => {
                bail!("a URL is never fetched; put the file beside the model")
            }
            _ => reference,
        };
        let unescaped: Vec<u8> = percent_decode_str(reference).collect();
        // A backslash is a Windows separator, unless it protects a blank as in a shell.
        let spellings =
            [text::decode(&unescaped).into_owned(), reference.into(), reference.replace("\\ ", " ")];
        let spellings = spellings.map(|spelling| spelling.replace('\\', "/"));
        let mut attempts = Vec::new();
        for folder in folders {
            for spelling in &spellings {
                if !attempts.contains(&(folder, spelling)) {
                    attempts.push((folder, spelling));
                }
            }
        }

        // A file that is where the model says wins over any guess.
        let named = attempts.iter().find_map(|&(folder, spelling)| self.follow(folder, spelling));
        let guess =
            || attempts.iter().find_map(|&(folder, spelling)| self.guess(folder, model_name, spelling));
        named.or_else(guess).ok_or_else(|| Problem::new("file not found"))
    }

    /// Looks for the end of the path, down to its bare name, in `folder` and its likely subfolders.
    /// A guess never climbs out of `folder`.
    fn guess(&mut self, folder: &Path, model_name: &str, reference: &str) -> Option<PathBuf> {
        let components = components(reference);
        let components = components.rsplit(|name| *name == "..").next()?;
        let mut places = vec![folder.to_path_buf()];
        for name in USUAL_FOLDERS.into_iter().chain([model_name]).filter(|name| *name != "..") {
            places.extend(self.descend(folder, &[name]));
        }

        let mut tails = components.len().saturating_sub(COPIED_COMPONENTS)..components.len();
        tails.find_map(|start| {
            let tail = &components[start..];
            places.iter().find_map(|place| self.descend(place, tail).filter(|path| path.is_file()))
        })
    }

    /// Follows the path as it is written. An absolute path is probably from the author's machine, so its last
    /// components are first looked for below `folder`.
    fn follow(&mut self, folder: &Path, reference: &str) -> Option<PathBuf> {
        let components = components(reference);
        let on_drive = is_drive(components.first()?);
        if !on_drive && !reference.starts_with('/') {
            return self.descend(folder, &components);
        }

        let mut tails = components.len().saturating_sub(COPIED_COMPONENTS)..components.len();
        tails.find_map(|start| self.descend(folder, &components[start..])).or_else(|| {
            // On Windows, even asking whether `//host/share` or `/??/UNC/host` exists uses the network.
            let local = if cfg!(windows) { is_drive(reference) } else { !reference.starts_with("//") };
            Some(PathBuf::from(reference)).filter(|path| local && path.is_absolute() && path.exists())
        })
    }

    fn descend(&mut self, folder: &Path, components: &[&str]) -> Option<PathBuf> {
        components.iter().try_fold(folder.to_path_buf(), |folder, name| {
            // Joining a drive to a path would replace the path.
            let exact = Some(folder.join(name)).filter(|path| !is_drive(name) && path.exists());
            exact.or_else(|| Some(folder.join(self.listing(&folder)?.get(&fold(name))?)))
        })
    }

    fn listing(&mut self, folder: &Path) -> Option<&HashMap<String, OsString>> {
        let listing = self.listings.entry(folder.canonicalize().ok()?).or_insert_with(|| {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            let mut names: Vec<OsString> = entries.map(|entry| entry.file_name()).collect();
            // Of two names that differ only in case, the same one must win on every run.
            names.sort();
            names.into_iter().map(|name| (fold(&text::decode(name.as_encoded_bytes())), name)).collect()
        });
        Some(listing)
    }
}

fn components(reference: &str) -> Vec<&str> {
    reference.split('/').filter(|name| !matches!(*name, "" | ".")).collect()
}

/// A name without the differences that its author's file system may have ignored: letter case, and
/// whether an accent is part of its letter or follows it, as on macOS.
fn fold(name: &str) -> String {
    name.nfd().collect::<String>().to_lowercase()
}

fn is_drive(name: &str) -> bool {
    matches!(name.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}
