#version 450
#extension GL_GOOGLE_include_directive : require
// Lets light through the holes of an alpha mask.

#define TEXTURED
#include "variant.glsl"
#include "material.glsl"

void main() {
    if (base_color().a < material.alpha_cutoff) {
        discard;
    }
}
