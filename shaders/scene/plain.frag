#version 450
#extension GL_GOOGLE_include_directive : require
// For materials with no maps, on meshes with no colours.

#include "contract.glsl"
#include "pixel.glsl"
