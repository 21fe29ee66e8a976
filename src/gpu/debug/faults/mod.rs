//! Fault injection, for tests only: any Vulkan call can be made to fail, as it does on other machines.
//!
//! Specification: [Return Codes](https://docs.vulkan.org/spec/latest/chapters/fundamentals.html#fundamentals-returncodes).

mod loader;
mod offscreen;
#[cfg(target_os = "linux")]
mod window;

use ash::vk;

use self::loader::{FAULTS, Faults};
use crate::gpu::{Error, Instance, InstanceDesc, Result};

/// Runs the work under a rule, and gives the calls that it made.
fn with_rule<T>(
    rule: impl FnMut(&str, usize) -> Option<vk::Result> + 'static,
    work: impl FnOnce() -> T,
) -> (T, Vec<&'static str>) {
    FAULTS.set(Faults { rule: Some(Box::new(rule)), ..Faults::default() });
    (work(), FAULTS.take().calls)
}

fn instance() -> Result<Instance> {
    Instance::with_loader(loader::entry(), InstanceDesc::new("faults").validation(true))
}

/// The layer also reports each object that outlives its device or instance, so this finds leaks too.
fn validated(work: impl FnOnce(&Instance)) {
    let instance = instance().unwrap();
    let log = instance.validation_log();
    work(&instance);
    drop(instance);
    assert_eq!(log.messages(), [""; 0]);
}

/// What the specification lets a call return, besides success.
fn possible_results(call: &str) -> Vec<vk::Result> {
    use vk::Result as R;
    let window =
        [R::ERROR_OUT_OF_DATE_KHR, R::SUBOPTIMAL_KHR, R::ERROR_SURFACE_LOST_KHR, R::ERROR_DEVICE_LOST];
    let own: &[R] = match call {
        // The allocator reports every failure to get a block in one way.
        "vkAllocateMemory" => return vec![R::ERROR_OUT_OF_DEVICE_MEMORY],
        "vkAcquireNextImageKHR" => &[&window[..], &[R::TIMEOUT, R::NOT_READY]].concat(),
        "vkQueuePresentKHR" => &window,
        "vkCreateSwapchainKHR" => {
            &[R::ERROR_SURFACE_LOST_KHR, R::ERROR_DEVICE_LOST, R::ERROR_NATIVE_WINDOW_IN_USE_KHR]
        }
        "vkCreateDevice" | "vkQueueSubmit2" | "vkWaitSemaphores" | "vkDeviceWaitIdle" => {
            &[R::ERROR_DEVICE_LOST]
        }
        _ if call.starts_with("vkGetPhysicalDeviceSurface") => &[R::ERROR_SURFACE_LOST_KHR],
        _ => &[],
    };
    [&[R::ERROR_OUT_OF_HOST_MEMORY, R::ERROR_OUT_OF_DEVICE_MEMORY], own].concat()
}

/// Runs the work once for each result that each of its calls could give. It must recover, or fail with
/// that very result. `judge` sees which it did.
fn fail_each_call(work: impl Fn() -> Result<()>, mut judge: impl FnMut(&str, vk::Result, bool)) {
    let (clean, calls) = with_rule(|_, _| None, &work);
    clean.unwrap();
    for (place, name) in calls.into_iter().enumerate() {
        for fault in possible_results(name) {
            let (outcome, _) = with_rule(move |_, at| (at == place).then_some(fault), &work);
            let named = |error: &Error| matches!(error, Error::Vulkan { result, .. } if *result == fault);
            assert!(outcome.as_ref().err().is_none_or(named), "{fault:?} from {name} gave {outcome:?}");
            judge(name, fault, outcome.is_ok());
        }
    }
}
