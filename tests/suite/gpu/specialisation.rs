//! Specialisation constants get as many bytes as their types have.

use super::harness::*;
use super::*;

/// A number that an `f32` cannot tell from 1.
const FINE: f64 = 1.0 + 1.0 / (1_u64 << 40) as f64;

/// DXC has no specialisation constants of 64 bits.
fn glsl(text: &str, stage: Stage) -> Result<Shader> {
    ShaderSource::glsl("doubles", format!("#version 450\n{text}"), stage).compile()
}

#[test]
fn a_double_takes_64_bits_or_a_widened_float() {
    let text = "
        layout(constant_id = 0) const float before = 0;
        layout(constant_id = 1) const double exact = 0;
        layout(constant_id = 2) const double widened = 0;
        layout(constant_id = 3) const double unset = 7;
        layout(binding = 0) buffer Numbers { double numbers[]; };
        void main() {
            numbers[0] = before;
            numbers[1] = exact;
            numbers[2] = widened;
            numbers[3] = unset;
        }";
    let desc = ComputePipelineDesc::new("doubles", &glsl(text, Stage::COMPUTE).unwrap())
        .constant(0, 3.0_f32.to_bits())
        .constant_64(1, FINE.to_bits())
        .constant(2, 0.1_f32.to_bits());
    each_device_with(Feature::Float64, |device| {
        let pipeline = device.create_compute_pipeline(desc.clone())?;
        let numbers = storage(device, "numbers", &[0.0_f64; 4]);
        run_kernel(device, &pipeline, &[("Numbers", (&numbers).into())], 1)?;
        assert_eq!(contents::<f64>(device, &numbers), [3.0, FINE, f64::from(0.1_f32), 7.0]);
        assert_refused(
            device.create_compute_pipeline(desc.clone().constant_64(0, u64::MAX)),
            &["constant 0", "4 bytes"],
        );
        Ok(())
    });
}

#[test]
fn a_graphics_pipeline_takes_a_double_too() {
    let text = "
        layout(constant_id = 0) const double exact = 0;
        layout(constant_id = 1) const double widened = 0;
        layout(location = 0) out vec4 color;
        void main() { color = vec4((exact - 1) * 1099511627776.0lf, widened, 0, 1); }";
    each_device_with(Feature::Float64, |device| {
        let pipeline = device.create_pipeline(
            screen(glsl(text, Stage::FRAGMENT)).constant_64(0, FINE.to_bits()).constant(1, 0.2_f32.to_bits()),
        )?;
        let picture = render(device, target([1, 1]), |frame| {
            draw_once(frame, PassDesc::new("test"), &pipeline, &[]).unwrap()
        });
        assert_eq!(picture.pixels, [[255, 51, 0, 255]]);
        Ok(())
    });
}

#[test]
fn a_compute_pipeline_takes_32_bit_constants_on_any_device() {
    let text = "
        [[vk::constant_id(4)]] const int offset = 0;
        [[vk::constant_id(5)]] const bool doubles = false;
        RWStructuredBuffer<int> number : register(u0);
        [numthreads(1, 1, 1)] void cs() { number[0] = number[0] * (doubles ? 2 : 1) + offset; }";
    each_device(|device| {
        let desc = kernel_desc(text).constant(4, (-3_i32).cast_unsigned()).constant(5, 1);
        let number = storage(device, "number", &[10_i32]);
        run_kernel(device, &device.create_compute_pipeline(desc).unwrap(), &[("u0", (&number).into())], 1)
            .unwrap();
        assert_eq!(contents::<i32>(device, &number), [17]);
    });
}
