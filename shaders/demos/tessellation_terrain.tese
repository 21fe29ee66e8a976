#version 450
#extension GL_GOOGLE_include_directive : require
// Displacement: each new vertex of a flat square is lifted by a height function.

#include "tessellation_domain.glsl"

// Each layer of waves is turned, twice as fine as the last and less than half as tall.
float height(vec2 place) {
    float sum = 0.0;
    float amplitude = 0.9;
    vec2 phase = 0.55 * place + vec2(0.6, -0.9);
    for (int layer = 0; layer < 5; layer++) {
        sum += amplitude * sin(phase.x) * cos(phase.y);
        phase = mat2(1.6, 1.2, -1.2, 1.6) * phase + 1.3;
        amplitude *= 0.45;
    }
    return sum;
}

void main() {
    vec2 uv = gl_TessCoord.xy;
    vec3 ground = mix(mix(points[0], points[1], uv.x), mix(points[2], points[3], uv.x), uv.y);
    emit(ground + vec3(0.0, height(ground.xz), 0.0));
}
