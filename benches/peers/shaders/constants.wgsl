// constants.vert and draw.frag, in wgpu's own language. Each constant buffer has a group to itself, so that
// wgpu does not track the frame's again at every draw.

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var picture_sampler: sampler;
@group(1) @binding(0) var<uniform> world_to_clip: mat4x4<f32>;
@group(2) @binding(0) var<uniform> world: mat4x4<f32>;

struct Varyings {
    @builtin(position) position: vec4<f32>,
    @location(0) uv: vec2<f32>,
}

@vertex
fn vertex_main(@location(0) position: vec3<f32>, @location(1) uv: vec2<f32>) -> Varyings {
    return Varyings(world_to_clip * (world * vec4<f32>(position, 1.0)), uv);
}

@fragment
fn pixel_main(varyings: Varyings) -> @location(0) vec4<f32> {
    return textureSample(picture, picture_sampler, varyings.uv);
}
