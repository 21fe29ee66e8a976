#version 450
// ps_texture of the reference cases.

layout(set = 0, binding = 0) uniform texture2D checker;
layout(set = 0, binding = 1) uniform sampler nearest;

layout(location = 0) in vec4 v_color;
layout(location = 0) out vec4 target;

void main() {
    target = texture(sampler2D(checker, nearest), v_color.xy);
}
