#version 450
// A rectangle from the bottom left of the viewport to the patch's point.

layout(quads) in;

void main() {
    gl_Position = vec4(mix(vec2(-1.0), gl_in[0].gl_Position.xy, gl_TessCoord.xy), 0.5, 1.0);
}
