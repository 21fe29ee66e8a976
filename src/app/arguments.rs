//! The command-line arguments that a demo takes besides the shared flags.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::{Error, Result};

/// What the command line gave for the arguments that a demo [declares](super::Demo::argument).
///
/// An argument's name is the first word of its declaration, without any dots: `LEVEL`, or `--seed`.
///
/// ```no_run
/// use southpaw::app::{Arguments, Demo, Draw, Result};
/// use southpaw::gpu::{Device, Formats};
///
/// fn start(_: &Device, _: Formats, arguments: &Arguments) -> Result<Draw<()>> {
///     let level = arguments.path("LEVEL");
///     let seed: u32 = arguments.value("--seed")?.unwrap_or(1);
///     let is_night = arguments.has("--night");
///     println!("{level:?}, {seed}, {is_night}");
///     Ok(Box::new(|_frame, _view, _| Ok(())))
/// }
///
/// fn main() -> std::process::ExitCode {
///     Demo::with_arguments("maze", "A maze.", |_| (), start)
///         .argument("LEVEL", "A model to walk in")
///         .argument("--seed N", "Which maze to build")
///         .argument("--night", "Put the sun out")
///         .run()
/// }
/// ```
#[derive(Debug, Default)]
pub struct Arguments {
    list: Vec<Argument>,
}

#[derive(Debug)]
struct Argument {
    /// As it was declared, such as `--seed N`. It is also clap's ID for the argument.
    usage: &'static str,
    help: String,
    is_given: bool,
    /// They are kept as paths because a path, unlike a string, need not be Unicode.
    values: Vec<PathBuf>,
}

impl Arguments {
    /// Whether the argument was given.
    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some_and(|argument| argument.is_given)
    }

    /// The argument's value as a path, if it was given.
    pub fn path(&self, name: &str) -> Option<&Path> {
        self.paths(name).first().map(PathBuf::as_path)
    }

    /// All the values of an argument such as `FILES...`.
    pub fn paths(&self, name: &str) -> &[PathBuf] {
        self.find(name).map(|argument| argument.values.as_slice()).unwrap_or_default()
    }

    /// The argument's value as a number, a string or anything else that can be parsed, if it was given.
    ///
    /// A value that does not parse is a [usage error](Error::Usage), which names the argument.
    pub fn value<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        let Some(given) = self.path(name) else { return Ok(None) };
        let text = given.to_string_lossy();
        let refuse = |error: T::Err| Error::usage(format!("`{text}` is not a value of {name}: {error}"));
        text.parse().map(Some).map_err(refuse)
    }

    fn find(&self, name: &str) -> Option<&Argument> {
        let found = self.list.iter().find(|argument| argument.name() == name);
        if found.is_none() {
            let names: Vec<&str> = self.list.iter().map(Argument::name).collect();
            log::warn!("the demo asks for the argument `{name}`, but declares only {names:?}");
        }
        found
    }

    pub(super) fn declare(&mut self, usage: &'static str, help: &str) {
        self.list.push(Argument { usage, help: help.to_owned(), is_given: false, values: Vec::new() });
    }

    /// Adds the declared arguments to a parser. clap would panic on the mistakes that this reports.
    pub(super) fn add_to(&self, mut command: Command) -> Result<Command> {
        for argument in &self.list {
            let arg = argument.to_clap();
            let clashes = |other: &Arg| {
                other.get_id() == arg.get_id()
                    || (arg.get_long().is_some() && other.get_long() == arg.get_long())
            };
            let takes_the_rest = |other: &Arg| matches!(other.get_action(), ArgAction::Append);
            let problem = if !argument.is_well_formed() {
                "it should look like `LEVEL`, `FILES...`, `--night` or `--seed N`"
            } else if argument.name().trim_start_matches('-') == "help"
                || command.get_arguments().any(clashes)
            {
                "a shared flag or another argument has that name"
            } else if arg.is_positional() && command.get_positionals().any(takes_the_rest) {
                "it follows an argument that takes all the values"
            } else {
                command = command.arg(arg);
                continue;
            };
            return Err(Error::other(format!("cannot declare the argument `{}`: {problem}", argument.usage)));
        }
        Ok(command)
    }

    /// Takes the values that a parser from [`add_to`](Self::add_to) has found.
    pub(super) fn read(&mut self, matches: &ArgMatches) {
        for argument in &mut self.list {
            if argument.is_switch() {
                argument.is_given = matches.get_flag(argument.usage);
            } else {
                let values = matches.get_many::<OsString>(argument.usage).into_iter().flatten();
                argument.values = values.map(PathBuf::from).collect();
                argument.is_given = !argument.values.is_empty();
            }
        }
    }

    /// A line for each argument.
    pub(super) fn help(&self) -> String {
        self.list.iter().map(|argument| format!("  {}  {}\n", argument.usage, argument.help)).collect()
    }
}

