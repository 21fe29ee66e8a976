//! The smallest program that draws: three vertices, two shaders, one pipeline and one pass.

use southpaw::app::{Demo, Draw, Result};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::gpu::{Device, Formats, PassDesc, PipelineDesc, Vertex, vk};
use southpaw::shader;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    position: [f32; 2],
    color: [f32; 3],
}

impl Vertex for Corner {
    // The names are those of the vertex shader's inputs.
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] =
        &[("position", vk::Format::R32G32_SFLOAT), ("color", vk::Format::R32G32B32_SFLOAT)];
}

// The picture runs from -1 to 1, with +Y up. Clockwise corners make a front face; back faces are not drawn.
const CORNERS: [Corner; 3] = [
    Corner { position: [0.0, 0.7], color: [1.0, 0.0, 0.0] },
    Corner { position: [0.45, -0.7], color: [0.0, 1.0, 0.0] },
    Corner { position: [-0.45, -0.7], color: [0.0, 0.0, 1.0] },
];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("triangle", "Three vertices, two shaders and one draw.", |_| (), start)
        .notes("Only the corners have a colour. The rasteriser blends them for every pixel in between.")
}

/// Runs once, and returns the function that draws each frame.
fn start(device: &Device, formats: Formats) -> Result<Draw<()>> {
    let corners = device.create_buffer("corners", vk::BufferUsageFlags::VERTEX_BUFFER, &CORNERS)?;
    let (vertex, pixel) = (shader!("demos/triangle.vert")?, shader!("demos/triangle.frag")?);
    let desc = PipelineDesc::new("triangle", &vertex, &pixel).vertex_layout::<Corner>().targets(formats);
    let pipeline = device.create_pipeline(desc)?;

    Ok(Box::new(move |frame, view, _| {
        let mut pass = frame.begin_pass(PassDesc::new("triangle").clear(view.background()).transient())?;
        pass.set_pipeline(&pipeline);
        pass.set_viewport(view.free_viewport()); // The part of the window that the panel leaves free.
        pass.set_vertices(0, &corners);
        pass.draw(0..3, 0..1); // Three vertices, one instance.
        Ok(())
    }))
}

fn main() -> std::process::ExitCode {
    demo().run()
}
