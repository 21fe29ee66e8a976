//! A user's `.material` file: GLSL hooks, which are wrapped in the renderer's own shaders.
//!
//! Each of its three shaders is `contract.glsl`, then the user's text, and then the renderer's internals. So the
//! user's text sees only the contract. It is preprocessed alone, so that its macros never reach the internals, and
//! any name of its own that the internals use too is changed.

use std::collections::HashSet;
use std::ops::Range;

use super::hlsl::tokens::{Edits, Tokens};
use super::notes::{self, Note};
use super::{Compiled, Compiler, Failure, Job, ShaderStage, files};

/// The entry points of every material. Each is named after the file of internals that it ends with.
pub const ENTRY_POINTS: [(&str, ShaderStage); 3] =
    [("vertex", ShaderStage::Vertex), ("pixel", ShaderStage::Pixel), ("depth", ShaderStage::Pixel)];

const VERTEX_HOOK: &str = "vertex_hook";
/// Each hook, and the type of its parameter.
const HOOKS: [(&str, &str); 3] =
    [(VERTEX_HOOK, "Vertex"), ("surface_hook", "Surface"), ("light_hook", "Light")];

/// What goes before a user's name that would clash.
const PREFIX: &str = "southpawUser_";

macro_rules! embed {
    ($($name:literal)+) => {
        &[$(($name, include_str!(concat!("../../shaders/scene/", $name, ".glsl")))),+]
    };
}

/// The renderer's GLSL, by name. A user's build script has no path to these files.
const LIBRARY: &[(&str, &str)] = embed!(
    "brdf" "brdf_table" "contract" "depth" "features" "fog" "frame" "hooks" "ibl" "instance" "layers" "light_grid"
    "lighting" "material" "pixel" "refraction" "shading_point" "shadows" "ssao" "surface" "tone_mapping" "vertex" "view"
);

/// A hash of the renderer's GLSL. A material's SPIR-V fits only the renderer that has the same hash.
pub fn library_hash() -> u64 {
    LIBRARY.iter().flat_map(|(_, text)| text.lines()).fold(files::EMPTY_HASH, files::extend_hash)
}

pub(super) fn compile(job: &Job, compiler: &dyn Compiler) -> Result<Compiled, Failure> {
    let glsl = |text: String| Job {
        include_dirs: job.include_dirs.clone(),
        ..Job::glsl(job.file.clone(), text, job.stage)
    };
    let contract = flatten("contract");
    let own = compiler.preprocess(&glsl(format!(
        "#version 450\n#extension GL_GOOGLE_include_directive : require\n\
         #define HOOKS\n{contract}#undef HOOKS\n#line 1 \"{}\"\n{}\n",
        job.file.replace('\\', "/"),
        job.text
    )))?;
    let tokens = Tokens::new(&own);
    let contract = Tokens::new(&contract);
    if let Some((token, message)) = find_mistake(&tokens, contract.all().end) {
        return Err(tokens.failure_at(token, &job.file, message));
    }
    let functions = functions(&tokens);
    let defines = |hook: &str| functions.iter().any(|(name, _)| *name == hook);
    if !HOOKS.iter().any(|(hook, _)| defines(hook)) {
        let hooks = HOOKS.map(|(hook, ty)| format!("`void {hook}(inout {ty})`")).join(", ");
        return Err(job.failure(format!("a material must define at least one of {hooks}")));
    }

    let internals = flatten(&job.entry);
    let mut edits = Edits::default();
    remove_other_stage(&tokens, &functions, job.stage, &mut edits);
    // If the last declaration lacks its semicolon, this is what the compiler stumbles on, in the user's last line.
    edits.insert_after(tokens.all().end - 1, &format!(" void {PREFIX}() {{}}"));
    let for_stage = edits.apply(&tokens);
    let for_stage = Tokens::new(&for_stage);
    let mut edits = Edits::default();
    rename_clashes(&for_stage, &contract, &Tokens::new(&internals), &mut edits);
    let mut text = edits.apply(&for_stage);
    for (hook, ty) in HOOKS.into_iter().filter(|(hook, _)| !defines(hook)) {
        text += &format!("\nvoid {hook}(inout {ty} unchanged) {{}}");
    }
    text += &format!("\n#define HOOKS\n#define TEXTURED\n{internals}");

    let mut compiled = compiler
        .compile(&glsl(text))
        .map_err(|failure| Failure { message: failure.message.replace(PREFIX, ""), ..failure })?;
    compiled.log = compiled.log.replace(PREFIX, "");
    for (name, _) in functions.iter().filter(|(name, _)| name.ends_with("_hook")) {
        // A real hook is mentioned twice, since the contract declares it. So is a function that is called.
        if tokens.all().filter(|&index| tokens.at(index) == *name).count() == 1 {
            compiled.log +=
                &format!("\n{}: warning: `{name}` is not one of the hooks, so it never runs", job.file);
        }
    }
    let note = Note::Material { library_hash: library_hash(), moves_vertices: defines(VERTEX_HOOK) };
    notes::attach(&mut compiled.spirv, &[note]).map_err(|problem| job.failure(problem))?;
    Ok(compiled)
}

