#version 450
// Keeps what is right of x = 0 and above y = 0.5.

layout(location = 0) in vec2 position;

void main() {
    gl_Position = vec4(position, 0.5, 1.0);
    gl_ClipDistance[0] = position.x;
    gl_ClipDistance[1] = position.y - 0.5;
}
