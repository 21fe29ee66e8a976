#version 450
// Grows each point into a clockwise square with a side of 0.5.

layout(points) in;
layout(triangle_strip, max_vertices = 4) out;

void main() {
    for (int corner = 0; corner < 4; corner++) {
        gl_Position = gl_in[0].gl_Position + vec4(0.5 * vec2(corner / 2, corner % 2) - 0.25, 0.0, 0.0);
        EmitVertex();
    }
}
