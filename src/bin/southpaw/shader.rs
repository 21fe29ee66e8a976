//! `southpaw shader`: compiles one entry point, shows its reflection, and can save its SPIR-V.

use std::fs;
use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::{Value, json};
use southpaw::app::{self, Error, Result};
use southpaw::gpu::{ConstantMember, Shader, ShaderResource, ShaderSource, ShaderVariable, vk};

#[derive(clap::Args)]
pub struct Args {
    /// An HLSL, GLSL or SPIR-V file
    file: PathBuf,
    /// The function to compile; by default the only entry point, or main
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// Its stage; by default from the extension, or the function's name or attributes
    #[arg(long, ignore_case = true)]
    stage: Option<StageName>,
    /// Define a macro, as 1 if there is no value
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Search this folder for includes
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    /// Read HLSL 2021 in place of 2018
    #[arg(long = "hlsl-2021")]
    hlsl_2021: bool,
    /// HLSL's Shader Model; by default 6.0, or 6.2 with 16-bit types
    #[arg(long, value_name = "6.N", value_parser = parse_shader_model)]
    shader_model: Option<(u32, u32)>,
    /// Give half 16 bits, and allow float16_t and int16_t
    #[arg(long = "enable-16bit-types")]
    enable_16bit_types: bool,
    /// Add an argument to DXC's command line
    #[arg(long = "dxc-flag", value_name = "FLAG", allow_hyphen_values = true)]
    dxc_flags: Vec<String>,
    /// Write the SPIR-V to this file
    #[arg(short, long, value_name = "FILE.spv")]
    output: Option<PathBuf>,
    /// Print JSON in place of text
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum StageName {
    #[value(aliases = ["vs", "vert"])]
    Vertex,
    #[value(aliases = ["hs", "tesc"])]
    Hull,
    #[value(aliases = ["ds", "tese"])]
    Domain,
    #[value(aliases = ["gs", "geom"])]
    Geometry,
    #[value(aliases = ["ps", "frag", "fragment"])]
    Pixel,
    #[value(aliases = ["cs", "comp"])]
    Compute,
}

impl StageName {
    fn flag(self) -> vk::ShaderStageFlags {
        match self {
            Self::Vertex => vk::ShaderStageFlags::VERTEX,
            Self::Hull => vk::ShaderStageFlags::TESSELLATION_CONTROL,
            Self::Domain => vk::ShaderStageFlags::TESSELLATION_EVALUATION,
            Self::Geometry => vk::ShaderStageFlags::GEOMETRY,
            Self::Pixel => vk::ShaderStageFlags::FRAGMENT,
            Self::Compute => vk::ShaderStageFlags::COMPUTE,
        }
    }
}

fn parse_shader_model(text: &str) -> std::result::Result<(u32, u32), &'static str> {
    let numbers =
        text.split_once(['.', '_']).and_then(|(major, minor)| major.parse().ok().zip(minor.parse().ok()));
    numbers.ok_or("give two numbers, such as 6.2")
}

pub fn run(args: &Args) -> Result<()> {
    if !args.file.is_file() {
        return Err(Error::other(format!("cannot read {}: there is no such file", args.file.display())));
    }
    let is_spirv = args.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("spv"));
    let shader = if is_spirv { load(args)? } else { compile(args)? };
    if args.stage.is_some_and(|stage| stage.flag() != shader.stage()) {
        return Err(Error::usage(format!(
            "{} is a {} shader, unlike --stage",
            shader.name(),
            stage_name(&shader)
        )));
    }
    if let Some(path) = &args.output {
        if fs::canonicalize(path).ok() == fs::canonicalize(&args.file).ok() {
            return Err(Error::usage("--output would overwrite the shader that was read"));
        }
        let written = fs::write(path, shader.to_spirv());
        written.map_err(|error| Error::other(format!("cannot write {}: {error}", path.display())))?;
    }
    app::print(&if args.json {
        format!("{:#}\n", to_json(&shader))
    } else {
        app::printable(&to_text(&shader))
    })
}

fn load(args: &Args) -> Result<Shader> {
    let name = args.file.to_string_lossy();
    let has_dxc_options = args.hlsl_2021
        || args.shader_model.is_some()
        || args.enable_16bit_types
        || !args.dxc_flags.is_empty();
    if !args.defines.is_empty() || !args.include_dirs.is_empty() || has_dxc_options {
        return Err(Error::usage(format!(
            "{name} is compiled already, so -D, -I and the options for HLSL cannot apply"
        )));
    }
    let bytes = fs::read(&args.file).map_err(|error| Error::other(format!("cannot read {name}: {error}")))?;
    Ok(match &args.entry {
        Some(entry) => Shader::with_entry(name, &bytes, entry)?,
        None => Shader::new(name, &bytes)?,
    })
}

