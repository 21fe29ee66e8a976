//! One picture from three conventions, and the rules that Vulkan shares with Direct3D.

use southpaw::glam::{Mat4, Vec3};
use southpaw::gpu::{Device, Feature, Frame, PassDesc, PipelineDesc, Shader, TargetDesc, vk};
use southpaw::math::{Color, Convention};
use southpaw::scene::shapes;
use southpaw::shader;

use crate::support::{self, Picture};
use crate::{FORMAT, Vertex};

const BLACK: [u8; 4] = [0, 0, 0, 255];

fn describe(pixel: &Shader) -> PipelineDesc {
    PipelineDesc::new("conventions", &shader!("tests/reference_color.vert").unwrap(), pixel)
        .vertex_layout::<Vertex>()
}

fn colored() -> PipelineDesc {
    describe(&shader!("tests/reference_color.frag").unwrap())
}

fn draw(frame: &mut Frame<'_>, desc: PipelineDesc, vertices: &[Vertex]) {
    let pipeline = frame.device().create_pipeline(desc.targets(frame.formats())).unwrap();
    let buffer = frame.upload(vertices);
    let mut pass =
        frame.begin_pass(PassDesc::new("conventions").clear(Color::BLACK).clear_depth(1.0)).unwrap();
    pass.set_pipeline(&pipeline);
    pass.set_vertices(0, buffer);
    pass.draw(0..vertices.len() as u32, 0..1);
}

fn picture(device: &Device, desc: PipelineDesc, vertices: &[Vertex]) -> Picture {
    support::render(device, TargetDesc::new([64, 64]).format(FORMAT), |frame| draw(frame, desc, vertices))
}

/// Three cubes, as a user of `convention` would write them, with `last` applied after the projection. The red
/// one is up and to the left, and hides part of the green one. The near plane cuts the blue one.
fn cubes(convention: Convention, last: Mat4) -> Vec<Vertex> {
    let mirror = convention.from_left_handed();
    let view =
        convention.look_at(mirror.transform_point3(Vec3::new(0.0, 0.0, -4.0)), Vec3::ZERO, Vec3::Y).unwrap();
    let to_clip = last * convention.perspective(90_f32.to_radians(), 1.0, 2.0, 10.0).unwrap() * view * mirror;
    let mut cube = shapes::cuboid(Vec3::splat(1.5));
    if !convention.is_left_handed() {
        cube.indices.reverse();
    }
    let placed = [
        (Vec3::new(-1.1, 1.2, 0.1), Color::RED),
        (Vec3::new(-0.4, 0.6, 1.3), Color::GREEN),
        (Vec3::new(1.3, -1.4, -1.9), Color::BLUE),
    ];
    let mut vertices = Vec::new();
    for (centre, color) in placed {
        vertices.extend(cube.indices.iter().map(|&index| {
            let position = to_clip * (centre + cube.positions[index as usize]).extend(1.0);
            let shade = 1.0 - 0.5 * cube.normals[index as usize].x.abs();
            Vertex { position: position.to_array(), color: (color.to_vec3() * shade).extend(1.0).to_array() }
        }));
    }
    vertices
}

#[test]
fn three_conventions_give_one_picture() {
    support::each_device(|device| {
        let expected = picture(device, colored(), &cubes(Convention::Direct3D, Mat4::IDENTITY));
        // With a field of view of 90 degrees, (x, y) at distance d lands on pixel 32 + 32 (x, -y) / d.
        assert_eq!(expected.at(24, 24), [255, 0, 0, 255], "the red cube hides the green one here");
        assert_eq!(expected.at(32, 30), [0, 255, 0, 255]);
        assert_eq!(expected.at(56, 58), BLACK, "the blue cube's front is clipped, and its inside is culled");

        for convention in [Convention::Direct3D, Convention::Vulkan, Convention::OpenGl] {
            let front = if convention.is_left_handed() {
                vk::FrontFace::CLOCKWISE
            } else {
                vk::FrontFace::COUNTER_CLOCKWISE
            };
            let by_matrix = colored().convention(Convention::Vulkan).front_face(front);
            let mut ways = vec![("the matrix", by_matrix, convention.to_vulkan())];
            if !convention.has_symmetric_depth() || device.supports(Feature::SymmetricDepth) {
                ways.push(("the pipeline", colored().convention(convention), Mat4::IDENTITY));
            }
            for (way, desc, last) in ways {
                // The products round differently, which can move a pixel that lies on an edge.
                let wrong = picture(device, desc, &cubes(convention, last)).differing(&expected, 1);
                assert!(wrong <= 4, "{convention} through {way}: {wrong} pixels differ");
            }
        }
    });
}

