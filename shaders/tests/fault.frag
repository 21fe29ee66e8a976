#version 450
// Reads from both a lasting and a per-frame set.

layout(set = 0, binding = 0) uniform sampler2D picture;
layout(set = 1, binding = 0) uniform Tint { vec4 tint; };
layout(location = 0) out vec4 color;

void main() {
    color = texture(picture, vec2(0.5)) * tint;
}
