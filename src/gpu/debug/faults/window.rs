//! Faults in a swapchain, on a real window of a private X server.

use std::ffi::CString;
use std::io::{BufRead, BufReader};
use std::num::NonZeroU32;
use std::process::{Child, Command, Stdio};
use std::ptr::NonNull;
use std::rc::Rc;

use ash::vk;
use raw_window_handle as handles;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt, ImageFormat, WindowClass};
use x11rb::xcb_ffi::XCBConnection;

use super::{FAULTS, fail_each_call, validated, with_rule};
use crate::gpu::{Buffering, DeviceDesc, Instance, PassDesc, Result, Swapchain, TargetDesc};
use crate::math::Color;

const SIZE: [u32; 2] = [32, 32];

struct Window {
    connection: XCBConnection,
    id: u32,
    _server: Server,
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        // Unlike `Child::kill`, this signal lets the server remove its socket before it exits.
        Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status().unwrap();
        self.0.wait().unwrap();
    }
}

impl Window {
    fn new() -> Rc<Self> {
        let mut xvfb = Command::new("Xvfb");
        xvfb.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "64x64x24"]);
        let mut server = Server(xvfb.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb"));
        let number = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        let (connection, _) =
            XCBConnection::connect(Some(&CString::new(format!(":{number}")).unwrap())).unwrap();
        let (id, root) = (connection.generate_id().unwrap(), connection.setup().roots[0].root);
        connection
            .create_window(0, id, root, 0, 0, 32, 32, 0, WindowClass::INPUT_OUTPUT, 0, &Default::default())
            .unwrap();
        connection.map_window(id).unwrap().check().unwrap();
        Rc::new(Self { connection, id, _server: server })
    }

    fn swapchain(self: &Rc<Self>, instance: &Instance, gpu: &str) -> Result<Swapchain> {
        Swapchain::new(instance, Some(gpu), self.clone(), TargetDesc::new(SIZE))
    }

    fn resize(&self, [width, height]: [u32; 2]) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.connection.configure_window(self.id, &size).unwrap().check().unwrap();
    }

    /// The red, green and blue that the server shows at the top left.
    fn shown(&self) -> [u8; 3] {
        let image = self
            .connection
            .get_image(ImageFormat::Z_PIXMAP, self.id, 0, 0, 1, 1, !0)
            .unwrap()
            .reply()
            .unwrap();
        [image.data[2], image.data[1], image.data[0]]
    }
}

impl handles::HasWindowHandle for Window {
    fn window_handle(&self) -> Result<handles::WindowHandle<'_>, handles::HandleError> {
        let handle = handles::XcbWindowHandle::new(NonZeroU32::new(self.id).unwrap());
        // SAFETY: the window lasts as long as its connection, which is ours.
        Ok(unsafe { handles::WindowHandle::borrow_raw(handle.into()) })
    }
}

impl handles::HasDisplayHandle for Window {
    fn display_handle(&self) -> Result<handles::DisplayHandle<'_>, handles::HandleError> {
        let handle =
            handles::XcbDisplayHandle::new(NonNull::new(self.connection.get_raw_xcb_connection()), 0);
        // SAFETY: the connection is ours.
        Ok(unsafe { handles::DisplayHandle::borrow_raw(handle.into()) })
    }
}

/// Tries to draw this many frames, and gives the number that it could begin.
fn draw(swapchain: &mut Swapchain, attempts: u32) -> Result<u32> {
    let mut drawn = 0;
    for _ in 0..attempts {
        let Some(mut frame) = swapchain.begin_frame()? else { continue };
        frame.begin_pass(PassDesc::new("clear").clear(Color::hex(0x4080c0)))?.end();
        frame.present()?;
        drawn += 1;
    }
    Ok(drawn)
}

fn always(name: &'static str, fault: vk::Result) -> impl Fn(&str, usize) -> Option<vk::Result> {
    move |call, _| (call == name).then_some(fault)
}

