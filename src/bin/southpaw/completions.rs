//! `southpaw completions`: a script that teaches a shell the flags and the demos' names.

use clap::builder::PossibleValuesParser;
use clap_complete::Shell;
use southpaw::app::{self, Result};

use crate::demo;

#[derive(clap::Args)]
pub struct Args {
    /// The shell to write the script for
    shell: Shell,
}

pub fn run(args: &Args, command: clap::Command) -> Result<()> {
    let mut command = command.mut_subcommand("demo", |demo| {
        demo.mut_arg("name", |name| name.value_parser(PossibleValuesParser::new(demo::NAMES.iter().copied())))
    });
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "southpaw", &mut script);
    app::print(&String::from_utf8_lossy(&script))
}
