//! The names of objects, and the labels that group commands in a debugger.
//!
//! Direct3D 12: `ID3D12Object::SetName` and PIX events. Specification: [Debug
//! Utilities](https://docs.vulkan.org/spec/latest/chapters/debugging.html#debugging-debug-utils).

use std::ffi::CStr;

use ash::ext::debug_utils;
use ash::vk;

/// A name as a C string on the stack: cut to length, and with no control characters, as it may come from
/// a model file and end up in a terminal.
pub struct Label([u8; 128]);

impl Label {
    pub fn new(name: &str) -> Self {
        let (mut bytes, mut end) = ([0; 128], 0);
        for letter in name.chars().map(|letter| if letter.is_control() { '?' } else { letter }) {
            if end + letter.len_utf8() >= bytes.len() {
                break;
            }
            end += letter.encode_utf8(&mut bytes[end..]).len();
        }
        Self(bytes)
    }

    pub fn as_c_str(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.0).unwrap_or_default()
    }

    pub fn as_str(&self) -> &str {
        self.as_c_str().to_str().unwrap_or_default()
    }
}

/// The open labels of a command buffer. Counting them keeps begins and ends paired.
pub struct LabelStack {
    /// Without the extension, labels do nothing.
    debug_utils: Option<debug_utils::Device>,
    commands: vk::CommandBuffer,
    depth: u32,
}

impl LabelStack {
    /// Labels must be begun and ended only while this command buffer is recording.
    pub fn new(debug_utils: Option<debug_utils::Device>, commands: vk::CommandBuffer) -> Self {
        Self { debug_utils, commands, depth: 0 }
    }

    pub fn begin(&mut self, name: &str) {
        let Some(debug_utils) = &self.debug_utils else { return };
        let label = Label::new(name);
        let info = vk::DebugUtilsLabelEXT::default().label_name(label.as_c_str());
        // SAFETY: the command buffer is recording.
        unsafe { debug_utils.cmd_begin_debug_utils_label(self.commands, &info) };
        self.depth += 1;
    }

    /// Ends the innermost label, if there is one.
    pub fn end(&mut self) {
        let Some(debug_utils) = self.debug_utils.as_ref().filter(|_| self.depth > 0) else { return };
        // SAFETY: the command buffer is recording, and a label is open.
        unsafe { debug_utils.cmd_end_debug_utils_label(self.commands) };
        self.depth -= 1;
    }

    pub fn end_all(&mut self) {
        while self.depth > 0 {
            self.end();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Label;

    #[test]
    fn labels_stay_text() {
        assert_eq!(Label::new("a\0b\x1b[2J").as_str(), "a?b?[2J");
        assert_eq!(Label::new(&"é".repeat(100)).as_str(), "é".repeat(63));
    }
}
