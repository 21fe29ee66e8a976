#version 450
// Runs once for each pixel that the triangle covers, and says what colour it is.

layout(location = 0) in vec3 blended_color;

layout(location = 0) out vec4 target;

void main() {
    target = vec4(blended_color, 1.0);
}
