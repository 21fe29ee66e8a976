//! The results, as a Markdown table or as JSON.

use std::time::Duration;

/// One comparison. Less is better on both sides.
pub struct Row {
    pub key: &'static str,
    work: String,
    ours: f64,
    theirs: f64,
    unit: &'static str,
}

impl Row {
    /// Compares two times, in milliseconds.
    pub fn time(key: &'static str, work: &str, times: [Duration; 2]) -> Self {
        let [ours, theirs] = times.map(|time| time.as_secs_f64() * 1e3);
        Self { key, work: work.into(), ours, theirs, unit: "ms" }
    }

    /// Compares two long times.
    pub fn seconds(key: &'static str, work: &str, times: [Duration; 2]) -> Self {
        let [ours, theirs] = times.map(|time| time.as_secs_f64());
        Self { key, work: work.into(), ours, theirs, unit: "s" }
    }

    /// Compares two amounts of memory, given in KiB.
    pub fn memory(key: &'static str, work: &str, [ours, theirs]: [u64; 2]) -> Self {
        let [ours, theirs] = [ours, theirs].map(|kib| kib as f64 / 1024.0);
        Self { key, work: work.into(), ours, theirs, unit: "MiB" }
    }

    pub fn ratio(&self) -> f64 {
        self.ours / self.theirs
    }
}

/// Every row, as `docs/performance.md` shows them.
pub fn table(rows: &[Row]) -> String {
    let heading = ["Key", "Work", "Ours", "Against", "Ratio"].map(String::from);
    let mut lines = vec![heading];
    lines.extend(rows.iter().map(|row| {
        [
            format!("`{}`", row.key),
            row.work.clone(),
            format!("{:.2} {}", row.ours, row.unit),
            format!("{:.2} {}", row.theirs, row.unit),
            format!("{:.3}", row.ratio()),
        ]
    }));
    let widths: [usize; 5] =
        std::array::from_fn(|column| lines.iter().map(|line| line[column].len()).max().unwrap_or(0));
    lines.insert(1, widths.map(|width| "-".repeat(width)));

    let pad = |line: &[String; 5]| {
        let cells: Vec<_> = line.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        format!("| {} |", cells.join(" | "))
    };
    lines.iter().map(pad).collect::<Vec<_>>().join("\n")
}

/// An object that maps each key to its ratio: the worst, where several rows share a key.
pub fn json(rows: &[Row]) -> String {
    let worst = |key| rows.iter().filter(|row| row.key == key).map(Row::ratio).fold(0.0, f64::max);
    let ratios: serde_json::Value = rows.iter().map(|row| (row.key, worst(row.key))).collect();
    format!("{ratios:#}")
}
