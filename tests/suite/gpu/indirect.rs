//! Draws whose arguments the GPU reads from a buffer.

use southpaw::gpu::MeshBuffers;

use super::harness::*;
use super::*;

/// Four columns of six vertices each. Indices 3 to 8 draw the column at the base vertex.
fn columns(device: &Device) -> MeshBuffers {
    let vertices = [-1.0, -0.5, 0.0, 0.5].map(|left| rectangle(left, 1.0, left + 0.5, -1.0));
    device.create_mesh("columns", vertices.as_flattened(), &[0_u16, 0, 0, 0, 1, 2, 3, 4, 5]).unwrap()
}

/// Which of the [`columns`] are drawn, in a pass that has the mesh and the pipeline.
fn drawn_columns(
    device: &Device,
    pipeline: &Pipeline,
    draw: impl FnOnce(&mut Pass<'_>),
) -> Result<Vec<usize>> {
    let image = device.create_target("columns", [4, 1], UNORM, 1)?;
    let mesh = columns(device);
    run(device, |frame| {
        let mut pass = frame.begin_pass(PassDesc::new("columns").color(&image))?;
        pass.set_pipeline(pipeline);
        pass.set_mesh(&mesh);
        draw(&mut pass);
        Ok(())
    })?;
    let pixels = texels(device, &image);
    Ok((0..4).filter(|&column| pixels[column] == WHITE).collect())
}

#[test]
fn arguments_are_laid_out_as_in_direct3d() {
    each_device(|device| {
        let white = device.create_pipeline(shapes()).unwrap();
        let drawn = |draw: &dyn Fn(&mut Pass<'_>)| drawn_columns(device, &white, draw).unwrap();
        let plain = storage(device, "plain", &[[6_u32, 1, 0, 0], [6, 0, 6, 0], [6, 1, 18, 0]]);
        assert_eq!(drawn(&|pass| pass.draw_indirect(&plain)), [0, 3]);
        assert_eq!(drawn(&|pass| pass.draw_indirect(plain.slice(16..48))), [3]);

        let indexed = |pass: &mut Pass<'_>| {
            let arguments = pass.upload(&[[6_u32, 1, 3, 6, 0], [6, 1, 3, 12, 0], [0, 1, 3, 18, 0]]);
            pass.draw_indexed_indirect(arguments);
        };
        assert_eq!(drawn(&indexed), [1, 2]);
    });
}

#[test]
fn the_first_instance_chooses_the_instance_data() {
    each_device_with(Feature::IndirectFirstInstance, |device| {
        device.require(Feature::IndirectFirstInstance, "placed")?;
        let desc = shapes_through(shader!("tests/gpu_instance.vert")).instance_layout::<Placement>();
        let drawn = drawn_columns(device, &device.create_pipeline(desc)?, |pass| {
            let placements =
                pass.upload(&[0.0, 0.5, 1.5].map(|x| Placement { unused: 9.0, offset: [x, 0.0] }));
            let arguments = pass.upload(&[6_u32, 2, 3, 0, 1]);
            pass.set_vertices(1, placements);
            pass.draw_indexed_indirect(arguments);
        })?;
        assert_eq!(drawn, [1, 3]);
        Ok(())
    });
}

#[test]
fn a_count_stops_the_draws_early_but_never_takes_them_past_the_slice() {
    each_device_with(Feature::IndirectCount, |device| {
        let white = device.create_pipeline(shapes())?;
        let plain = storage(device, "plain", &[0_u32, 6, 12, 18].map(|first| [6, 1, first, 0]));
        let indexed = storage(device, "indexed", &[0_u32, 6, 12, 18].map(|base| [6, 1, 3, base, 0]));
        for count in [0_u32, 2, 4] {
            let counts = storage(device, "counts", &[1, count]);
            let count_slice = counts.slice(4..8);
            let expected: Vec<usize> = (0..count.min(3) as usize).collect();
            let drawn = drawn_columns(device, &white, |pass| {
                pass.draw_indirect_count(plain.slice(0..48), count_slice)
            })?;
            assert_eq!(drawn, expected);
            let drawn = drawn_columns(device, &white, |pass| {
                pass.draw_indexed_indirect_count(indexed.slice(0..60), count_slice)
            })?;
            assert_eq!(drawn, expected);
        }
        let short_count =
            drawn_columns(device, &white, |pass| pass.draw_indirect_count(&plain, indexed.slice(0..2)));
        assert_refused(short_count, &["indexed", "4 bytes"]);
        Ok(())
    });
}

#[test]
fn a_compute_shader_culls_what_one_call_draws() {
    let text = "
        struct Arguments {
            uint indices;
            uint instances;
            uint first_index;
            int base_vertex;
            uint first_instance;
        };
        cbuffer Culling : register(b0) { uint visible; };
        RWStructuredBuffer<Arguments> draws : register(u0);
        [numthreads(4, 1, 1)] void cs(uint id : SV_GroupIndex) {
            Arguments arguments = { 6, (visible >> id) & 1, 3, 6 * id, 0 };
            draws[id] = arguments;
        }";
    each_device(|device| {
        let cull = kernel(device, text);
        let white = device.create_pipeline(shapes()).unwrap();
        let mesh = columns(device);
        let draws = storage(device, "draws", &[[0_u32; 5]; 4]);
        for (visible, expected) in
            [(0b0101_u32, [WHITE, BLACK, WHITE, BLACK]), (0b1100, [BLACK, BLACK, WHITE, WHITE])]
        {
            let picture = render(device, target([4, 1]), |frame| {
                let culling = frame.upload(&[visible; 4]);
                dispatch(frame, &cull, &[("b0", culling.into()), ("u0", (&draws).into())], [1, 1, 1]);
                let mut pass = begin(frame);
                pass.set_pipeline(&white);
                pass.set_mesh(&mesh);
                pass.draw_indexed_indirect(&draws);
            });
            assert_eq!(picture.pixels, expected);
        }
    });
}

#[test]
fn a_misused_indirect_draw_says_why() {
    each_device(|device| {
        let white = device.create_pipeline(screen(shader!("tests/gpu_white.frag"))).unwrap();
        let arguments = storage(device, "arguments", &[0_u32; 20]);
        let vertices = device.create_buffer("vertices", Usage::VERTEX_BUFFER, &[0_u32; 4]).unwrap();
        let plain = PassDesc::new("indirect");
        let check = |desc: PassDesc, words: &[&str], misuse: &dyn Fn(&mut Pass<'_>)| {
            assert_pass_refused(device, desc, words, |pass| {
                pass.set_pipeline(&white);
                misuse(pass);
            });
        };
        check(plain, &["arguments", "16 bytes", "20"], &|pass| pass.draw_indirect(arguments.slice(0..20)));
        check(plain, &["arguments", "multiple of 4"], &|pass| pass.draw_indirect(arguments.slice(2..18)));
        check(plain, &["arguments", "pass the end"], &|pass| pass.draw_indirect(arguments.slice(64..96)));
        check(plain, &["vertices", "INDIRECT_BUFFER"], &|pass| pass.draw_indirect(&vertices));
        check(plain, &["index buffer"], &|pass| pass.draw_indexed_indirect(&arguments));
        check(plain.writes(&arguments), &["arguments", "that it writes"], &|pass| {
            pass.draw_indirect(&arguments)
        });
        assert_pass_refused(device, plain, &["no pipeline"], |pass| pass.draw_indirect(&arguments));
    });
}
