// What bloom and tone mapping share. src/render/passes/post.rs writes the constants.

layout(push_constant) uniform Post {
    vec4 rectangle; // the left, top, right and bottom of the part of `source` to read
    vec4 background; // what shows where the source's alpha is 0
    float bloom; // the share of the light that is spread
} post;

layout(set = 0, binding = 0) uniform sampler2D source;

layout(location = 0) in vec2 ndc;
layout(location = 0) out vec4 out_color;

vec2 viewport_uv() {
    return ndc * vec2(0.5, -0.5) + 0.5;
}

// A bilinear sample, some texels away from this pixel's. It stays inside the rectangle.
vec4 source_at(vec2 offset) {
    vec2 texel = 1.0 / textureSize(source, 0);
    vec2 uv = mix(post.rectangle.xy, post.rectangle.zw, viewport_uv()) + offset * texel;
    return textureLod(source, min(max(uv, post.rectangle.xy + texel / 2.0), post.rectangle.zw - texel / 2.0), 0.0);
}
