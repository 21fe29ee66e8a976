#version 450
#extension GL_GOOGLE_include_directive : require
// For materials with maps, and meshes with colours.

#define TEXTURED
#include "contract.glsl"
#include "pixel.glsl"
