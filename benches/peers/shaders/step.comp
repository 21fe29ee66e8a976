#version 450

// One link of the chain of dispatches. `step` in src/dispatch.rs does the same on the CPU.

layout(local_size_x = 64) in;

layout(set = 0, binding = 0) readonly buffer Before { uint values[]; } before;
layout(set = 0, binding = 1) writeonly buffer After { uint values[]; } after;

void main() {
    uint index = gl_LocalInvocationID.x;
    after.values[index] = before.values[(index + 1u) % 64u] * 1664525u + index;
}
