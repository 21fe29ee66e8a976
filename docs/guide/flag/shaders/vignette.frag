#version 450
// Darkens the picture towards its corners, as a lens does.

layout(push_constant) uniform Constants {
    float strength;
};
layout(set = 0, binding = 0) uniform sampler2D scene;

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 target;

void main() {
    vec3 light = texture(scene, uv).rgb;
    float from_centre = distance(uv, vec2(0.5));
    target = vec4(light * (1.0 - strength * smoothstep(0.2, 0.7, from_centre)), 1.0);
}