impl Argument {
    fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or_default().trim_end_matches('.')
    }

    /// The `N` of `--seed N`.
    fn value_name(&self) -> Option<&'static str> {
        self.usage.split_once(' ').map(|(_, value)| value.trim_end_matches('.'))
    }

    fn is_switch(&self) -> bool {
        self.usage.starts_with("--") && self.value_name().is_none()
    }

    fn is_well_formed(&self) -> bool {
        let word = self.name().strip_prefix("--").unwrap_or(self.name());
        word.starts_with(char::is_alphanumeric) && !word.contains('=')
    }

    fn to_clap(&self) -> Arg {
        let arg = Arg::new(self.usage).long(self.name().strip_prefix("--")).help(self.help.clone());
        if self.is_switch() {
            return arg.action(ArgAction::SetTrue);
        }
        arg.action(if self.usage.ends_with("...") { ArgAction::Append } else { ArgAction::Set })
            .value_name(self.value_name().unwrap_or(self.name()))
            .value_parser(value_parser!(OsString))
            .allow_negative_numbers(true)
    }
}

#[cfg(test)]
mod tests {
    use clap::Args;

    use super::*;
    use crate::app::Options;

    fn parse(declared: &[&'static str], line: &str) -> Result<Arguments> {
        let mut arguments = Arguments::default();
        for &usage in declared {
            arguments.declare(usage, "");
        }
        let command = arguments.add_to(Options::augment_args(Command::new("test")).no_binary_name(true))?;
        arguments.read(&command.try_get_matches_from(line.split_whitespace()).map_err(Error::usage)?);
        Ok(arguments)
    }

    #[test]
    fn each_kind_of_argument_is_read_among_the_shared_flags() {
        let declared = ["LEVEL", "PROPS...", "--seed N", "--night"];
        let given = parse(&declared, "--seed -3 hall.glb --size 8x8 a.obj b.obj --night").unwrap();
        assert_eq!(given.path("LEVEL"), Some(Path::new("hall.glb")));
        assert_eq!(given.paths("PROPS"), ["a.obj", "b.obj"].map(PathBuf::from));
        assert_eq!(given.value::<i32>("--seed").unwrap(), Some(-3));
        assert!(given.has("--night") && given.has("--seed"));

        let error = given.value::<u32>("--seed").unwrap_err();
        assert!(error.exit_code() == 2 && error.to_string().contains("`-3` is not a value of --seed"));

        let none = parse(&declared, "").unwrap();
        assert!(!none.has("LEVEL") && !none.has("--night") && none.paths("PROPS").is_empty());
        assert_eq!(none.value::<u32>("--seed").unwrap(), None);
    }

    #[test]
    fn a_declaration_that_cannot_work_is_an_error() {
        let mistakes: [&[&str]; 6] =
            [&["--size N"], &["--help"], &["-s"], &[""], &["--seed", "--seed N"], &["FILES...", "LEVEL"]];
        for declared in mistakes {
            let error = parse(declared, "").unwrap_err();
            assert!(error.to_string().contains("cannot declare"), "{declared:?}: {error}");
        }
    }
}
