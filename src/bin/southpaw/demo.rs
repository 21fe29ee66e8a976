//! `southpaw demo`: lists the demos or runs one. They are the files of `examples/`, compiled in.

use std::ffi::OsString;

use clap::{CommandFactory, ValueHint};
use serde_json::{Value, json};
use southpaw::app::{self, ControlInfo, ControlKind, Demo, Error, Options, Result};

/// Makes a module of each example, and lists their names and demos in the same order.
macro_rules! demos {
    ($($name:ident: $path:literal,)*) => {
        $(
            #[path = $path]
            #[allow(dead_code, reason = "an example's own `main` is not called here")]
            mod $name;
        )*

        pub const NAMES: &[&str] = &[$(stringify!($name)),*];

        pub fn all() -> Vec<Demo> {
            vec![$($name::demo()),*]
        }
    };
}

demos! {
    triangle: "../../../examples/triangle.rs",
    cube: "../../../examples/cube.rs",
    indices: "../../../examples/indices.rs",
    topologies: "../../../examples/topologies.rs",
    transforms: "../../../examples/transforms.rs",
    rotations: "../../../examples/rotations.rs",
    cameras: "../../../examples/cameras.rs",
    projections: "../../../examples/projections.rs",
    clipping: "../../../examples/clipping.rs",
    culling: "../../../examples/culling.rs",
    conventions: "../../../examples/conventions.rs",
    interpolation: "../../../examples/interpolation.rs",
    depth: "../../../examples/depth.rs",
    stencil: "../../../examples/stencil.rs",
    blending: "../../../examples/blending.rs",
    buffering: "../../../examples/buffering.rs",
    constants: "../../../examples/constants.rs",
    textures: "../../../examples/textures.rs",
    render_targets: "../../../examples/render_targets.rs",
    instancing: "../../../examples/instancing.rs",
    tessellation: "../../../examples/tessellation.rs",
    geometry: "../../../examples/geometry.rs",
    stream_out: "../../../examples/stream_out.rs",
    compute: "../../../examples/compute.rs",
    indirect: "../../../examples/indirect.rs",
    threads: "../../../examples/threads.rs",
    playground: "../../../examples/playground.rs",
    lighting: "../../../examples/lighting.rs",
    rendering_equation: "../../../examples/rendering_equation.rs",
    animation: "../../../examples/animation.rs",
    arcade: "../../../examples/arcade.rs",
    materials: "../../../examples/materials.rs",
    post_processing: "../../../examples/post_processing.rs",
    walk: "../../../examples/walk.rs",
}

// clap's own help flag would answer before the demo's name is known.
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Args {
    /// The demo to run; with none, they are listed
    #[arg(index = 1, value_name = "NAME")]
    name: Option<String>,

    /// The demo's own arguments, which its help lists
    #[arg(index = 2, value_name = "ARGUMENTS", value_hint = ValueHint::FilePath)]
    arguments: Vec<OsString>,

    /// List the demos and their controls as JSON
    #[arg(long, conflicts_with = "name")]
    json: bool,

    #[command(flatten)]
    options: Options,

    /// Print help; with a NAME, that demo's notes and controls too
    #[arg(short, long)]
    help: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let mut demos = all();
    let valid = NAMES.join(", ");
    match &args.name {
        Some(name) => {
            let index = NAMES.iter().position(|known| known.eq_ignore_ascii_case(&name.replace('-', "_")));
            let unknown = || Error::usage(format!("there is no demo `{name}`; the demos are: {valid}"));
            let index = index.ok_or_else(unknown)?;
            if args.help {
                let demo = &demos[index];
                return print_help(command().about(demo.about().to_owned()).after_help(demo.help()));
            }
            demos[index].parse_arguments(&args.arguments)?;
            demos.push(crate::viewer::built_in(&args.options));
            app::run(&args.options, demos, index)
        }
        None if args.help => print_help(command()),
        None if args.options.is_offscreen() => Err(Error::usage(format!(
            "--output and --record need the name of a demo; the demos are: {valid}"
        ))),
        None if args.json => app::print(&format!("{:#}\n", demos.iter().map(to_json).collect::<Value>())),
        None => app::print(&listing(&demos)),
    }
}

/// This subcommand, as clap describes it.
fn command() -> clap::Command {
    crate::Cli::command().find_subcommand("demo").cloned().unwrap_or_default().bin_name("southpaw demo")
}

fn print_help(mut command: clap::Command) -> Result<()> {
    app::print(&command.render_help().to_string())
}

fn to_json(demo: &Demo) -> Value {
    let describe = |control: &ControlInfo| match &control.values {
        Some(values) => json!({ "name": control.name, "values": values }),
        None if control.kind == ControlKind::Color => json!({ "name": control.name, "kind": "color" }),
        None => json!({ "name": control.name }),
    };
    let controls: Value = demo.controls().iter().map(describe).collect();
    json!({ "name": demo.name(), "about": demo.about(), "controls": controls })
}

fn listing(demos: &[Demo]) -> String {
    let width = NAMES.iter().map(|name| name.len()).max().unwrap_or_default();
    let mut text = String::new();
    for demo in demos {
        text += &format!("{:width$}  {}\n", demo.name(), demo.about());
        for control in demo.controls() {
            let any = match control.kind {
                ControlKind::Color => "COLOR",
                ControlKind::Text => "TEXT",
                _ => "NUMBER",
            };
            let values = control.values.map_or_else(|| any.to_owned(), |values| values.join("|"));
            text += &format!("{:width$}    {}={values}\n", "", control.name);
        }
    }
    text + "\nRun one with `southpaw demo NAME`, and set a control with `--set NAME=VALUE`.\n\
            `southpaw demo NAME --help` gives its notes, and its controls' ranges and defaults.\n"
}
