#version 450
// Shows what a cube map has in one direction, at one level.

layout(push_constant) uniform Lookup { vec3 direction; float level; } lookup;
layout(set = 0, binding = 0) uniform samplerCube picture;
layout(location = 0) out vec4 color;

void main() {
    color = textureLod(picture, lookup.direction, lookup.level);
}
