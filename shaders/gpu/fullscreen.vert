#version 450
// One triangle that covers the viewport, with no vertex buffer. Its corners go clockwise.
//
//   0 (0, 0) +------+------+ 1 (2, 0)
//            | view |    /
//            | port |  /
//            +------+
//            |    /
//            |  /
//   2 (0, 2) +

layout(location = 0) out vec2 uv;

const vec2 CORNERS[3] = vec2[](vec2(0.0, 0.0), vec2(2.0, 0.0), vec2(0.0, 2.0));

void main() {
    uv = CORNERS[gl_VertexIndex % 3];
    // Texture coordinates grow downwards, and clip space has +Y up.
    gl_Position = vec4(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 0.0, 1.0);
}
