//! A steady frame makes no heap allocations. Those of the driver are not Rust's, and are not counted.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::VecDeque;
use std::hint::black_box;

use southpaw::glam::Vec3;
use southpaw::gpu::{Buffering, Instance, InstanceDesc, Offscreen};
use southpaw::render::{Camera, Renderer, Settings};
use southpaw::{math, scene};

use super::*;
use crate::support::lavapipe;

thread_local! {
    /// Per thread, since other tests run at the same time.
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
    static BYTES_HELD: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator unchanged. The counters have no destructor and need no
// memory, so they can be used at any point in a thread's life.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES_HELD.set(BYTES_HELD.get() + layout.size() as isize);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES_HELD.set(BYTES_HELD.get() + layout.size() as isize);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES_HELD.set(BYTES_HELD.get() - layout.size() as isize);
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
pub(super) fn assert_steady(device: &Device, target: TargetDesc, mut draw: impl FnMut(&mut Frame<'_>, f32)) {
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

#[test]
fn the_renderer_allocates_nothing_for_glass_blending_occlusion_and_the_ground() {
    lavapipe(|device| {
        let mut glass = scene::Material::new("glass", Color::WHITE);
        glass.transmission = 1.0;
        let mut veil = scene::Material::new("veil", Color::WHITE.with_alpha(0.5));
        veil.alpha = scene::AlphaMode::Blend;
        let mut renderer = Renderer::new(device, hopping_box()).unwrap();
        for (material, x) in [(glass, -1.0), (veil, 1.0)] {
            let material = renderer.add_material(material).unwrap();
            let ball = renderer.add_shape(scene::shapes::sphere(0.5, 8, 4), material).unwrap();
            renderer.place(ball, Vec3::X * x).unwrap();
        }
        let mut settings = Settings::default();
        settings.ambient_occlusion = true;
        settings.ground = Some(-0.5);

        assert_steady(device, TargetDesc::new([32, 18]).depth(Depth::Float), |frame, time| {
            let view = math::look_at(Vec3::new(time, 2.0, -6.0), Vec3::ZERO, Vec3::Y).unwrap();
            renderer.set_time(time);
            renderer.draw(frame, &Camera::perspective(view, 0.8), &settings).unwrap();
        });
    });
}

/// A textured box under a parent, with two clips that move it.
fn hopping_box() -> scene::Scene {
    let mut model = scene::Scene::default();
    let bitmap = model.add_bitmap(scene::Bitmap::from_fn("grey", 2, 2, |_, _| [128; 4]));
    let mut material = scene::Material::new("grey", Color::WHITE);
    material.base_color_map = Some(scene::Texture::new(bitmap));
    let material = model.add_material(material);
    let shape = model.add_shape(scene::shapes::cuboid(Vec3::ONE), material);
    let parent = model.add_node(None, Vec3::ZERO, None);
    model.add_node(Some(parent), Vec3::ZERO, Some(shape));
    for (name, to) in [("hop", Vec3::Y), ("slide", Vec3::X)] {
        let channel = scene::Channel::translations(parent, [(0.0, Vec3::ZERO), (1.0, to)]);
        model.animations.push(scene::Animation::new(name, vec![channel]));
    }
    model
}

#[test]
fn the_renderer_allocates_nothing_as_every_object_and_light_moves() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, scene::Scene::default()).unwrap();
        let model = renderer.add_model(hopping_box()).unwrap();
        renderer.cross_fade(model.clips()[1], 100.0).unwrap();
        let lamp = scene::Light::new(scene::LightKind::Point, Color::WHITE, 1.0);
        let mut nodes = vec![model.root(), renderer.add_light(lamp, Vec3::ZERO, Vec3::Z).unwrap()];
        nodes.extend((0..300).map(|_| renderer.place(model.shapes()[0], Vec3::ZERO).unwrap()));

        let camera = Camera::perspective(math::look_at(Vec3::Z * -20.0, Vec3::ZERO, Vec3::Y).unwrap(), 0.8);
        assert_steady(device, TargetDesc::new([32, 18]).depth(Depth::Float), |frame, time| {
            for (index, &node) in nodes.iter().enumerate() {
                let (sin, cos) = (index as f32 + time).sin_cos();
                renderer.set_transform(node, Vec3::new(sin, cos, time) * 5.0).unwrap();
            }
            renderer.advance(0.1);
            black_box(renderer.bounds());
            renderer.draw(frame, &camera, &Settings::default()).unwrap();
        });
    });
}

