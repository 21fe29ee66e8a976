//! `VkDebugUtilsMessengerEXT`: what the validation layer has to say.
//!
//! Direct3D 12: `ID3D12InfoQueue`. Specification: [Debug
//! Messengers](https://docs.vulkan.org/spec/latest/chapters/debugging.html#debugging-debug-messengers).

use std::ffi::c_void;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};

/// A program that errs in every frame would otherwise fill memory with messages.
const KEPT_MESSAGES: usize = 100;

/// The warnings and errors of the validation layer.
///
/// It outlives its instance, so that mistakes made during teardown can be read too.
///
/// ```
/// # use southpaw::gpu::*;
/// fn shut_down(instance: Instance) {
///     let log = instance.validation_log();
///     drop(instance);
///     assert_eq!(log.count(), 0, "{:#?}", log.messages());
/// }
/// ```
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
    pub(in crate::gpu) fn messenger_info(&self) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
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
