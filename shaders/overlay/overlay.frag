#version 450
// egui multiplies colours while they are sRGB-encoded. A UNORM target stores the product as it is. An sRGB
// target encodes what it is given, so for that the product is decoded first.

layout(constant_id = 0) const bool TARGET_IS_SRGB = true;

layout(set = 0, binding = 0) uniform sampler2D atlas;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 color;

layout(location = 0) out vec4 out_color;

vec3 decode_srgb(vec3 encoded) {
    vec3 curve = pow((encoded + 0.055) / 1.055, vec3(2.4));
    return mix(curve, encoded / 12.92, lessThan(encoded, vec3(0.04045)));
}

void main() {
    vec4 encoded = color * texture(atlas, uv);
    out_color = vec4(TARGET_IS_SRGB ? decode_srgb(encoded.rgb) : encoded.rgb, encoded.a);
}
