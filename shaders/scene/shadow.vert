#version 450
#extension GL_GOOGLE_include_directive : require
// For solid shadow casters, which need no pixel shader.

#include "caster.glsl"
