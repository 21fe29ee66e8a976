// The choices that are fixed when a pipeline is made, so that a pixel pays only for what it uses.
// src/render/passes/pipelines.rs sets them.

layout(constant_id = 0) const uint BRDF = 3;
layout(constant_id = 1) const uint VIEW = 0;
layout(constant_id = 2) const uint SWITCHES = 0;

// The values of VIEW.
const uint LIT = 0, DEPTH = 1, NORMALS = 2, TEX_COORDS = 3, FACES = 4, OVERDRAW = 5;

// The bits of SWITCHES.
const uint BASE_COLOR_MAP = 1 << 0;
const uint METALLIC_ROUGHNESS_MAP = 1 << 1;
const uint NORMAL_MAP = 1 << 2;
const uint OCCLUSION_MAP = 1 << 3;
const uint EMISSIVE_MAP = 1 << 4;
const uint ALPHA_MAP = 1 << 5;
const uint MASKED = 1 << 6;
const uint BLENDED = 1 << 7;
const uint FLAT = 1 << 8;
const uint SUN = 1 << 9;
const uint LAMPS = 1 << 10;
const uint SHADOWS = 1 << 11;
const uint REFLECTIONS = 1 << 12;
const uint HAZE = 1 << 13;
const uint TONE_MAPPING = 1 << 14;
const uint REVERSED_WINDING = 1 << 15;
const uint AMBIENT_OCCLUSION = 1 << 16;
const uint CLEARCOAT = 1 << 17;
const uint SHEEN = 1 << 18;
const uint TRANSMISSION = 1 << 19;
const uint VOLUME = 1 << 20;
const uint SPECULAR_MAP = 1 << 21;
const uint SPECULAR_COLOR_MAP = 1 << 22;
const uint CLEARCOAT_MAP = 1 << 23;
const uint CLEARCOAT_ROUGHNESS_MAP = 1 << 24;
const uint CLEARCOAT_NORMAL_MAP = 1 << 25;
const uint SHEEN_COLOR_MAP = 1 << 26;
const uint SHEEN_ROUGHNESS_MAP = 1 << 27;
const uint TRANSMISSION_MAP = 1 << 28;
const uint THICKNESS_MAP = 1 << 29;

bool enabled(uint any_of) {
    return (SWITCHES & any_of) != 0;
}
