#version 450
#extension GL_GOOGLE_include_directive : require
// For meshes whose coordinates, tangents or colours are needed.

#define TEXTURED
#include "contract.glsl"
#include "vertex.glsl"
