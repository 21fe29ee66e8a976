//! Named spans of CPU time, which [`scope!`](crate::scope) records.
//!
//! Each goes to the [`profiling`] crate, which passes it on to Tracy or puffin if the program has turned one on. That
//! crate keeps nothing itself, so the spans are also kept here, for the panel, the report and the trace file.

// Only the `app` module reads the spans.
#![cfg_attr(not(feature = "app"), allow(dead_code))]

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Instant;

pub use profiling;

/// Times the rest of the enclosing block on the CPU, on any thread.
///
/// The time shows in a demo's panel, its `--report` and its `--trace-file`. It also reaches Tracy or puffin, once your
/// own `Cargo.toml` turns on that backend of the `profiling` crate. While nothing listens, a scope costs one
/// comparison.
///
/// ```
/// fn load(file: &str) {
///     southpaw::scope!("load");
///     // Most profilers want a name that is fixed, so text that varies goes second.
///     southpaw::scope!("decode", file);
/// }
/// # load("wall.png");
/// ```
#[macro_export]
macro_rules! scope {
    ($name:literal) => {
        let _scope = $crate::profile::Scope::new($name, "");
        $crate::profile::profiling::scope!($name);
    };
    ($name:literal, $detail:expr) => {
        let detail: &str = $detail;
        let _scope = $crate::profile::Scope::new($name, detail);
        $crate::profile::profiling::scope!($name, detail);
    };
    ($name:expr) => {
        let name: &str = $name;
        let _scope = $crate::profile::Scope::new(name, "");
        $crate::profile::profiling::scope!("scope", name);
    };
}

/// How many more spans may be kept. It is 0 while nothing listens.
static ROOM: AtomicUsize = AtomicUsize::new(0);
static SPANS: Mutex<Vec<CpuSpan>> = Mutex::new(Vec::new());

/// A scope that has ended.
pub(crate) struct CpuSpan {
    pub name: String,
    pub thread: ThreadId,
    /// On the clock of [`now`].
    pub ms: Range<f64>,
}

/// Records a span when it is dropped. It holds a name and a start, unless nothing was listening.
#[derive(Debug)]
pub struct Scope(Option<(String, f64)>);

impl Scope {
    /// Starts the span. The detail may be empty.
    #[inline]
    pub fn new(name: &str, detail: &str) -> Self {
        let has_room =
            ROOM.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |room| room.checked_sub(1)).is_ok();
        let full_name = || if detail.is_empty() { name.to_owned() } else { format!("{name}: {detail}") };
        Self(has_room.then(|| (full_name(), now())))
    }
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        if let Some((name, start)) = self.0.take() {
            let span = CpuSpan { name, thread: thread::current().id(), ms: start..now() };
            SPANS.lock().unwrap_or_else(PoisonError::into_inner).push(span);
        }
    }
}

/// Milliseconds since the first call.
pub(crate) fn now() -> f64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    EPOCH.elapsed().as_secs_f64() * 1000.0
}

/// Keeps the next `count` spans that start, and no more.
pub(crate) fn keep(count: usize) {
    ROOM.store(count, Ordering::Relaxed);
}

/// The spans that have ended since the last call, in the order that they began in.
pub(crate) fn take() -> Vec<CpuSpan> {
    let mut spans = std::mem::take(&mut *SPANS.lock().unwrap_or_else(PoisonError::into_inner));
    spans.sort_by(|a, b| a.ms.start.total_cmp(&b.ms.start));
    spans
}
