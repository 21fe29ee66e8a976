//! `VK_EXT_debug_utils`: validation messages, object names and labels.
//!
//! Direct3D 12: `ID3D12InfoQueue`, `ID3D12Object::SetName` and PIX events.

use std::ffi::{CStr, c_void};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};

use super::device::Core;

/// A program that errs in every frame would otherwise fill memory with messages.
const KEPT_MESSAGES: usize = 100;

/// The warnings and errors of the validation layer.
///
/// It outlives its instance, so that mistakes made during teardown can be read too.
#[derive(Debug, Clone, Default)]
pub struct ValidationLog(Arc<Mutex<Messages>>);

#[derive(Debug, Default)]
struct Messages {
    count: usize,
    first: Vec<String>,
}

impl ValidationLog {
    /// How many there have been.
    pub fn count(&self) -> usize {
        lock(&self.0).count
    }

    /// The text of the first hundred.
    pub fn messages(&self) -> Vec<String> {
        lock(&self.0).first.clone()
    }

    /// A messenger that writes here. The log must outlive it.
    pub(super) fn messenger_info(&self) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(Kind::GENERAL | Kind::VALIDATION | Kind::PERFORMANCE)
            .pfn_user_callback(Some(on_message))
            .user_data(Arc::as_ptr(&self.0).cast_mut().cast())
    }
}

fn lock(messages: &Mutex<Messages>) -> MutexGuard<'_, Messages> {
    messages.lock().unwrap_or_else(PoisonError::into_inner)
}

unsafe extern "system" fn on_message(
    _severity: Severity,
    _kind: Kind,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    log: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: Vulkan's data is valid for the call, and `log` is the pointer from `messenger_info`.
    let (id, text, log) = unsafe {
        ((*data).message_id_name_as_c_str(), (*data).message_as_c_str(), &*log.cast::<Mutex<Messages>>())
    };
    let text = text.unwrap_or_default().to_string_lossy();
    // The loader uses this channel for remarks on the machine's set-up, such as a driver that it skipped.
    if id == Some(c"Loader Message") {
        log::info!("Vulkan loader: {text}");
    } else {
        log::error!("validation: {text}");
        let mut messages = lock(log);
        messages.count += 1;
        if messages.first.len() < KEPT_MESSAGES {
            messages.first.push(text.into_owned());
        }
    }
    vk::FALSE
}

/// A name as a C string on the stack: cut to length, and with no control characters, as it may come from
/// a model file and end up in a terminal.
pub(super) struct Label([u8; 128]);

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

impl Core {
    pub fn set_name(&self, handle: impl vk::Handle, name: &str) {
        let Some(debug) = &self.debug else { return };
        let label = Label::new(name);
        let info =
            vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(label.as_c_str());
        // SAFETY: callers pass a live handle of this device. An object works without a name, so a failure
        // is of no account.
        let _ = unsafe { debug.set_debug_utils_object_name(&info) };
    }
}

/// The open labels of one scope of a command buffer. Counting them keeps begins and ends paired.
#[derive(Default)]
pub(super) struct Labels(u32);

impl Labels {
    pub fn begin(&mut self, core: &Core, commands: vk::CommandBuffer, name: &str) {
        let Some(debug) = &core.debug else { return };
        let label = Label::new(name);
        let info = vk::DebugUtilsLabelEXT::default().label_name(label.as_c_str());
        // SAFETY: the command buffer is recording.
        unsafe { debug.cmd_begin_debug_utils_label(commands, &info) };
        self.0 += 1;
    }

    pub fn end(&mut self, core: &Core, commands: vk::CommandBuffer) {
        if let (Some(debug), 1..) = (&core.debug, self.0) {
            // SAFETY: the command buffer is recording, and a label is open.
            unsafe { debug.cmd_end_debug_utils_label(commands) };
            self.0 -= 1;
        }
    }

    pub fn end_all(&mut self, core: &Core, commands: vk::CommandBuffer) {
        (0..self.0).for_each(|_| self.end(core, commands));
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
