//! Keeps the documents true: their links lead somewhere, the guide quotes the source and the command rightly, and
//! the manual has every flag. The Rust programs in them are doctests, which `src/lib.rs` lists.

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

fn pages_in(folder: &str) -> Vec<PathBuf> {
    let files = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|it| it == "md")).collect()
}

fn documents() -> Vec<PathBuf> {
    [pages_in("docs"), pages_in("docs/guide"), vec![root().join("README.md")]].concat()
}

fn chapters() -> Vec<PathBuf> {
    let mut pages = pages_in("docs/guide");
    pages.retain(|page| !page.ends_with("README.md") && !page.ends_with("glossary.md"));
    assert!(!pages.is_empty());
    pages
}

/// Reads the file that a link in the guide leads to.
fn read_link(link: &str) -> String {
    read(&root().join("docs/guide").join(link))
}

/// A fenced block of code.
struct Block<'a> {
    /// The prose between the block before and this one.
    introduction: &'a str,
    language: &'a str,
    code: &'a str,
}

fn blocks(text: &str) -> Vec<Block<'_>> {
    let pieces: Vec<&str> = text.split("```").collect();
    let mut blocks = Vec::new();
    for &[introduction, fenced] in pieces.as_chunks::<2>().0 {
        let (language, code) = fenced.split_once('\n').unwrap();
        blocks.push(Block { introduction, language, code });
    }
    blocks
}

/// The same words with single spaces, so that indenting and wrapping do not count.
fn squeeze(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether `text` has all the parts of a quotation, in order. In the quotation, `...` stands for anything.
fn has_quotation(text: &str, quotation: &str) -> bool {
    let text = squeeze(text);
    let mut rest = text.as_str();
    for part in quotation.split("...").map(squeeze) {
        let Some(start) = rest.find(&part) else { return false };
        rest = &rest[start + part.len()..];
    }
    true
}

/// The name and the file of each link whose text is code, which is how the guide links a function.
fn function_links(text: &str) -> Vec<(&str, &str)> {
    let mut found = Vec::new();
    for rest in text.split("[`").skip(1) {
        let (path, rest) = rest.split_once("`](").unwrap();
        let (file, _) = rest.split_once(')').unwrap();
        found.push((path.rsplit("::").next().unwrap(), file));
    }
    found
}

/// Whether Rust or a shader defines the function. A shader's definition starts a line, with its return type.
fn defines(source: &str, function: &str) -> bool {
    let opening = format!("{function}(");
    let is_in_rust = source.contains(&format!("fn {opening}")) || source.contains(&format!("fn {function}<"));
    let is_in_shader = source.lines().any(|line| {
        let (return_type, rest) = line.split_once(' ').unwrap_or_default();
        return_type.starts_with(char::is_alphabetic) && rest.starts_with(&opening)
    });
    is_in_rust || is_in_shader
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
fn each_call_of_the_set_up_is_made_in_the_file_that_the_guide_links() {
    let chapter = read_link("3-setting-up.md");
    let rows: Vec<&str> =
        chapter.lines().filter(|line| line.starts_with('|') && line.contains("`vk")).collect();
    assert!(rows.len() >= 10);
    for row in rows {
        let call = row.split('`').find(|word| word.starts_with("vk")).unwrap();
        let source = read_link(links(row)[0]);
        // A Vulkan call that can fail has its name in the source, for its error message. Any other is found by
        // ash's name for it.
        let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        let ash_name = format!(".{}(", call[2..].to_lowercase());
        let is_made =
            code.contains(&format!(".context(\"{call}\"")) || code.replace('_', "").contains(&ash_name);
        assert!(is_made, "{row}");
    }
}

#[test]
fn each_chapter_ends_with_a_function_and_each_function_is_in_its_file() {
    for chapter in chapters() {
        let text = read(&chapter);
        let ending = text.split_once("**Read**").unwrap_or_default().1;
        assert!(!function_links(ending).is_empty(), "{} has no function to read", chapter.display());
        for (function, file) in function_links(&text) {
            assert!(defines(&read_link(file), function), "{}: {file} lacks `{function}`", chapter.display());
        }
    }
}

#[test]
fn each_exercise_has_a_folded_answer() {
    for chapter in chapters() {
        let text = read(&chapter);
        let exercises: Vec<&str> = text.split("**Try**").skip(1).collect();
        assert!(!exercises.is_empty(), "{} has no exercise", chapter.display());
        for exercise in exercises {
            assert!(exercise.contains("<summary>Answer</summary>"), "no answer follows{exercise}");
        }
    }
}

#[test]
fn a_call_is_not_taken_for_a_definition() {
    assert!(defines("    pub fn shade(&self) {", "shade") && defines("vec3 shade(vec3 n) {", "shade"));
    assert!(!defines("fn main() {\n    shade();\n    return shade(n);\n}\n// shade(n)", "shade"));
}

/// A block that is marked `rust` is a doctest. One marked `rs`, or a shader, quotes the last file that was linked.
#[test]
fn quoted_code_is_in_the_file_that_is_linked_before_it() {
    let mut quotations = 0;
    for chapter in chapters() {
        let text = read(&chapter);
        for Block { introduction, language, code } in blocks(&text) {
            if ["rs", "glsl", "hlsl"].contains(&language) {
                let file = links(introduction).pop().expect("a link should come before a quotation");
                assert!(has_quotation(&read_link(file), code), "{}: {file} lacks\n{code}", chapter.display());
                quotations += 1;
            }
        }
    }
    assert!(quotations > 0);
}

#[test]
fn a_quotation_may_be_wrapped_and_cut_but_not_changed() {
    let text = "one two three four";
    assert!(has_quotation(text, "one\n    two ... four"));
    assert!(!has_quotation(text, "one three") && !has_quotation(text, "three ... two"));
}

#[test]
fn the_guides_commands_print_what_it_shows() {
    let folder = tempfile::tempdir().unwrap();
    let mut commands = 0;
    for chapter in chapters() {
        let text = read(&chapter);
        for block in blocks(&text).into_iter().filter(|block| block.language == "console") {
            let session = block.code.replace("\\\n", " ");
            let (typed, shown) = session.split_once('\n').unwrap();
            let mut command = southpaw();
            command.current_dir(folder.path()).env("SOUTHPAW_GPU", "lavapipe");
            for word in typed.strip_prefix("$ southpaw ").unwrap().split_whitespace() {
                // Inputs are named from the project's root, and outputs must not land there.
                command.arg(if word.starts_with("docs/") { root().join(word) } else { PathBuf::from(word) });
            }
            let output = command.output().unwrap();
            let bytes = [output.stdout, output.stderr].concat();
            let printed = String::from_utf8_lossy(&bytes);
            assert!(output.status.success(), "{typed}\n{printed}");
            assert!(has_quotation(&printed, shown), "{typed}\nshould print\n{shown}\nbut printed\n{printed}");
            commands += 1;
        }
    }
    assert!(commands > 0);
}

#[test]
fn the_readmes_gallery_has_every_demo() {
    let readme = read(&root().join("README.md"));
    let listing = succeeds(southpaw().args(["demo", "--json"]));
    let demos: Vec<serde_json::Value> = serde_json::from_str(&listing).unwrap();
    assert!(readme.contains(&format!("{} demos", demos.len())), "there are {} demos", demos.len());
    for demo in &demos {
        let name = demo["name"].as_str().unwrap();
        assert!(readme.contains(&format!("(docs/gallery/{name}.png)")), "the gallery lacks {name}");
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
