//! Logs and `--explain`, on standard error.

use std::io::Write;
use std::sync::OnceLock;

use log::{Level, LevelFilter};

use super::printable;

const EXPLAIN: &str = "southpaw::explain";

/// The most detailed level wanted when nothing is being explained. `None` if the logger is not ours.
static USUAL_LEVEL: OnceLock<Option<LevelFilter>> = OnceLock::new();

/// Sends warnings and notices to standard error, or whatever `RUST_LOG` asks for.
///
/// [`run`](super::run) calls this. It does nothing if there is a logger already.
pub fn init_logging() {
    USUAL_LEVEL.get_or_init(|| {
        let builder = || {
            env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("warn,southpaw=info"))
        };
        let usual = builder().build().filter();
        builder()
            .filter_module(EXPLAIN, LevelFilter::Trace)
            .format(|out, record| {
                let text = printable(&record.args().to_string());
                match record.level() {
                    _ if record.target() == EXPLAIN => writeln!(out, "{text}  [{}]", source_file(record)),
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

/// Starts or stops the narration. The global level is the switch, so that silence costs one comparison.
pub(super) fn explain(on: bool) {
    if let Some(&Some(usual)) = USUAL_LEVEL.get() {
        log::set_max_level(if on { LevelFilter::Trace } else { usual });
    }
}

/// The record's file from `src` on, wherever the crate was built.
fn source_file<'a>(record: &log::Record<'a>) -> &'a str {
    let file = record.file().unwrap_or_default();
    &file[file.rfind("src/").or_else(|| file.rfind("src\\")).unwrap_or(0)..]
}
