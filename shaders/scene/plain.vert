#version 450
#extension GL_GOOGLE_include_directive : require
// For meshes that need only positions and normals.

#include "contract.glsl"
#include "vertex.glsl"