fn compile(args: &Args) -> Result<Shader> {
    let stage = args.stage.map(StageName::flag);
    let mut source = ShaderSource::file(&args.file, args.entry.as_deref(), stage)?;
    for define in &args.defines {
        let (name, value) = define.split_once('=').unwrap_or((define.as_str(), "1"));
        source = source.define(name, value);
    }
    for folder in &args.include_dirs {
        source = source.include_dir(folder);
    }
    for flag in &args.dxc_flags {
        source = source.dxc_flag(flag);
    }
    if let Some((major, minor)) = args.shader_model {
        source = source.shader_model(major, minor);
    }
    Ok(source.hlsl_2021(args.hlsl_2021).enable_16bit_types(args.enable_16bit_types).compile()?)
}

fn stage_name(shader: &Shader) -> String {
    let stage = StageName::value_variants().iter().find(|stage| stage.flag() == shader.stage());
    stage.and_then(ValueEnum::to_possible_value).map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// `TYPE_2D_ARRAY` becomes `2d array`.
fn view_type_name(resource: &ShaderResource) -> Option<String> {
    let name = format!("{:?}", resource.view_type?);
    Some(name.trim_start_matches("TYPE_").replace('_', " ").to_lowercase())
}

fn to_json(shader: &Shader) -> Value {
    let variable = |variable: &ShaderVariable| {
        json!({
            "name": variable.name,
            "semantic": variable.semantic,
            "location": variable.location,
            "type": variable.type_name,
        })
    };
    let reflection = shader.reflection();
    let resources = reflection.resources.iter().map(|resource| {
        json!({
            "name": resource.name,
            "register": resource.register,
            "space": resource.space,
            "binding": resource.binding,
            "kind": resource.kind.to_string(),
            "view_type": view_type_name(resource),
            "count": resource.count,
        })
    });
    let blocks = reflection.constant_blocks.iter().map(|block| {
        json!({
            "name": block.name,
            "push_constants": block.is_push_constants,
            "size": block.size,
            "members": members_to_json(&block.members),
        })
    });
    json!({
        "stage": stage_name(shader),
        "workgroup_size": reflection.workgroup_size,
        "inputs": reflection.inputs.iter().map(variable).collect::<Value>(),
        "outputs": reflection.outputs.iter().map(variable).collect::<Value>(),
        "resources": resources.collect::<Value>(),
        "constant_blocks": blocks.collect::<Value>(),
    })
}

fn members_to_json(members: &[ConstantMember]) -> Value {
    let member = |member: &ConstantMember| {
        json!({
            "name": member.name,
            "type": member.type_name,
            "offset": member.offset,
            "size": member.size,
            "members": members_to_json(&member.members),
        })
    };
    members.iter().map(member).collect()
}

fn to_text(shader: &Shader) -> String {
    let reflection = shader.reflection();
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
    let mut text = format!("{}: a {} shader\n", shader.name(), stage_name(shader));
    if let Some([x, y, z]) = reflection.workgroup_size {
        text += &format!("Each group has {x} x {y} x {z} threads.\n");
    }
    for (title, variables) in [("Inputs", &reflection.inputs), ("Outputs", &reflection.outputs)] {
        let rows = variables.iter().map(|it| {
            let location = it.location.map(|location| location.to_string());
            [it.name.clone(), it.type_name.clone(), or_dash(it.semantic.clone()), or_dash(location)]
        });
        text += &table(title, ["name", "type", "semantic", "location"], rows.collect());
    }
    let rows = reflection.resources.iter().map(|it| {
        let kind =
            view_type_name(it).map_or_else(|| it.kind.to_string(), |shape| format!("{} ({shape})", it.kind));
        let count = if it.count == 0 { "unbounded".to_owned() } else { it.count.to_string() };
        [
            it.name.clone(),
            or_dash(it.register.clone()),
            it.space.to_string(),
            it.binding.to_string(),
            kind,
            count,
        ]
    });
    text += &table("Resources", ["name", "register", "space", "binding", "kind", "count"], rows.collect());
    for block in &reflection.constant_blocks {
        let kind = if block.is_push_constants { "Push constants" } else { "Constant buffer" };
        let title = format!("{kind} {}, {} bytes", block.name, block.size);
        text += &table(&title, ["name", "type", "offset", "size"], member_rows(&block.members, ""));
    }
    text
}

/// The members of a struct are indented under it.
fn member_rows(members: &[ConstantMember], indent: &str) -> Vec<[String; 4]> {
    let mut rows = Vec::new();
    for member in members {
        let name = format!("{indent}{}", member.name);
        rows.push([name, member.type_name.clone(), member.offset.to_string(), member.size.to_string()]);
        rows.extend(member_rows(&member.members, &format!("{indent}  ")));
    }
    rows
}

/// A table with no rows is left out.
fn table<const N: usize>(title: &str, heads: [&str; N], mut rows: Vec<[String; N]>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    rows.insert(0, heads.map(String::from));
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let mut text = format!("\n{title}\n");
    for row in &rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(widths) {
            line += &format!("  {cell}{}", " ".repeat(width - cell.chars().count()));
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}
