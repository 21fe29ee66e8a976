#version 450
// Counts its own runs in a storage buffer.

layout(set = 0, binding = 0) buffer Counter { uint runs; } counter;
layout(location = 0) out vec4 color;

void main() {
    atomicAdd(counter.runs, 1);
    color = vec4(1.0);
}
