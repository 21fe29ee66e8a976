//! The `southpaw` command: a model viewer, the demos, and tools for asking what the pipeline does.

#![forbid(unsafe_code)]

mod check;
mod completions;
mod demo;
mod info;
mod shader;
mod trace;
mod viewer;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use southpaw::app;

const EXIT_CODES: &str = "Exit codes: 0 success, 1 failure, 2 usage error, 3 the device lacks a feature.";

/// A Vulkan renderer with Direct3D's left-handed conventions. With no command, it views a model.
#[derive(Parser)]
#[command(name = "southpaw", version, args_conflicts_with_subcommands = true, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    viewer: viewer::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Run a demo, or list them
    Demo(Box<demo::Args>),
    /// Follow one to three vertices through the pipeline
    Trace(Box<trace::Args>),
    /// Compile a shader, and show what it takes and gives
    Shader(shader::Args),
    /// Show devices, features, formats and present modes
    Info(info::Args),
    /// Test whether a device gives Direct3D's results
    Check(check::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    app::init_logging();
    app::exit(match cli.command {
        None => viewer::run(&cli.viewer),
        Some(Command::Demo(args)) => demo::run(&args),
        Some(Command::Trace(args)) => trace::run(&args),
        Some(Command::Shader(args)) => shader::run(&args),
        Some(Command::Info(args)) => info::run(&args),
        Some(Command::Check(args)) => check::run(&args),
        Some(Command::Completions(args)) => completions::run(&args, Cli::command()),
    })
}
