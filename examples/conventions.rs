//! One scene written three ways, for Direct3D, Vulkan and OpenGL, and what each rule does when it is missed.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::{Device, Feature, Formats, MeshBuffers, PassDesc, PipelineDesc, vk};
use southpaw::math::Convention::{Direct3D, OpenGl, Vulkan};
use southpaw::math::{Color, Convention};
use southpaw::render::{palette, solid};
use southpaw::scene::shapes;

const CW: vk::FrontFace = vk::FrontFace::CLOCKWISE;
const CCW: vk::FrontFace = vk::FrontFace::COUNTER_CLOCKWISE;

/// A title, a caption, the rules that the scene follows, and the rules and front face that it is drawn with.
const PANELS: [(&str, &str, Convention, Convention, vk::FrontFace); 6] = [
    ("Direct3D", "left-handed, Y up, depth 0..1", Direct3D, Direct3D, CW),
    ("Vulkan", "right-handed, Y down, depth 0..1", Vulkan, Vulkan, CCW),
    ("OpenGL", "right-handed, Y up, depth -1..1", OpenGl, OpenGl, CCW),
    ("Direct3D, adapter off", "upside down, and so inside out", Direct3D, Vulkan, CW),
    ("Vulkan, with Direct3D's winding", "inside out", Vulkan, Vulkan, CW),
    ("OpenGL, with Direct3D's depth", "all that is nearer than depth 0 is clipped", OpenGl, Direct3D, CCW),
];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("conventions", "Direct3D, Vulkan and OpenGL give one picture.", settings, start)
        .notes(
            "Each panel has meshes and matrices in its own API's convention. Above, the adapter makes them \
             agree, through pipeline state or through one more matrix. Below, each misses one rule.",
        )
        .camera(vec3(1.9, 3.1, -6.0), vec3(0.0, 0.6, 0.0))
}

struct Settings {
    by_matrix: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings { by_matrix: controls.choice("adapter", &[("state", false), ("matrix", true)]) }
}

/// A letter F, which no flip or mirror leaves unchanged, with a ball before it and a pyramid behind.
fn scene(device: &Device, convention: Convention) -> Result<Vec<(MeshBuffers, Color)>> {
    let parts = [
        ("floor", shapes::cylinder(2.1, 2.1, 0.16, 64), vec3(0.0, -0.09, 0.0), palette::GRID),
        ("stem", shapes::cuboid(vec3(0.5, 2.4, 0.5)), vec3(-0.4, 1.2, 0.0), palette::YELLOW),
        ("upper arm", shapes::cuboid(vec3(1.1, 0.5, 0.5)), vec3(0.4, 2.15, 0.0), palette::YELLOW),
        ("lower arm", shapes::cuboid(vec3(0.75, 0.45, 0.5)), vec3(0.225, 1.25, 0.0), palette::YELLOW),
        ("ball", shapes::sphere(0.45, 48, 24), vec3(1.2, 0.45, -1.0), palette::RED),
        ("pyramid", shapes::pyramid(0.9, 1.1), vec3(-1.35, 0.55, 0.35), palette::BLUE),
    ];
    let mut meshes = Vec::new();
    for (name, mesh, place, color) in parts {
        let mut mesh = mesh.transformed(Mat4::from_translation(place));
        if !convention.is_left_handed() {
            mesh.mirror_z();
        }
        meshes.push((solid::mesh(device, &format!("{name}, {convention}"), &mesh)?, color));
    }
    Ok(meshes)
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let mut cases = Vec::new();
    for (title, _, written_for, drawn_as, front) in PANELS {
        let pipeline = |convention: Convention| {
            solid::pipeline(device, title, formats, |desc: PipelineDesc| {
                desc.convention(convention).front_face(front)
            })
        };
        // The matrix works on every device. As pipeline state, depth from -1 to 1 needs an extension.
        let has_state = !drawn_as.has_symmetric_depth() || device.supports(Feature::SymmetricDepth);
        let by_state = has_state.then(|| pipeline(drawn_as)).transpose()?;
        cases.push((scene(device, written_for)?, by_state, pipeline(Vulkan)?));
    }

    Ok(Box::new(move |frame, view, settings| {
        let panels = view.panels(3, PANELS.map(|(title, ..)| title));
        let desc = PassDesc::new("conventions").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;
        for (index, (meshes, by_state, unadapted)) in cases.iter().enumerate() {
            let (panel, (_, caption, written_for, drawn_as, _)) = (panels[index], PANELS[index]);
            let (pipeline, adapter) = match by_state {
                Some(pipeline) if !settings.by_matrix => (pipeline, Mat4::IDENTITY),
                _ => (unadapted, drawn_as.to_vulkan()),
            };

            let mirror = written_for.from_left_handed();
            let [eye, target] = [view.eye(), view.target()].map(|point| mirror.transform_point3(point));
            // These planes put OpenGL's depth 0 just short of the target, where its loss is easy to see.
            let (near, far) = (0.5 * eye.distance(target), 4.0 * eye.distance(target));
            let projection = written_for.perspective(view.fov(), panel.aspect(), near, far)?;
            let world_to_clip = adapter * projection * written_for.look_at(eye, target, Vec3::Y)?;

            view.caption(panel, caption);
            pass.set_pipeline(pipeline);
            pass.set_viewport(panel);
            for (mesh, color) in meshes {
                // `solid` lights a mesh in the left-handed world. One mirror takes the mesh there, and the
                // other takes it back for the camera.
                solid::draw(&mut pass, mesh, world_to_clip * mirror, mirror, *color);
            }
        }
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
