#version 450
#extension GL_GOOGLE_include_directive : require
// Solves L = Le + ∫ L · f · G · V with random paths from the eye, and folds them into the mean so far.

#include "equation_room.glsl"

layout(set = 0, binding = 0) uniform sampler2D mean;
layout(location = 0) out vec4 new_mean;

const float GLASS_INDEX = 1.5;
// Glass does not count as a bounce, so paths get this many more segments to cross it.
const uint GLASS_SEGMENTS = 8;
const float JADE_FREE_PATH = 0.14;
const uint JADE_STEPS = 12;
// The steps of a low-discrepancy sequence, as fractions in 32-bit fixed point. Adding them again and again fills
// a square more evenly than random points do.
const uvec4 IRRATIONAL_STEPS = uvec4(0xc13fa9a9u, 0x91e10da5u, 0x6a09e667u, 0xbb67ae85u);

uint random_state;

// The next number of a permuted congruential generator (PCG).
uint random_bits() {
    random_state = random_state * 747796405u + 2891336453u;
    uint word = ((random_state >> ((random_state >> 28) + 4)) ^ random_state) * 277803737u;
    return (word >> 22) ^ word;
}

vec2 random_pair() {
    uint bits = random_bits();
    return (vec2(bits & 0xffff, bits >> 16) + 0.5) / 65536.0;
}

vec3 on_unit_sphere(vec2 pair) {
    float y = 1.0 - 2.0 * pair.x;
    float angle = 2.0 * PI * pair.y;
    return vec3(sqrt(1.0 - y * y) * vec2(cos(angle), sin(angle)), y).xzy;
}

// Cosine-weighted sampling: a direction with density cos θ / π. Dividing by that cancels the equation's cosine,
// and the π in a matte surface's BRDF.
vec3 cosine_direction(vec3 normal, vec2 pair) {
    return normalize(normal + 0.9999 * on_unit_sphere(pair));
}

// Whether light that was reflected this many times is switched on.
bool is_wanted(uint reflections) {
    return reflections == 0 ? is_on(EMISSION) : reflections == 1 ? is_on(DIRECT) : true;
}

// Le · G · V at one point of the lamp, over the density of picking that point.
vec3 lamp_irradiance(Hit hit, vec2 pair) {
    vec3 offset = LAMP_CENTER + LAMP_SIDE * vec3(pair - 0.5, 0.0).xzy - hit.position;
    float distance_squared = max(dot(offset, offset), 1e-6);
    vec3 to_lamp = offset * inversesqrt(distance_squared);
    float geometry = max(dot(hit.normal, to_lamp), 0.0) * max(to_lamp.y, 0.0) / distance_squared;
    float seen = visibility(hit.position + GAP * hit.normal, to_lamp);
    return lamp_radiance() * geometry * seen * LAMP_SIDE * LAMP_SIDE;
}

// The BTDF: smooth glass reflects or refracts, each as often as Fresnel says.
vec3 glass_direction(vec3 direction, vec3 normal) {
    bool is_entering = dot(direction, normal) < 0.0;
    vec3 refracted = is_entering ? refract(direction, normal, 1.0 / GLASS_INDEX)
                                 : refract(direction, -normal, GLASS_INDEX);
    float reflectance = fresnel(abs(dot(is_entering ? direction : refracted, normal)));
    return random_pair().x < reflectance ? reflect(direction, normal) : refracted;
}

// The BSSRDF: a random walk through the jade ball. Moves the hit to where the walk comes out, with what is
// left of the light as its albedo.
void walk_through_jade(inout Hit hit) {
    vec3 position = hit.position - JADE_BALL.xyz - GAP * hit.normal;
    vec3 direction = cosine_direction(-hit.normal, random_pair());
    float travelled = 0.0;
    for (uint i = 0; i < JADE_STEPS; i++) {
        float to_surface = ball_distance(vec4(vec3(0.0), JADE_BALL.w), position, direction);
        float travel = min(-log(random_pair().x) * JADE_FREE_PATH, to_surface);
        position += travel * direction;
        travelled += travel;
        if (travel == to_surface) break;
        direction = on_unit_sphere(random_pair());
    }
    // A walk that runs out of steps leaves by the nearest point, so that it loses no light.
    hit.normal = normalize(position);
    hit.position = JADE_BALL.xyz + JADE_BALL.w * hit.normal;
    hit.albedo = pow(hit.albedo, vec3(travelled / JADE_BALL.w));
}

// The radiance along one path, with alpha 0 where the eye looks past the room. The first reflection makes most of
// the noise, so it takes its random numbers from `evenly`, a point of the low-discrepancy sequence.
vec4 follow_path(vec3 direction, vec4 evenly) {
    vec3 origin = problem.eye;
    vec3 radiance = vec3(0.0);
    vec3 throughput = vec3(1.0);
    uint reflections = 0;
    bool lamp_was_sampled = false;
    for (uint segment = 0; segment < problem.bounces + 2 + GLASS_SEGMENTS; segment++) {
        Hit hit = first_hit(origin, direction);
        if (hit.kind == NOTHING) return vec4(radiance, segment > 0);
        bool is_counted = hit.kind == LAMP && lamp_was_sampled;
        if (is_wanted(reflections) && !is_counted) radiance += throughput * hit.emission;

        if (hit.kind == GLASS) {
            // With V = 1 the lamp's light has already come straight through the ball.
            lamp_was_sampled = lamp_was_sampled && !is_on(VISIBILITY);
            direction = glass_direction(direction, hit.normal);
            origin = hit.position + GAP * sign(dot(direction, hit.normal)) * hit.normal;
            continue;
        }
        if (reflections > problem.bounces) break;
        if (hit.kind == JADE) walk_through_jade(hit);

        vec4 pairs = reflections == 0 ? evenly : vec4(random_pair(), random_pair());
        reflections++;
        throughput *= hit.albedo;
        if (is_wanted(reflections)) radiance += throughput / PI * lamp_irradiance(hit, pairs.xy);
        lamp_was_sampled = true;
        direction = cosine_direction(hit.normal, pairs.zw);
        origin = hit.position + GAP * hit.normal;
    }
    return vec4(radiance, 1.0);
}

void main() {
    vec2 pixel_size = vec2(dFdx(ndc.x), dFdy(ndc.y));
    random_state = uint(gl_FragCoord.x) | uint(gl_FragCoord.y) << 16;
    random_state = random_bits();
    uvec4 start = uvec4(random_bits(), random_bits(), random_bits(), random_bits());
    random_state = random_bits() + problem.samples_done;
    random_state = random_bits();

    vec4 sum = vec4(0.0);
    for (uint i = 0; i < problem.samples; i++) {
        uvec4 point = start + (problem.samples_done + i) * IRRATIONAL_STEPS;
        vec3 direction = eye_ray(ndc + (random_pair() - 0.5) * pixel_size);
        sum += follow_path(direction, vec4(point >> 8) / 16777216.0);
    }
    if (problem.samples_done > 0) sum += texelFetch(mean, ivec2(gl_FragCoord.xy), 0) * problem.samples_done;
    new_mean = sum / (problem.samples_done + problem.samples);
}
