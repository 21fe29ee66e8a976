#version 450
#extension GL_GOOGLE_include_directive : require
// For depth passes over surfaces with no maps.

#include "contract.glsl"
#include "depth.glsl"
