#version 450
// egui multiplies colours while they are sRGB-encoded. The target encodes, so decode the product.

layout(set = 0, binding = 0) uniform sampler2D atlas;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 color;

layout(location = 0) out vec4 out_color;

void main() {
    vec4 encoded = color * texture(atlas, uv);
    vec3 curve = pow((encoded.rgb + 0.055) / 1.055, vec3(2.4));
    out_color = vec4(mix(curve, encoded.rgb / 12.92, lessThan(encoded.rgb, vec3(0.04045))), encoded.a);
}