/// A clockwise triangle over the whole screen. Red and green are clip-space x and y.
fn cover() -> [Vertex; 3] {
    [[-1.0, -1.0], [-1.0, 3.0], [3.0, -1.0]]
        .map(|[x, y]| Vertex { position: [x, y, 0.25, 1.0], color: [x, y, 0.0, 1.0] })
}

fn assert_near(actual: [f32; 4], expected: [f32; 4]) {
    assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3), "{actual:?} is not {expected:?}");
}

#[test]
fn pixels_count_from_the_top_left_and_depth_is_kept() {
    support::each_device(|device| {
        let desc = describe(&shader!("tests/reference_position.frag").unwrap());
        let pixels = support::render_floats(device, [4, 4], |frame| draw(frame, desc, &cover()));
        assert_near(pixels[0], [0.5 / 64.0, 0.5 / 64.0, 0.25, 1.0]);
        assert_near(pixels[13], [1.5 / 64.0, 3.5 / 64.0, 0.25, 1.0]);
    });
}

#[test]
fn ddy_looks_down_the_screen() {
    support::each_device(|device| {
        let desc = describe(&shader!("tests/reference_slopes.frag").unwrap());
        for pixel in support::render_floats(device, [4, 4], |frame| draw(frame, desc, &cover())) {
            assert_near(pixel, [0.5, -0.5, 0.0, 1.0]);
        }
    });
}

#[test]
fn the_first_vertex_is_the_provoking_vertex() {
    support::each_device(|device| {
        let desc = describe(&shader!("tests/reference_flat.frag").unwrap());
        let pixels = support::render_floats(device, [4, 4], |frame| draw(frame, desc, &cover()));
        assert_eq!(pixels, [cover()[0].color; 16]);
    });
}

#[test]
fn top_and_left_edges_are_filled() {
    // A square whose edges run through the centres of pixels 8 and 24.
    let corner =
        |[x, y]: [f32; 2]| Vertex { position: [x / 32.0 - 1.0, 1.0 - y / 32.0, 0.5, 1.0], color: [1.0; 4] };
    let square = [[8.5, 8.5], [24.5, 8.5], [8.5, 24.5], [24.5, 24.5]].map(corner);
    support::each_device(|device| {
        let drawn = picture(device, colored().topology(vk::PrimitiveTopology::TRIANGLE_STRIP), &square);
        assert_eq!(drawn.crop([8, 8, 24, 24]).count(|pixel| pixel != BLACK), 256);
        assert_eq!(drawn.count(|pixel| pixel != BLACK), 256);
    });
}

#[test]
fn the_tessellation_domain_starts_at_the_top_left() {
    support::lavapipe(|device| {
        let hull = shader!("tests/reference_domain.tesc").unwrap();
        let domain = shader!("tests/reference_domain.tese").unwrap();
        // With the origin at the bottom left, the triangles would wind the other way and be culled.
        let desc = colored().tessellation(&hull, &domain, 1);
        let pixels = support::render_floats(device, [4, 4], |frame| draw(frame, desc, &cover()[..1]));
        assert_near(pixels[0], [0.125, 0.125, 0.0, 1.0]);
        assert_near(pixels[13], [0.375, 0.875, 0.0, 1.0]);
    });
}