/// Finds the mistakes that the compiler would report with no line, or with a line of the internals. The user's text
/// begins at the token `start`.
fn find_mistake(tokens: &Tokens<'_>, start: usize) -> Option<(usize, String)> {
    let mut at = start;
    while at < tokens.all().end {
        let word = tokens.at(at);
        if tokens.skip(at) > tokens.all().end {
            return Some((at, format!("this `{word}` is never closed")));
        }
        if matches!(word, "uniform" | "buffer" | "in" | "out") {
            let cure = "Use `parameters`, `sample_texture` and `extra`";
            return Some((at, format!("a material cannot have `{word}` variables of its own. {cure}")));
        }
        if let Some((hook, ty)) = HOOKS.into_iter().find(|(hook, _)| tokens.is_call(at, hook)) {
            let parameters = tokens.arguments(at + 1);
            let has_type = parameters[0].clone().any(|index| tokens.at(index) == ty);
            if tokens.at(tokens.skip(at + 1)) == "{" && (parameters.len() > 1 || !has_type) {
                return Some((at, format!("`{hook}` must have one parameter, an `inout {ty}`")));
            }
        }
        at = tokens.skip(at);
    }
    None
}

/// A file of the library, with each `#include` replaced by what it names.
fn flatten(name: &str) -> String {
    let Some((_, text)) = LIBRARY.iter().find(|(known, _)| *known == name) else {
        return format!("#error {name}.glsl is not among the files that src/compiler/material.rs embeds\n");
    };
    let mark = |line: usize| format!("#line {line} \"southpaw/{name}.glsl\"\n");
    let mut flat = mark(1);
    for (line, number) in text.lines().zip(1..) {
        match files::included_name(line) {
            Some(include) => flat += &[flatten(include.trim_end_matches(".glsl")), mark(number + 1)].concat(),
            None => flat += &format!("{line}\n"),
        }
    }
    flat
}

/// The name of each function that has a body, and the tokens of that body with its braces.
fn functions<'a>(tokens: &Tokens<'a>) -> Vec<(&'a str, Range<usize>)> {
    let with_body = |name: usize| {
        let open = tokens.skip(name + 1);
        (tokens.at(name + 1) == "(" && tokens.at(open) == "{")
            .then(|| (tokens.at(name), open..tokens.skip(open)))
    };
    global_names(tokens).into_iter().filter_map(with_body).collect()
}

