//! Logs and `--explain`, on standard error.

use std::cell::RefCell;
use std::io::Write;
use std::sync::OnceLock;

use log::{Level, LevelFilter};

use super::narration::{self, Narration};
use super::printable;

const EXPLAIN: &str = "southpaw::explain";
/// Where lines are wrapped when they do not go to a terminal.
const DEFAULT_WIDTH: usize = 100;
/// Enough for the scopes of a load that starts before its run, and little for a program that never starts one.
const EARLY_SCOPES: usize = 1000;

/// The most detailed level wanted when nothing is being explained. `None` if the logger is not ours.
static USUAL_LEVEL: OnceLock<Option<LevelFilter>> = OnceLock::new();

thread_local! {
    /// `Some` during a run with `--explain`. A device stays on one thread, and so does all that is told of it.
    static NARRATION: RefCell<Option<Narration>> = const { RefCell::new(None) };
}

/// Sends warnings and notices to standard error, or whatever `RUST_LOG` asks for.
///
/// [`run`](super::run) calls this. It does nothing if there is a logger already. Call it sooner if you load
/// something before the run, so that its messages are shown and its [scopes](crate::scope) are in the profile.
pub fn init_logging() {
    USUAL_LEVEL.get_or_init(|| {
        crate::profile::keep(EARLY_SCOPES);
        let builder = || {
            env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("warn,southpaw=info"))
        };
        let usual = builder().build().filter();
        builder()
            .filter_module(EXPLAIN, LevelFilter::Trace)
            .format(|out, record| {
                let text = printable(&record.args().to_string());
                match record.level() {
                    _ if record.target() == EXPLAIN => {
                        narrate(out, format!("{text} [{}]", source_file(record)))
                    }
                    Level::Error => writeln!(out, "error: {text}"),
                    Level::Warn => writeln!(out, "warning: {text}"),
                    _ => writeln!(out, "{text}"),
                }
            })
            .try_init()
            .ok()?;
        log::set_max_level(usual);
        Some(usual)
    });
}

/// Keeps a line for the narration. With none, it was `RUST_LOG` that asked, and the line is written at once.
fn narrate(out: &mut impl Write, line: String) -> std::io::Result<()> {
    NARRATION.with_borrow_mut(|kept| match kept {
        Some(kept) => {
            kept.add(line);
            Ok(())
        }
        None => out.write_all(narration::wrap(&line, width()).as_bytes()),
    })
}

/// Starts the narration, or stops it and prints what it has. The global level is the switch, so that silence costs
/// one comparison.
pub(super) fn explain(on: bool) {
    if let Some(&Some(usual)) = USUAL_LEVEL.get() {
        log::set_max_level(if on { LevelFilter::Trace } else { usual });
    }
    NARRATION.with_borrow_mut(|kept| match kept {
        None if on => *kept = Some(Narration::default()),
        Some(narration) if !on => {
            // If standard error is closed, there is nobody to tell.
            let _ = std::io::stderr().write_all(narration.take_text(width()).as_bytes());
        }
        _ => {}
    });
}

/// Prints the rest of the narration when it is dropped, so that a run which fails still tells how far it got.
pub(super) struct NarrationGuard;

impl Drop for NarrationGuard {
    fn drop(&mut self) {
        explain(false);
        NARRATION.take();
    }
}

fn width() -> usize {
    let of_terminal = || console::Term::stderr().size_checked().map(|(_, columns)| usize::from(columns));
    let asked = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    asked.or_else(of_terminal).unwrap_or(DEFAULT_WIDTH)
}

/// The record's file from `src` on, wherever the crate was built.
fn source_file<'a>(record: &log::Record<'a>) -> &'a str {
    let file = record.file().unwrap_or_default();
    &file[file.rfind("src/").or_else(|| file.rfind("src\\")).unwrap_or(0)..]
}
