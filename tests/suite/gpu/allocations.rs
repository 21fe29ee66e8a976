//! A steady frame makes no heap allocations. Those of the driver are not Rust's, and are not counted.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;

use southpaw::glam::Vec3;
use southpaw::gpu::{Buffering, Offscreen};
use southpaw::render::{Camera, Renderer, Settings};
use southpaw::{math, scene};

use super::*;
use crate::support::lavapipe;

thread_local! {
    /// Per thread, since other tests run at the same time.
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator unchanged. The counter has no destructor and needs no
// memory, so it can be used at any point in a thread's life.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn allocations_in(work: impl FnOnce()) -> u64 {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

/// Draws six frames to let every list reach its size, and counts over the same six again.
fn assert_steady(device: &Device, target: TargetDesc, mut draw: impl FnMut(&mut Frame<'_>, f32)) {
    let mut offscreen = Offscreen::new(device, target.buffering(Buffering::TRIPLE)).unwrap();
    let mut six_frames = || {
        for step in 0..6 {
            let mut frame = offscreen.begin_frame().unwrap();
            draw(&mut frame, step as f32 / 10.0);
            frame.present().unwrap();
        }
    };
    six_frames();
    let draws = device.draw_count();
    assert_eq!(allocations_in(six_frames), 0);
    assert!(device.draw_count() >= draws + 6, "the frames drew nothing");
}

#[test]
fn the_counter_sees_allocation_and_growth() {
    let allocate_and_grow = || {
        let mut bytes = black_box(Vec::<u8>::with_capacity(1));
        bytes.reserve(100);
        black_box(bytes);
    };
    assert_eq!(allocations_in(allocate_and_grow), 2);
}

#[test]
fn plain_passes_allocate_nothing() {
    lavapipe(|device| {
        let white = device.create_pipeline(shapes()).unwrap();
        let tinted = device.create_pipeline(screen(shader!("tests/gpu_constants.frag"))).unwrap();
        let image = device.create_target("image", [4, 4], UNORM, 1).unwrap();
        assert_steady(device, target([4, 4]), |frame, time| {
            frame.begin_label("label");
            let mut pass = frame.begin_pass(PassDesc::new("first").color(&image)).unwrap();
            draw_points(&mut pass, &white, &whole_viewport());
            pass.end();
            let mut pass = frame.begin_pass(PassDesc::new("second").reads(&image)).unwrap();
            let constants = pass.upload(&[time; 4]);
            pass.set_pipeline(&tinted);
            pass.bind(0, &[("tint", constants.into())]);
            pass.draw(0..3, 0..1);
            pass.end();
            frame.end_label();
        });
    });
}

#[test]
fn the_renderer_allocates_nothing_as_the_camera_moves() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, scene::showcase()).unwrap();
        let settings = Settings::default();
        assert_steady(device, TargetDesc::new([32, 18]).depth(Depth::Float), |frame, time| {
            let view = math::look_at(Vec3::new(time, 2.0, -6.0), Vec3::Y, Vec3::Y).unwrap();
            renderer.set_time(time);
            renderer.draw(frame, &Camera::perspective(view, 0.8), &settings).unwrap();
        });
    });
}
