#version 450
// Shows one level of a texture.

layout(push_constant) uniform Lookup { float level; } lookup;
layout(set = 0, binding = 0) uniform sampler2D picture;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
    color = textureLod(picture, uv, lookup.level);
}