/// The tokens that declare a global name: a function, a variable, a struct, a block or a block's member.
fn global_names(tokens: &Tokens<'_>) -> Vec<usize> {
    let mut names = Vec::new();
    let mut at = 0;
    while at < tokens.all().end {
        let before = tokens.at(at.wrapping_sub(1));
        let follows_type = tokens.follows_type(at) || matches!(before, "}" | "]" | ",");
        let ends_name = matches!(tokens.at(at + 1), "(" | "[" | "{" | "=" | "," | ";");
        let is_built_in = tokens.at(at) == "layout" || tokens.at(at).starts_with("gl_");
        if tokens.is_name(at) && follows_type && ends_name && !is_built_in {
            names.push(at);
        }
        // The members of a block are globals. Nothing else that stands in brackets is.
        let opens_block =
            tokens.at(at) == "{" && tokens.is_name(at.wrapping_sub(1)) && !opens_struct(tokens, at);
        at = if opens_block { at + 1 } else { tokens.skip(at) };
    }
    names
}

fn opens_struct(tokens: &Tokens<'_>, index: usize) -> bool {
    tokens.at(index) == "{" && [1, 2].into_iter().any(|back| tokens.at(index.wrapping_sub(back)) == "struct")
}

/// The internals keep their names, since resources are bound by them.
fn rename_clashes(own: &Tokens<'_>, contract: &Tokens<'_>, internals: &Tokens<'_>, edits: &mut Edits) {
    let mut clashes: HashSet<&str> =
        global_names(internals).into_iter().map(|index| internals.at(index)).collect();
    // A global variable called `step` or `distance` would hide GLSL's own function from the internals.
    let variables =
        global_names(own).into_iter().filter(|&index| own.at(index + 1) != "(").map(|index| own.at(index));
    clashes.extend(variables.filter(|name| internals.all().any(|index| internals.is_call(index, name))));
    for index in global_names(contract) {
        clashes.remove(contract.at(index));
    }

    // A struct's members cannot clash, and those of the contract's structs must keep their names.
    let mut members = HashSet::new();
    for open in own.all().filter(|&index| opens_struct(own, index)) {
        let is_member = |&index: &usize| {
            matches!(own.at(index + 1), ";" | "," | "[") && own.at(index - 1) != ";" && index != open + 1
        };
        members.extend((open + 1..own.closing(open)).filter(is_member));
    }
    for index in own.all().filter(|&index| clashes.contains(own.at(index))) {
        if own.at(index.wrapping_sub(1)) != "." && !members.contains(&index) {
            edits.insert_before(index, PREFIX);
        }
    }
}

/// Leaves only a prototype of each function that this stage must not have. A vertex shader cannot compile `discard`
/// or `dFdx`, and a pixel shader cannot compile `gl_VertexIndex`, even in a function that it never calls.
fn remove_other_stage(
    tokens: &Tokens<'_>,
    functions: &[(&str, Range<usize>)],
    stage: ShaderStage,
    edits: &mut Edits,
) {
    let for_vertices = called_from(tokens, functions, vec![VERTEX_HOOK]);
    // The pixel shaders take all the rest, so that a mistake is reported in a function that nothing calls yet.
    let others = functions.iter().map(|&(name, _)| name).filter(|name| !for_vertices.contains(name));
    let for_pixels = called_from(tokens, functions, others.collect());
    let kept = if stage == ShaderStage::Vertex { for_vertices } else { for_pixels };
    for (name, body) in functions {
        let is_in_initializer = |index: usize| {
            tokens.is_call(index, name)
                && !tokens.follows_type(index)
                && functions.iter().all(|(_, it)| !it.contains(&index))
        };
        if !kept.contains(name) && !tokens.all().any(is_in_initializer) {
            edits.remove(body.clone());
            edits.replace(body.start, ";");
        }
    }
}

