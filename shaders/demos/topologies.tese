#version 450
// Places and colours each new vertex between the patch's four points.

layout(quads) in;

layout(location = 0) in vec4 point_color[];

layout(location = 0) out vec4 vertex_color;

vec4 between(vec4 a, vec4 b, vec4 c, vec4 d) {
    return mix(mix(a, b, gl_TessCoord.y), mix(c, d, gl_TessCoord.y), gl_TessCoord.x);
}

void main() {
    gl_Position = between(gl_in[0].gl_Position, gl_in[1].gl_Position,
                          gl_in[2].gl_Position, gl_in[3].gl_Position);
    vertex_color = between(point_color[0], point_color[1], point_color[2], point_color[3]);
}
