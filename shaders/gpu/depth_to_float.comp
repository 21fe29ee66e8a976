#version 450
// Turns the texels of a 16-bit or 24-bit depth image, as a copy leaves them in a buffer, into floats from 0 to 1.

layout(local_size_x = 64) in;

layout(set = 0, binding = 0) readonly buffer Integers { uint words[]; };
layout(set = 0, binding = 1) writeonly buffer Floats { float depths[]; };

layout(push_constant) uniform Texels {
    uint count;
    uint bits;
};

void main() {
    uint largest = (1u << bits) - 1u;
    // There can be more texels than a dispatch has threads, so each thread takes several.
    uint threads = gl_NumWorkGroups.x * gl_WorkGroupSize.x;
    for (uint texel = gl_GlobalInvocationID.x; texel < count; texel += threads) {
        // Two 16-bit texels share a word. A 24-bit texel has its own, whose top byte is undefined.
        uint word = bits == 16u ? words[texel / 2u] >> (16u * (texel % 2u)) : words[texel];
        uint depth = word & largest;
        // A GPU's division may be off by a few bits, and programs compare with 1 to find the background.
        depths[texel] = depth == largest ? 1.0 : float(depth) / float(largest);
    }
}
