#version 450
#extension GL_GOOGLE_include_directive : require
// Streams out the clip position of each traced vertex.

#include "transform.glsl"

layout(location = 0, xfb_buffer = 0, xfb_stride = 16, xfb_offset = 0) out vec4 clip;

void main() {
    clip = clip_position();
    gl_Position = clip;
    gl_PointSize = 1.0;
}
