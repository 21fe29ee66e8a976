//! A status that threads share, and that a terminal shows on one line behind a spinner.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{env, thread};

const TICK: Duration = Duration::from_millis(100);

/// A line that wrapped could not be written over, so the status is cut to this many characters.
const MAX_LENGTH: usize = 60;

/// Clones share one status.
#[derive(Clone, Default)]
pub struct Spinner(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    message: String,
    /// How many columns of the terminal's line may be in use.
    columns: usize,
    finished: bool,
}

impl Spinner {
    /// Shows the status until it is finished, if standard error is a terminal.
    pub fn show(&self) {
        if io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|name| name != "dumb") {
            let spinner = self.clone();
            // The work goes on just as well without a spinner.
            let _ = thread::Builder::new().name("spinner".into()).spawn(move || spinner.spin());
        }
    }

    pub fn message(&self) -> String {
        self.state().message.clone()
    }

    pub fn set_message(&self, message: String) {
        self.state().message = message;
    }

    /// Keeps the line clear while `print` writes to the terminal.
    pub fn suspend(&self, print: impl FnOnce()) {
        let mut state = self.state();
        state.draw("");
        print();
    }

    pub fn finish_and_clear(&self) {
        let mut state = self.state();
        state.draw("");
        state.finished = true;
    }

    fn spin(&self) {
        for spoke in ['|', '/', '-', '\\'].into_iter().cycle() {
            thread::sleep(TICK);
            let mut state = self.state();
            if state.finished {
                return;
            }
            let line = format!("{spoke} {:.MAX_LENGTH$}", state.message);
            state.draw(&line);
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Blanks wipe out the last line, because not every Windows console knows the escape code for that.
    fn draw(&mut self, line: &str) {
        if self.columns > 0 || !line.is_empty() {
            let text = format!("\r{}\r{line}", " ".repeat(self.columns));
            let _ = io::stderr().write_all(text.as_bytes());
        }
        // A character beyond ASCII may be two columns wide.
        self.columns = line.chars().map(|c| if c.is_ascii() { 1 } else { 2 }).sum();
    }
}
