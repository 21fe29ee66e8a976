//! Keeps the documents true: their links lead somewhere, and the manual has every flag.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cli::succeeds;
use crate::support::southpaw;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn documents() -> Vec<PathBuf> {
    let files = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([root().join("README.md")])
        .collect()
}

/// The lines outside fenced code.
fn prose(text: &str) -> impl Iterator<Item = &str> {
    let mut in_code = false;
    text.lines().filter(move |line| {
        let is_fence = line.trim_start().starts_with("```");
        in_code ^= is_fence;
        !in_code && !is_fence
    })
}

/// The targets of links and pictures, in Markdown or HTML, that stay inside the repository.
fn links(text: &str) -> Vec<&str> {
    let mut targets = Vec::new();
    for line in prose(text) {
        for opening in ["](", "]: ", "href=\"", "src=\""] {
            targets.extend(line.split(opening).skip(1).filter_map(|rest| rest.split([')', '"', ' ']).next()));
        }
    }
    targets.retain(|target| !target.contains(':'));
    targets
}

/// The anchor that GitHub gives each heading.
fn anchors(text: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
    };
    prose(text).filter(|line| line.starts_with('#')).map(anchor).collect()
}

fn resolves(document: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { document.to_owned() } else { document.parent().unwrap().join(file) };
    target.exists() && (anchor.is_empty() || anchors(&read(&target)).iter().any(|found| found == anchor))
}

/// Whole words, so that `--frames-in-flight` does not stand in for `--frames`.
pub(super) fn flags(text: &str) -> Vec<&str> {
    let is_flag = |word: &&str| word.starts_with('-') && word.contains(char::is_alphabetic);
    text.split(|c: char| !c.is_alphanumeric() && c != '-').filter(is_flag).collect()
}

#[test]
fn every_relative_link_and_anchor_resolves() {
    let mut broken = Vec::new();
    for document in documents() {
        for link in links(&read(&document)) {
            if !resolves(&document, link) {
                broken.push(format!("{}: {link}", document.display()));
            }
        }
    }
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
}

#[test]
fn a_missing_file_or_heading_is_noticed() {
    let text = "[a](#exit-codes) [b](#nowhere) [c](https://example.com)\n```\n[d](code.md)\n```\n<img src=\"e.png\">";
    let manual = root().join("docs/usage.md");
    let found: Vec<_> = links(text).into_iter().map(|link| (link, resolves(&manual, link))).collect();
    assert_eq!(found, [("#exit-codes", true), ("#nowhere", false), ("e.png", false)]);
}

#[test]
fn each_call_in_the_tour_is_made_in_the_file_that_it_links() {
    let tour = read(&root().join("docs/tour.md"));
    let rows: Vec<&str> = tour.lines().filter(|line| line.starts_with('|') && line.contains("`vk")).collect();
    assert!(rows.len() >= 10);
    for row in rows {
        let call = row.split('`').find(|word| word.starts_with("vk")).unwrap();
        let source = read(&root().join("docs").join(links(row)[0]));
        // A call that can fail is named for its error. Any other goes by ash's name for it.
        let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        let ash_name = format!(".{}(", call[2..].to_lowercase());
        let is_made =
            code.contains(&format!(".context(\"{call}\"")) || code.replace('_', "").contains(&ash_name);
        assert!(is_made, "{row}");
    }
}

#[test]
fn the_manual_has_every_command_and_flag() {
    let manual = read(&root().join("docs/usage.md"));
    let mut help = succeeds(southpaw().arg("--help"));
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let commands: Vec<String> = names.filter(|&name| name != "help").map(String::from).collect();
    assert!(!commands.is_empty(), "no commands were found in:\n{help}");

    for command in &commands {
        assert!(manual.contains(&format!("`southpaw {command}")), "docs/usage.md lacks `{command}`");
        help += &succeeds(southpaw().arg(command).arg("--help"));
    }
    let (offered, documented) = (flags(&help), flags(&manual));
    let missing: Vec<_> = offered.iter().filter(|flag| !documented.contains(flag)).collect();
    assert!(missing.is_empty(), "docs/usage.md lacks {missing:?}");
    let unknown: Vec<_> = documented.iter().filter(|flag| !offered.contains(flag)).collect();
    assert!(unknown.is_empty(), "no command takes {unknown:?}");
}
