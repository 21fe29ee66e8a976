#version 450
// ps_position of the reference cases.

layout(location = 0) out vec4 target;

void main() {
    target = vec4(gl_FragCoord.xy / 64.0, gl_FragCoord.z, 1.0);
}
