//! Makes `--explain` readable: its lines are sorted under the guide's ten steps, folded where they repeat, and wrapped.

use std::collections::HashMap;

/// The steps of chapter 3 of the guide. The step numbered `n` is at `n - 1`.
const STEPS: [&str; 10] = [
    "The instance",
    "The surface",
    "The device",
    "The swapchain, and other targets",
    "The buffers and textures",
    "The pipelines",
    "Wait, then acquire",
    "Record",
    "Submit and present",
    "Destroy",
];
const RECORD: usize = 8;

/// Two lines that differ only in their numbers show what changes from call to call. A third adds nothing.
const MAX_WITH_OTHER_NUMBERS: usize = 2;
/// A model may have thousands of buffers, which differ only in their names and sizes.
const MAX_WITH_OTHER_NAMES: usize = 16;

/// The lines of a run that have yet to be printed.
#[derive(Default)]
pub(super) struct Narration {
    /// Each has the form "CALL: text  [file]", and is kept with the number of its step.
    lines: Vec<(usize, String)>,
    is_in_frame: bool,
    /// The number of the last step whose heading has been printed.
    printed_steps: usize,
}

impl Narration {
    pub fn add(&mut self, line: String) {
        // The wait for a frame in flight is the first thing that a frame does.
        self.is_in_frame |= line.starts_with("vkWaitSemaphores");
        // A call with no step of its own serves the one before it, as the binding of memory serves a new buffer.
        let previous = self.lines.last().map_or(1, |&(step, _)| step);
        self.lines.push((self.step_of(&line).unwrap_or(previous), line));
    }

    fn step_of(&self, line: &str) -> Option<usize> {
        let call = call_of(line);
        Some(match call {
            "vkCreateInstance" => 1,
            "vkCreateSurfaceKHR" => 2,
            "vkEnumeratePhysicalDevices" | "vkCreateDevice" => 3,
            "vkGetPhysicalDeviceSurfaceCapabilitiesKHR" | "vkGetPhysicalDeviceFormatProperties" => 4,
            "vkCreateSwapchainKHR" | "vkGetSwapchainImagesKHR" => 4,
            "vkCreateImage" if line.contains("_ATTACHMENT") => 4,
            "vkCreateImage" | "vkCreateBuffer" | "vkCreateSampler" => 5,
            "vkCreateDescriptorSetLayout" | "vkCreateShaderModule" => 6,
            _ if call.starts_with("vkCreate") && call.contains("Pipeline") => 6,
            "vkQueueSubmit2" | "vkQueuePresentKHR" if self.is_in_frame => 9,
            _ if call == "vkAcquireNextImageKHR" || line.contains("\"frame in flight") => 7,
            _ if call.starts_with("vkDestroy") => 10,
            _ if call.starts_with("vkBind") || !self.is_in_frame => return None,
            _ => RECORD,
        })
    }

    /// The text of all that has been added since the last call.
    pub fn take_text(&mut self, width: usize) -> String {
        let lines = std::mem::take(&mut self.lines);
        let last_step = lines.iter().map(|&(step, _)| step).max().unwrap_or(0);
        let mut text = String::new();
        for (step, title) in (1..=last_step).zip(STEPS) {
            let own = lines.iter().filter(|line| line.0 == step).map(|line| line.1.as_str());
            // In a frame, the names tell the story, so lines with new names are never folded.
            let mut folded = fold(own, step != RECORD);
            if folded.is_empty() {
                if step <= self.printed_steps {
                    continue;
                }
                folded.push("This run needs no call here.".to_owned());
            }
            text += &format!("\n== {step}. {title} ==\n");
            text.extend(folded.iter().map(|line| wrap(line, width)));
        }
        self.printed_steps = self.printed_steps.max(last_step);
        text
    }
}

fn call_of(line: &str) -> &str {
    line.split(':').next().unwrap_or_default()
}

/// Replaces each run of lines that are like earlier ones with a count of its calls.
fn fold<'a>(lines: impl Iterator<Item = &'a str>, folds_names: bool) -> Vec<String> {
    let mut kept = Vec::new();
    let mut hidden = Vec::new();
    let mut seen: HashMap<(usize, String), usize> = HashMap::new();
    for line in lines {
        let most_names = if folds_names { MAX_WITH_OTHER_NAMES } else { usize::MAX };
        let likenesses = [
            (line.to_owned(), 1),
            (pattern(line, true), MAX_WITH_OTHER_NUMBERS),
            (pattern(line, false), most_names),
        ];
        let mut is_repeat = false;
        for (kind, (likeness, most)) in likenesses.into_iter().enumerate() {
            let count = seen.entry((kind, likeness)).or_default();
            *count += 1;
            is_repeat |= *count > most;
        }
        if is_repeat {
            hidden.push(call_of(line));
        } else {
            kept.extend(summary(std::mem::take(&mut hidden)));
            kept.push(line.to_owned());
        }
    }
    kept.extend(summary(hidden));
    kept
}

/// The line without its numbers and, unless they are kept, without the names in its quotation marks.
fn pattern(line: &str, keeps_names: bool) -> String {
    let mut is_in_name = false;
    let is_kept = |letter: &char| {
        is_in_name ^= *letter == '"';
        if is_in_name { keeps_names } else { !letter.is_ascii_digit() }
    };
    line.chars().filter(is_kept).collect()
}

fn summary(calls: Vec<&str>) -> Option<String> {
    let mut counts: Vec<(&str, usize)> = Vec::new();
    for call in calls {
        match counts.iter_mut().find(|(known, _)| *known == call) {
            Some((_, count)) => *count += 1,
            None => counts.push((call, 1)),
        }
    }
    let counts: Vec<String> = counts.iter().map(|(call, count)| format!("{count} {call}")).collect();
    (!counts.is_empty()).then(|| format!("(as above: {})", counts.join(", ")))
}

/// Breaks a line between words, and indents all but its first part.
pub(super) fn wrap(line: &str, width: usize) -> String {
    const INDENT: &str = "    ";
    let mut text = String::new();
    let mut column = 0;
    for word in line.split_whitespace() {
        let length = word.chars().count();
        if column > 0 && column + 1 + length > width {
            text.push('\n');
            text += INDENT;
            column = INDENT.len();
        } else if column > 0 {
            text.push(' ');
            column += 1;
        }
        text += word;
        column += length;
    }
    text + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_third_line_with_other_numbers_is_folded_and_a_new_name_is_not() {
        let lines =
            ["draw: 3", "draw: 3", "draw: 6", "draw: 9", "bind: \"a1\"", "bind: \"a2\"", "bind: \"a3\""];
        let expected = ["draw: 3", "(as above: 3 draw)", "bind: \"a1\"", "bind: \"a2\"", "bind: \"a3\""];
        assert_eq!(fold(lines.into_iter(), false), expected);
        let lines = ["draw: 3", "draw: 6", "draw: 9"];
        assert_eq!(fold(lines.into_iter(), false), ["draw: 3", "draw: 6", "(as above: 1 draw)"]);
    }

    #[test]
    fn lines_break_between_words() {
        assert_eq!(wrap("one two three four", 9), "one two\n    three\n    four\n");
    }
}
