#version 450
// Splits a quad domain once each way.

layout(vertices = 1) out;

void main() {
    gl_TessLevelOuter = float[](2.0, 2.0, 2.0, 2.0);
    gl_TessLevelInner = float[](2.0, 2.0);
}