/// Every buffer and image also holds some of the heap, so one that was never freed would show here too.
#[test]
fn memory_stays_level_over_20_000_frames_of_adding_and_removing() {
    // Other tests validate these calls. Validating this many frames would take most of a minute.
    let instance = Instance::new(InstanceDesc::new("level memory").validation(false)).unwrap();
    let device = instance.open_device(Some("lavapipe")).unwrap();
    let mut target = Offscreen::new(&device, TargetDesc::new([4, 4]).depth(Depth::Float)).unwrap();
    let mut renderer = Renderer::new(&device, hopping_box()).unwrap();
    let shape = renderer.shape_at(0).unwrap();
    let camera = Camera::perspective(math::look_at(Vec3::Z * -20.0, Vec3::ZERO, Vec3::Y).unwrap(), 0.8);
    let mut settings = Settings::default();
    settings.shadows = false;

    let mut parents = VecDeque::new();
    let mut model = renderer.add_model(hopping_box()).unwrap();
    let mut held_after = |frames: u32| {
        for number in 0..frames {
            let parent = renderer.place(shape, Vec3::X * (number % 7) as f32).unwrap();
            let child = renderer.add_node(Some(parent), Vec3::Y, Some(shape)).unwrap();
            renderer
                .set_light(child, Some(scene::Light::new(scene::LightKind::Point, Color::WHITE, 1.0)))
                .unwrap();
            parents.push_back(parent);
            if parents.len() > 5 {
                renderer.remove_node(parents.pop_front().unwrap()).unwrap();
            }
            if number % 40 == 0 {
                let next = renderer.add_model(hopping_box()).unwrap();
                renderer.remove_model(&std::mem::replace(&mut model, next)).unwrap();
            }
            let mut frame = target.begin_frame().unwrap();
            renderer.draw(&mut frame, &camera, &settings).unwrap();
            frame.present().unwrap();
        }
        BYTES_HELD.get()
    };
    let settled = held_after(2_000);
    let growth = held_after(18_000) - settled;
    assert!(growth < 18_000, "the heap grew by {growth} bytes, which is over one for each frame");
}

#[test]
fn the_renderer_allocates_nothing_as_a_figure_bends_and_arrays_move() {
    use southpaw::glam::{Mat4, Vec4};

    lavapipe(|device| {
        let mut model = hopping_box();
        let mesh = &mut model.shapes[0].parts[0].mesh;
        (mesh.joints, mesh.weights) = (vec![vec![[0; 4]; 24]], vec![vec![Vec4::X; 24]]);
        mesh.morph_targets.push(scene::MorphTarget::default());
        mesh.morph_targets[0].positions = vec![Vec3::X; 24];
        let mut skin = scene::Skin::default();
        (skin.joints, skin.inverse_binds) = (vec![0], vec![Mat4::IDENTITY]);
        model.skins.push(skin);
        model.nodes[1].skin = Some(0);

        let mut renderer = Renderer::new(device, model).unwrap();
        let figure = renderer.node_at(1).unwrap();
        let arrays =
            [(); 2].map(|()| renderer.place_instances(renderer.shape_at(0).unwrap(), &[], &[]).unwrap());
        renderer.set_transform(arrays[1], Vec3::Y).unwrap();
        let camera = Camera::perspective(math::look_at(Vec3::Z * -20.0, Vec3::ZERO, Vec3::Y).unwrap(), 0.8);
        assert_steady(device, TargetDesc::new([32, 18]).depth(Depth::Float), |frame, time| {
            renderer.set_time(time);
            renderer.set_morph_weights(figure, &[time]).unwrap();
            for array in arrays {
                let matrices = [Mat4::from_rotation_y(time); 100];
                renderer.set_instances(array, &matrices, &[Color::RED; 100]).unwrap();
            }
            renderer.draw(frame, &camera, &Settings::default()).unwrap();
        });
    });
}
