#version 450
#extension GL_GOOGLE_include_directive : require
// For depth passes over surfaces whose maps or vertex colours cut holes.

#define TEXTURED
#include "contract.glsl"
#include "depth.glsl"
