// Tone mapping: from radiance to a displayable linear colour. Doing it before the MSAA resolve keeps bright edges smooth.

// The curve of Khronos's PBR Neutral specification: base colours come out as they were authored, and only
// highlights are squeezed and bleached.
vec3 tone_map(vec3 color) {
    // Every number here is the specification's.
    const float KNEE = 0.76, BLEACH = 0.15;

    float darkest = min(min(color.r, color.g), min(color.b, 0.08));
    color -= darkest - 6.25 * darkest * darkest;
    float peak = max(max(color.r, color.g), max(color.b, KNEE));
    float squeezed = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3(squeezed), color * (squeezed / peak), 1.0 / (1.0 + BLEACH * (peak - squeezed)));
}

vec3 expose_and_tone_map(vec3 radiance, float exposure) {
    // A half-float target would store more than this as infinity, which spreads when it is filtered. The curve
    // would turn infinity into NaN.
    const float BRIGHTEST = 65504.0;

    vec3 exposed = min(radiance * exposure, BRIGHTEST);
    return enabled(TONE_MAPPING) ? tone_map(exposed) : exposed;
}
