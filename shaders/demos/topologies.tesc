#version 450
// Asks for each patch of four points to be cut into three cells by three.

layout(vertices = 4) out;

layout(location = 0) in vec4 vertex_color[];

layout(location = 0) out vec4 point_color[];

void main() {
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    point_color[gl_InvocationID] = vertex_color[gl_InvocationID];
    gl_TessLevelOuter = float[](3.0, 3.0, 3.0, 3.0);
    gl_TessLevelInner = float[](3.0, 3.0);
}
