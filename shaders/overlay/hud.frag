#version 450
#extension GL_GOOGLE_include_directive : require
// A tinted image, with premultiplied alpha. An sRGB target encodes the colour itself, and a UNORM target does not.

#include "hud.glsl"

layout(constant_id = 0) const bool TARGET_IS_SRGB = true;

layout(set = 0, binding = 0) uniform sampler2D image;

layout(location = 0) in vec2 uv;

layout(location = 0) out vec4 out_color;

vec3 encode_srgb(vec3 linear) {
    vec3 curve = 1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055;
    return mix(curve, linear * 12.92, lessThan(linear, vec3(0.0031308)));
}

void main() {
    vec4 color = clamp(sprite.tint * texture(image, uv), 0.0, 1.0);
    vec3 stored = TARGET_IS_SRGB ? color.rgb : encode_srgb(color.rgb);
    out_color = vec4(stored * color.a, color.a);
}