#[test]
fn each_fault_in_a_window_ends_in_recovery_or_a_clean_error() {
    let window = Window::new();
    validated(|instance| {
        let run = || {
            let mut swapchain = window.swapchain(instance, "swiftshader")?;
            let before = draw(&mut swapchain, 2)?;
            swapchain.set_buffering(Buffering::TRIPLE)?;
            assert!(before + draw(&mut swapchain, 3)? >= 4, "one fault cost more than one frame");
            Ok(())
        };
        fail_each_call(run, |call, fault, recovered| {
            if ["vkAcquireNextImageKHR", "vkQueuePresentKHR"].contains(&call) {
                let fatal = vk::Result::ERROR_DEVICE_LOST..=vk::Result::ERROR_OUT_OF_HOST_MEMORY;
                assert_eq!(recovered, !fatal.contains(&fault), "{fault:?} from {call}");
            }
        });
    });
}

#[test]
fn a_swapchain_that_stays_suboptimal_is_made_again_only_once() {
    validated(|instance| {
        let mut swapchain = Window::new().swapchain(instance, "lavapipe").unwrap();
        let (drawn, _) =
            with_rule(always("vkQueuePresentKHR", vk::Result::SUBOPTIMAL_KHR), || draw(&mut swapchain, 10));
        assert_eq!((drawn.unwrap(), swapchain.info().recreations), (10, 1));
    });
}

#[test]
fn a_surface_that_is_always_lost_is_given_up() {
    let lost = vk::Result::ERROR_SURFACE_LOST_KHR;
    validated(|instance| {
        let mut swapchain = Window::new().swapchain(instance, "lavapipe").unwrap();
        let (outcome, calls) = with_rule(always("vkAcquireNextImageKHR", lost), || draw(&mut swapchain, 100));
        assert!(outcome.unwrap_err().is(lost));
        assert_eq!(calls.iter().filter(|&&call| call == "vkCreateSwapchainKHR").count(), 3);
    });
}

#[test]
fn a_hidden_window_times_out_and_a_minimised_one_calls_nothing() {
    validated(|instance| {
        let mut swapchain = Window::new().swapchain(instance, "lavapipe").unwrap();
        let (drawn, _) =
            with_rule(always("vkAcquireNextImageKHR", vk::Result::TIMEOUT), || draw(&mut swapchain, 5));
        assert_eq!((drawn.unwrap(), swapchain.info().recreations), (0, 0));

        swapchain.resize([0, 32]);
        let (drawn, calls) = with_rule(|_, _| None, || draw(&mut swapchain, 5));
        assert_eq!((drawn.unwrap(), calls), (0, vec![]));
        swapchain.resize(SIZE);
        assert_eq!(draw(&mut swapchain, 5).unwrap(), 5);
    });
}

#[test]
fn a_steady_frame_neither_idles_nor_creates() {
    validated(|instance| {
        let mut swapchain = Window::new().swapchain(instance, "swiftshader").unwrap();
        swapchain.set_buffering(Buffering::TRIPLE).unwrap();
        draw(&mut swapchain, 4).unwrap();
        let (drawn, calls) = with_rule(|_, _| None, || draw(&mut swapchain, 20));
        assert_eq!(drawn.unwrap(), 20);
        assert!(
            !calls.iter().any(|call| ["Idle", "Create", "Allocate"].iter().any(|it| call.contains(it))),
            "{calls:?}"
        );
    });
}

#[test]
fn frames_take_the_surfaces_size_when_the_window_is_ahead_of_its_events() {
    let window = Window::new();
    validated(|instance| {
        let mut swapchain = window.swapchain(instance, "lavapipe").unwrap();
        window.resize([50, 20]);
        swapchain.resize([40, 40]);
        assert_eq!(swapchain.begin_frame().unwrap().unwrap().size(), [50, 20]);
        // That frame was abandoned, and its image must not be lost for good.
        assert_eq!(draw(&mut swapchain, 10).unwrap(), 10);
    });
}

