#version 450
#extension GL_GOOGLE_include_directive : require
// Places a traced primitive on the screen.

#include "transform.glsl"

void main() {
    gl_Position = transforms.correction * clip_position();
    gl_PointSize = 1.0;
}
