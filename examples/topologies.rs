//! The input assembler: twelve vertices, joined in every way that it knows.

use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec3, vec3};
use southpaw::gpu::vk::{self, PrimitiveTopology as Topology};
use southpaw::gpu::{Device, Feature, Formats, PassDesc, PipelineDesc, Vertex};
use southpaw::math::Color;
use southpaw::render::Lines;
use southpaw::render::palette::{BLUE, GREEN, ORANGE, PINK, PURPLE, RED, TEAL, TEXT, YELLOW};
use southpaw::shader;

const COUNT: u32 = 12;
const CUT: u16 = u16::MAX;

/// Each panel's title, topology, indices if it has any, and the feature that it needs.
const PANELS: [(&str, Topology, &[u16], Option<Feature>); 12] = [
    ("Point list", Topology::POINT_LIST, &[], None),
    ("Line list", Topology::LINE_LIST, &[], None),
    ("Line strip", Topology::LINE_STRIP, &[], None),
    ("Triangle list", Topology::TRIANGLE_LIST, &[], None),
    ("Triangle strip", Topology::TRIANGLE_STRIP, &[], None),
    (
        "Strip, restarted after 5",
        Topology::TRIANGLE_STRIP,
        &[0, 1, 2, 3, 4, 5, CUT, 6, 7, 8, 9, 10, 11],
        None,
    ),
    ("Indexed triangle list", Topology::TRIANGLE_LIST, &[0, 1, 2, 1, 3, 2, 8, 9, 10, 9, 11, 10], None),
    ("Patch list, 4 points each", Topology::PATCH_LIST, &[], Some(Feature::Tessellation)),
    ("Line list, adjacency", Topology::LINE_LIST_WITH_ADJACENCY, &[], Some(Feature::Geometry)),
    ("Line strip, adjacency", Topology::LINE_STRIP_WITH_ADJACENCY, &[], Some(Feature::Geometry)),
    ("Triangle list, adjacency", Topology::TRIANGLE_LIST_WITH_ADJACENCY, &[], Some(Feature::Geometry)),
    ("Triangle strip, adjacency", Topology::TRIANGLE_STRIP_WITH_ADJACENCY, &[], Some(Feature::Geometry)),
];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Point {
    position: Vec3,
    color: Color,
}

impl Vertex for Point {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
        &[("position", vk::Format::R32G32B32_SFLOAT), ("color", vk::Format::R32G32B32A32_SFLOAT)];
}

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("topologies", "The same vertices under every primitive topology.", settings, start).notes(
        "A primitive takes the colour of its first vertex. The all-ones index restarts a strip. Adjacency \
         adds neighbours that only a geometry shader sees. Lower the count: an unfinished primitive is \
         dropped.",
    )
}

struct Settings {
    wireframe: bool,
    count: u32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        wireframe: controls.toggle("wireframe", false),
        count: controls.count("count", 1..=COUNT, COUNT),
    }
}

/// A folded ribbon in clip space, with even vertices below and odd ones above.
fn ribbon(index: u32) -> Point {
    let (pair, side) = (index / 2, (index % 2) as f32 - 0.5);
    let fold = (pair % 2) as f32 - 0.5;
    let colors = [RED, ORANGE, YELLOW, GREEN, TEAL, BLUE, PURPLE, PINK];
    let position = vec3(0.32 * pair as f32 - 0.8, 0.7 * side + 0.5 * fold, 0.5);
    Point { position, color: colors[index as usize % colors.len()] }
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let points: Vec<Point> = (0..COUNT).map(ribbon).collect();
    let vertices = device.create_buffer("ribbon", vk::BufferUsageFlags::VERTEX_BUFFER, &points)?;
    let mut lines = Lines::new(device, formats)?;
    let (vertex, pixel) = (shader!("demos/topologies.vert")?, shader!("demos/topologies.frag")?);
    let (hull, domain) = (shader!("demos/topologies.tesc")?, shader!("demos/topologies.tese")?);

    // For each panel, filled and then as wireframe: a pipeline, or the feature that the device lacks.
    let mut pipelines = [Vec::new(), Vec::new()];
    let fills = [(vk::PolygonMode::FILL, None), (vk::PolygonMode::LINE, Some(Feature::Wireframe))];
    for (list, (fill, fill_needs)) in pipelines.iter_mut().zip(fills) {
        for (title, topology, _, needs) in PANELS {
            let name =
                if fill == vk::PolygonMode::LINE { format!("{title}, wireframe") } else { title.to_owned() };
            let desc = PipelineDesc::new(&name, &vertex, &pixel).vertex_layout::<Point>().targets(formats);
            // Every second triangle of the list winds backwards, and only a strip makes up for that.
            let desc = desc.cull(vk::CullModeFlags::NONE).fill(fill).no_depth();
            let desc = match topology {
                Topology::PATCH_LIST => desc.tessellation(&hull, &domain, 4),
                _ => desc.topology(topology),
            };
            list.push(match needs.into_iter().chain(fill_needs).find(|&feature| !device.supports(feature)) {
                Some(missing) => Err(missing),
                None => Ok(device.create_pipeline(desc)?),
            });
        }
    }

    Ok(Box::new(move |frame, view, settings| {
        let panels = view.panels(4, PANELS.map(|(title, ..)| title));
        let mut pass = frame.begin_pass(PassDesc::new("topologies").clear(view.background()).transient())?;
        for (index, (_, _, indices, _)) in PANELS.into_iter().enumerate() {
            let panel = panels[index];
            let pipeline = match &pipelines[usize::from(settings.wireframe)][index] {
                Ok(pipeline) => pipeline,
                Err(missing) => {
                    view.caption(panel, &format!("this device has no {missing}"));
                    continue;
                }
            };
            pass.set_viewport(panel);
            pass.set_pipeline(pipeline);
            pass.set_vertices(0, &vertices);
            if indices.is_empty() {
                pass.draw(0..settings.count, 0..1);
            } else {
                let uploaded = pass.upload(indices);
                pass.set_indices(uploaded, vk::IndexType::UINT16);
                pass.draw_indexed(0..indices.len() as u32 - (COUNT - settings.count), 0, 0..1);
            }

            for (number, point) in points.iter().enumerate() {
                let beside = point.position + Vec3::Y * if number % 2 == 1 { 0.19 } else { -0.19 };
                view.label_at(beside, Mat4::IDENTITY, panel, &number.to_string(), TEXT);
                lines.dot(point.position, 6.0, point.color);
            }
            lines.draw_on_top(&mut pass, Mat4::IDENTITY, panel);
        }
        Ok(())
    }))
}

fn main() -> ExitCode {
    demo().run()
}
