// Specialisation constants: the choices that are fixed when a pipeline is made, so that a pixel pays only for what
// it uses. src/render/draw/pipelines.rs sets them, and a test in features.rs holds the numbers equal.

layout(constant_id = 0) const uint BRDF = 3;
layout(constant_id = 1) const uint VIEW = 0;
layout(constant_id = 2) const uint FEATURES = 0;
layout(constant_id = 3) const uint MAPS = 0;

// The values of VIEW.
const uint LIT = 0, DEPTH = 1, NORMALS = 2, TEX_COORDS = 3, FACES = 4, OVERDRAW = 5;

// The bits of FEATURES. src/render/draw/features.rs says what each one means.
const uint BASE_COLOR_RGB = 1 << 0;
const uint BASE_COLOR_ALPHA = 1 << 1;
const uint MASKED = 1 << 2;
const uint BLENDED = 1 << 3;
const uint FLAT = 1 << 4;
const uint REVERSED_WINDING = 1 << 5;
const uint CLEARCOAT = 1 << 6;
const uint SHEEN = 1 << 7;
const uint TRANSMISSION = 1 << 8;
const uint VOLUME = 1 << 9;
const uint SUN = 1 << 10;
const uint PUNCTUAL_LIGHTS = 1 << 11;
const uint SHADOWS = 1 << 12;
const uint REFLECTIONS = 1 << 13;
const uint SSAO = 1 << 14;
const uint FOG = 1 << 15;
const uint TONE_MAPPING = 1 << 16;
const uint PEELED = 1 << 17;
const uint LAST_LAYER = 1 << 18;
const uint TRANSPARENT_BACKGROUND = 1 << 19;
const uint DECAL = 1 << 20;

// The kinds of map, in the order of `Material::maps`. MAPS has a bit for each.
const uint BASE_COLOR_MAP = 0;
const uint METALLIC_ROUGHNESS_MAP = 1;
const uint NORMAL_MAP = 2;
const uint OCCLUSION_MAP = 3;
const uint EMISSIVE_MAP = 4;
const uint SPECULAR_MAP = 5;
const uint SPECULAR_COLOR_MAP = 6;
const uint CLEARCOAT_MAP = 7;
const uint CLEARCOAT_ROUGHNESS_MAP = 8;
const uint CLEARCOAT_NORMAL_MAP = 9;
const uint SHEEN_COLOR_MAP = 10;
const uint SHEEN_ROUGHNESS_MAP = 11;
const uint TRANSMISSION_MAP = 12;
const uint THICKNESS_MAP = 13;
const uint HOOK_0_MAP = 14;
const uint HOOK_1_MAP = 15;
const uint HOOK_2_MAP = 16;
const uint HOOK_3_MAP = 17;

bool enabled(uint any_of) {
    return (FEATURES & any_of) != 0;
}

bool has_map(uint kind) {
    return (MAPS & (1u << kind)) != 0;
}
