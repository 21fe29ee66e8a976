#version 450
// A texture and its sampler in one binding, which only GLSL has.

layout(set = 0, binding = 0) uniform sampler2D map;

layout(location = 0) out vec4 color;

void main() {
    color = texture(map, vec2(0.75, 0.25));
}