#[test]
fn a_surface_with_either_encoding_shows_the_colour_that_was_asked_for() {
    // UNORM shows the linear values of 0x4080c0 as they are: 0.051, 0.216 and 0.527.
    for (srgb, expected) in [(true, [0x40, 0x80, 0xc0]), (false, [13, 55, 134])] {
        for offered in [vk::Format::B8G8R8A8_SRGB, vk::Format::B8G8R8A8_UNORM] {
            let window = Window::new();
            FAULTS.with_borrow_mut(|faults| faults.only_surface_format = Some(offered));
            validated(|instance| {
                let mut swapchain = window.swapchain(instance, "swiftshader").unwrap();
                swapchain.set_srgb(srgb);
                assert_eq!(swapchain.formats().is_srgb(), srgb);
                draw(&mut swapchain, 3).unwrap();
            });
            assert_eq!(window.shown(), expected, "{offered:?}");
        }
    }
}

#[test]
fn a_suboptimal_swapchain_follows_a_growing_window_with_no_call_to_resize() {
    let window = Window::new();
    validated(|instance| {
        let mut swapchain = window.swapchain(instance, "lavapipe").unwrap();
        with_rule(always("vkQueuePresentKHR", vk::Result::SUBOPTIMAL_KHR), || {
            for side in [36, 40, 44, 48] {
                window.resize([side; 2]);
                draw(&mut swapchain, 3).unwrap();
                assert_eq!(swapchain.info().size, [side; 2]);
                assert!(!swapchain.needs_redraw());
            }
        });
    });
}

#[test]
fn a_present_that_is_out_of_date_asks_for_another_frame() {
    validated(|instance| {
        let mut swapchain = Window::new().swapchain(instance, "lavapipe").unwrap();
        draw(&mut swapchain, 1).unwrap();
        assert!(!swapchain.needs_redraw());
        let out_of_date = always("vkQueuePresentKHR", vk::Result::ERROR_OUT_OF_DATE_KHR);
        assert_eq!(with_rule(out_of_date, || draw(&mut swapchain, 1)).0.unwrap(), 1);
        assert!(swapchain.needs_redraw());
        draw(&mut swapchain, 1).unwrap();
        assert!(!swapchain.needs_redraw());
    });
}

#[test]
fn two_windows_share_a_device_that_is_opened_step_by_step() {
    let windows = [Window::new(), Window::new()];
    validated(|instance| {
        let surfaces = windows.clone().map(|window| instance.create_surface(window).unwrap());
        let adapters = instance.adapters().unwrap();
        let adapter = adapters.iter().find(|adapter| adapter.name().contains("SwiftShader")).unwrap();
        let device = instance
            .create_device(adapter, DeviceDesc::new().surface(&surfaces[0]).surface(&surfaces[1]))
            .unwrap();
        let mut swapchains =
            surfaces.map(|surface| Swapchain::on_device(&device, surface, TargetDesc::new(SIZE)).unwrap());
        for _ in 0..3 {
            for (swapchain, color) in swapchains.iter_mut().zip([Color::RED, Color::BLUE]) {
                let mut frame = swapchain.begin_frame().unwrap().unwrap();
                frame.begin_pass(PassDesc::new("clear").clear(color)).unwrap().end();
                frame.present().unwrap();
            }
        }
    });
    assert_eq!(windows.map(|window| window.shown()), [[255, 0, 0], [0, 0, 255]]);
}

#[test]
fn a_back_buffer_is_refused_after_its_frame_and_after_its_swapchain() {
    let window = Window::new();
    validated(|instance| {
        let mut swapchain = window.swapchain(instance, "swiftshader").unwrap();
        let frame = swapchain.begin_frame().unwrap().unwrap();
        let back_buffer = frame.back_buffer();
        frame.present().unwrap();
        swapchain.set_buffering(Buffering::TRIPLE).unwrap();
        let mut frame = swapchain.begin_frame().unwrap().unwrap();
        let message = frame.clear_image(&back_buffer, Color::RED).unwrap_err().to_string();
        assert!(message.contains("only during its own frame"), "{message}");
        frame.clear_image(&frame.back_buffer(), Color::GREEN).unwrap();
        frame.present().unwrap();
    });
    assert_eq!(window.shown(), [0, 255, 0]);
}