/// These functions, and all that they call.
fn called_from<'a>(
    tokens: &Tokens<'_>,
    functions: &[(&'a str, Range<usize>)],
    mut names: Vec<&'a str>,
) -> Vec<&'a str> {
    // GLSL has no recursion, but a prototype lets a function call one that is defined later.
    let mut next = 0;
    while let Some(&caller) = names.get(next) {
        next += 1;
        for (_, body) in functions.iter().filter(|(name, _)| *name == caller) {
            for &(callee, _) in functions {
                if !names.contains(&callee) && body.clone().any(|index| tokens.is_call(index, callee)) {
                    names.push(callee);
                }
            }
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::compiler;
    use crate::gpu::Shader;

    /// The three shaders of a material that can include `noise.glsl`.
    fn build(text: &str) -> Result<Vec<Compiled>, Failure> {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("water.material"), text).unwrap();
        fs::write(folder.path().join("noise.glsl"), "\nfloat luminance(float x) { return x * GAIN; }\n")
            .unwrap();
        let jobs = Job::all_in(folder.path(), "water.material")?;
        jobs.iter().map(|job| compiler::compile(job, compiler::glslang().unwrap())).collect()
    }

    #[test]
    fn any_name_of_the_internals_is_free_for_the_user() {
        let contract = flatten("contract");
        let contract = Tokens::new(&contract);
        let taken: Vec<&str> = global_names(&contract).into_iter().map(|index| contract.at(index)).collect();
        let internals = ENTRY_POINTS.map(|(entry, _)| flatten(entry));
        let mut names = HashSet::from(["step", "distance", "max", "color", "position"]);
        for tokens in internals.iter().map(|text| Tokens::new(text)) {
            names.extend(global_names(&tokens).into_iter().map(|index| tokens.at(index)));
        }
        names.retain(|name| !taken.contains(name));
        assert!(names.len() > 100 && names.contains("main") && names.contains("view"));
        let globals: String = names.iter().map(|name| format!("const float {name} = 0.5;\n")).collect();
        let text = format!(
            "{globals} struct Wave {{ vec3 view, color; }};
            void surface_hook(inout Surface surface) {{ surface.color = Wave(vec3(view), vec3(color)).view * max; }}"
        );
        for compiled in build(&text).unwrap() {
            let shader = Shader::new("water", &compiled.spirv).unwrap();
            assert!(shader.reflection().resources.iter().all(|resource| !resource.name.contains(PREFIX)));
        }
    }

    #[test]
    fn macros_includes_and_each_stages_own_functions_stay_where_they_belong() {
        let text = "#define GAIN 2.0\n#define PI 3\n#define TEXTURED nonsense\n#include \"noise.glsl\"
            float edge(float x) { return fwidth(luminance(x)); }
            void vertex_hook(inout Vertex v) { v.position.y += luminance(float(gl_VertexIndex)); }
            void surface_hook(inout Surface s) { if (edge(s.uv.x) > PI) { discard; } }
            void lihgt_hook(inout Light light) {}";
        for compiled in build(text).unwrap() {
            let note = Note::Material { library_hash: library_hash(), moves_vertices: true };
            assert_eq!(notes::read(&compiled.spirv), [note]);
            assert!(compiled.warnings().any(|warning| warning.contains("`lihgt_hook`")));
        }
    }

    #[test]
    fn a_mistake_is_told_by_the_users_own_file_line_and_names() {
        for (text, expected) in [
            ("\n\nvoid surface_hook(inout Surface s) { s.alpha = view; }", "water.material:3: 'view'"),
            ("#include \"noise.glsl\"\nvoid light_hook(inout Light light) {}", "noise.glsl:2: 'GAIN'"),
            ("\nfloat f() { return 1;\nvoid light_hook(inout Light l) {}", "water.material:2: this `{`"),
            ("void light_hook(inout Light l) {}\nconst float k = 1.0\n\n", "water.material:2: "),
            ("\nvoid surface_hook(inout Vertex v) {}", "water.material:2: `surface_hook` must have"),
            ("uniform float time;", "water.material:1: a material cannot have `uniform`"),
            ("void surface(inout Surface s) {}", "`void surface_hook(inout Surface)`"),
        ] {
            let message = build(text).map(drop).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
