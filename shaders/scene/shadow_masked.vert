#version 450
#extension GL_GOOGLE_include_directive : require
// For shadow casters with holes.

#define TEXTURED
#include "caster.glsl"
