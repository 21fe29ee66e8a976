#version 450
// Lays the domain over the screen as Direct3D draws it: u to the right and v down, with triangle_cw.

layout(quads, equal_spacing, cw) in;
layout(location = 0) out vec4 v_color;

void main() {
    gl_Position = vec4(gl_TessCoord.xy * vec2(2.0, -2.0) + vec2(-1.0, 1.0), 0.5, 1.0);
    v_color = vec4(gl_TessCoord.xy, 0.0, 1.0);
}
