//! Why there is a depth buffer, what it holds, and how it runs out of precision.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result, View};
use southpaw::glam::{DVec3, Mat4, Vec3, vec3};
use southpaw::gpu::{Device, Formats, MeshBuffers, Pass, PassDesc, PipelineDesc, SamplerDesc, vk};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::{Lines, palette, solid};
use southpaw::scene::{Vertex, shapes};
use southpaw::shader;

const TITLES: [&str; 9] = [
    "Painter's algorithm",
    "Depth test",
    "The depth buffer",
    "Z-fighting",
    "Near plane moved out",
    "Reversed depth",
    "Depth against distance: crowded at 1",
    "Depth against distance: spread out",
    "Depth against distance: crowded at 0",
];
const BEAM: Vec3 = vec3(3.4, 0.42, 0.22);
const FAR: f32 = 200.0;
/// The distance from one card to the next.
const GAP: f32 = 0.004;
const CARDS_CENTER: Vec3 = vec3(0.0, 0.3, 0.0);
/// The distance at the right end of a graph.
const GRAPH_REACH: f32 = 10.0;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new(
        "depth",
        "The painter's algorithm, the depth buffer, z-fighting and its cures.",
        settings,
        start,
    )
    .notes(
        "Each beam lies over the next, so no order of drawing is right. Below are three cards, almost \
             touching. Depth is about 1 - near / z: a close near plane crowds it against 1, where floats are \
             sparse, and the cards fight. Reversed depth is about near / z, where floats are dense. \
             Under each set of cards is its curve of depth against distance, with a dot where the cards are.",
    )
    .camera(vec3(0.9, 0.8, -5.4), vec3(0.0, 0.1, 0.0))
}

/// The near plane of the first and last panels of cards.
fn settings(controls: &mut Controls) -> f32 {
    controls.choice("near", &[("0.0001", 0.0001), ("0.001", 0.001), ("0.01", 0.01), ("0.1", 0.1)])
}

fn start(device: &Device, formats: Formats) -> Result<Draw<f32>> {
    let painter = solid::pipeline(device, "no depth test", formats, |desc| desc.no_depth())?;
    let less = solid::pipeline(device, "depth less", formats, |desc| desc)?;
    let greater =
        solid::pipeline(device, "depth greater", formats, |desc| desc.depth_test(vk::CompareOp::GREATER))?;
    let beam = solid::mesh(device, "beam", &shapes::cuboid(BEAM))?;
    // Each vertex is rounded in its own way, so a finer card fights in a finer pattern.
    let card = solid::mesh(device, "card", &shapes::grid(1.0, 1.0, 14, 14))?;
    let mut lines = Lines::new(device, formats)?;

    let depth_image = device.create_target("depth of the beams", [1024, 1024], vk::Format::D32_SFLOAT, 1)?;
    let desc = PipelineDesc::without_pixel_shader("depth only", &shader!("demos/depth_only.vert")?);
    let depth_formats = Formats::new(&[], Some(depth_image.format()), 1);
    let depth_only = device.create_pipeline(desc.vertex_layout::<Vertex>().targets(depth_formats))?;
    let desc = PipelineDesc::fullscreen("depth view", &shader!("demos/depth_view.frag")?);
    let viewer = device.create_pipeline(desc.targets(formats))?;
    // A device need not be able to filter a depth format, so this takes the nearest texel.
    let nearest = SamplerDesc::new("nearest").filters(vk::Filter::NEAREST, vk::Filter::NEAREST, None);
    let sampler = device.create_sampler(nearest)?;
    let bindings = device.create_bindings(
        "depth view",
        &viewer,
        0,
        &[("depth_buffer", (&depth_image, &sampler).into())],
    )?;

    Ok(Box::new(move |frame, view, &near| {
        let [painted, tested, shown, fighting, moved, reversed, graphs @ ..] = view.panels(3, TITLES);
        view.caption(painted, "sorted far to near, and still wrong");
        view.caption(shown, "white is near, black is far");
        for (panel, near) in [(fighting, near), (moved, 1.0), (reversed, near)] {
            view.caption(panel, &format!("near plane at {near}"));
        }
        let (eye, fov, aspect, to_view) = (view.eye(), view.fov(), tested.aspect(), view.view_matrix());
        let close_near = math::perspective(fov, aspect, near, FAR)?;
        let distant_near = math::perspective(fov, aspect, 1.0, FAR)?;
        let reversed_depth = math::perspective_reversed(fov, aspect, near, FAR)?;
        let mut beams = beams();
        let distance = |world: Mat4| eye.distance(world.w_axis.truncate());
        beams.sort_by(|a, b| distance(b.0).total_cmp(&distance(a.0)));

        // Near and far planes that lie close round the beams give them the whole range of greys.
        let ends = beams
            .map(|(world, _)| [-0.5_f32, 0.5].map(|end| (to_view * world).transform_point3(BEAM * end).z));
        let front = (ends.as_flattened().iter().copied().fold(f32::MAX, f32::min) - 0.5).max(0.1);
        let back = ends.as_flattened().iter().copied().fold(front, f32::max) * 1.1 + 0.5;
        let tight = math::perspective(fov, aspect, front, back)? * to_view;
        let mut pass = frame.begin_pass(PassDesc::new("depth only").depth(&depth_image).clear_depth(1.0))?;
        pass.set_pipeline(&depth_only);
        for (world, _) in beams {
            pass.push_constants(&(tight * world));
            pass.draw_mesh(&beam);
        }
        pass.end();

        let desc = PassDesc::new("ordinary depth").clear(view.background()).clear_depth(1.0);
        let mut pass = frame.begin_pass(desc.reads(&depth_image))?;
        for (panel, pipeline) in [(painted, &painter), (tested, &less)] {
            pass.set_pipeline(pipeline);
            pass.set_viewport(panel);
            for (world, color) in beams {
                solid::draw(&mut pass, &beam, view.world_to_clip(panel)?, world, color);
            }
        }
        for (panel, projection) in [(fighting, close_near), (moved, distant_near)] {
            pass.set_viewport(panel);
            draw_cards(&mut pass, &card, projection * to_view);
        }
        pass.set_pipeline(&viewer);
        pass.set_viewport(shown);
        pass.set_bindings(&bindings);
        pass.draw(0..3, 0..1);
        pass.end();

        let mut pass = frame.begin_pass(PassDesc::new("reversed depth").clear_depth(0.0).transient())?;
        pass.set_pipeline(&greater);
        pass.set_viewport(reversed);
        draw_cards(&mut pass, &card, reversed_depth * to_view);

        let cards = to_view.transform_point3(CARDS_CENTER).z;
        for (panel, projection) in graphs.into_iter().zip([close_near, distant_near, reversed_depth]) {
            draw_graph(&mut pass, view, &mut lines, panel, projection, cards)?;
        }
        Ok(())
    }))
}

/// The sides of a triangle, each tilted to pass over one neighbour and under the other.
fn beams() -> [(Mat4, Color); 3] {
    let side = Mat4::from_translation(Vec3::NEG_Y * 0.6) * Mat4::from_rotation_y(0.22);
    [(0.0, palette::RED), (1.0, palette::GREEN), (2.0, palette::BLUE)]
        .map(|(third, color)| (Mat4::from_rotation_z(third * TAU / 3.0) * side, color))
}

/// Three cards, each smaller than the last and just in front of it.
fn draw_cards(pass: &mut Pass<'_>, card: &MeshBuffers, world_to_clip: Mat4) {
    let upright =
        Mat4::from_translation(CARDS_CENTER) * Mat4::from_rotation_y(0.25) * Mat4::from_rotation_x(-1.1);
    for (layer, color) in [(0.0, palette::PURPLE), (1.0, palette::YELLOW), (2.0, palette::RED)] {
        let size = vec3(3.5 - 0.8 * layer, 1.0, 2.7 - 0.8 * layer);
        let world = upright * Mat4::from_translation(Vec3::Y * GAP * layer) * Mat4::from_scale(size);
        solid::draw_unlit(pass, card, world_to_clip, world, color);
    }
}

/// The depth that a projection gives at a distance, before it is rounded for the depth buffer.
fn depth_at(projection: Mat4, distance: f32) -> f64 {
    projection.as_dmat4().project_point3(DVec3::Z * f64::from(distance)).z
}

/// Draws depth against distance, and marks the distance of the `cards`.
fn draw_graph(
    pass: &mut Pass<'_>,
    view: &mut View,
    lines: &mut Lines,
    panel: Viewport,
    projection: Mat4,
    cards: f32,
) -> Result<()> {
    // In the graph's own space, x is distance and y is depth.
    let graph_to_clip = Mat4::from_translation(vec3(-0.8, -0.36, 0.5))
        * Mat4::from_scale(vec3(1.68 / GRAPH_REACH, 1.16, 1.0));
    lines.set_width(1.0);
    for depth in [0.0, 0.5, 1.0] {
        lines.line(vec3(0.0, depth, 0.0), vec3(GRAPH_REACH, depth, 0.0), palette::GRID);
        view.label_at(vec3(-0.6, depth, 0.0), graph_to_clip, panel, &depth.to_string(), palette::TEXT);
    }
    for distance in (0..=5_u8).map(|step| GRAPH_REACH * f32::from(step) / 5.0) {
        lines.line(vec3(distance, 0.0, 0.0), vec3(distance, 1.0, 0.0), palette::GRID);
        view.label_at(vec3(distance, -0.14, 0.0), graph_to_clip, panel, &distance.to_string(), palette::TEXT);
    }

    // Each sample is a fixed factor further than the last, because the curve bends most at the near plane.
    let near = math::perspective_parameters(projection)?.near;
    let sample = |step: u8| near * (GRAPH_REACH / near).powf(f32::from(step) / 100.0);
    let on_curve = |distance: f32| vec3(distance, depth_at(projection, distance) as f32, 0.0);
    lines.set_width(3.0);
    for step in 0..100 {
        lines.line(on_curve(sample(step)), on_curve(sample(step + 1)), palette::TEAL);
    }

    if (near..GRAPH_REACH).contains(&cards) {
        lines.dot(on_curve(cards), 10.0, palette::YELLOW);
    }
    if (near..FAR).contains(&cards) {
        // Rounding can swap two depths that are less than a few floats apart.
        let depth = depth_at(projection, cards);
        let change = (depth_at(projection, cards + GAP) - depth).abs();
        let stored = depth as f32;
        let floats = change / f64::from(stored - stored.next_down());
        view.caption(panel, &format!("the cards' depths are about {floats:.1} floats apart"));
    }
    lines.draw_on_top(pass, graph_to_clip, panel);
    Ok(())
}

fn main() -> ExitCode {
    demo().run()
}
