// The scene of the `rendering_equation` demo, as shapes that a ray can hit: a room from -1 to 1 with a lamp
// in its ceiling, a block, a glass ball and a jade ball.

layout(push_constant) uniform Problem {
    mat4 clip_to_world;
    vec3 eye;
    uint switches;
    uint bounces;
    uint samples_done;
    uint samples;
} problem;

layout(location = 0) in vec2 ndc;

const uint EMISSION = 1, DIRECT = 2, VISIBILITY = 4, TRANSMISSION = 8, SUBSURFACE = 16;
// Closes the room and makes everything in it glow and reflect alike, which has an exact answer.
const uint FURNACE = 32;

bool is_on(uint bit) {
    return (problem.switches & bit) != 0;
}

const float PI = 3.14159265;
const float FAR = 1e9;
// How far off a surface a ray starts, so that rounding cannot make it hit that surface again.
const float GAP = 1e-3;

const vec3 LAMP_CENTER = vec3(0.0, 1.0, 0.0);
const float LAMP_SIDE = 0.8;
const vec3 BLOCK_CENTER = vec3(-0.3, -0.42, 0.4);
const vec3 BLOCK_HALF_SIZE = vec3(0.29, 0.58, 0.29);
const mat3 BLOCK_TO_WORLD = mat3(0.936, 0.0, 0.352, 0.0, 1.0, 0.0, -0.352, 0.0, 0.936);
// A ball is its centre and its radius.
const vec4 GLASS_BALL = vec4(0.48, -0.615, -0.2, 0.38);
const vec4 JADE_BALL = vec4(-0.45, -0.7, -0.52, 0.3);
const vec3 JADE_COLOR = vec3(0.2, 0.7, 0.4);
const float FURNACE_EMISSION = 0.25;
const float FURNACE_ALBEDO = 0.5;

const uint NOTHING = 0, MATTE = 1, LAMP = 2, GLASS = 3, JADE = 4;

struct Hit {
    uint kind;
    vec3 position;
    vec3 normal;
    vec3 albedo;
    vec3 emission;
};

vec3 lamp_radiance() {
    return is_on(FURNACE) ? vec3(FURNACE_EMISSION) : vec3(10.0, 9.0, 7.5);
}

// The direction from the eye through a point of the panel.
vec3 eye_ray(vec2 point) {
    vec4 near = problem.clip_to_world * vec4(point, 0.0, 1.0);
    return normalize(near.xyz / near.w - problem.eye);
}

// The distances at which a line enters and leaves a box around the origin, by the slab method.
vec2 box_span(vec3 origin, vec3 direction, vec3 half_size) {
    vec3 slowness = 1.0 / mix(direction, vec3(1e-9), equal(direction, vec3(0.0)));
    vec3 entries = -origin * slowness - half_size * abs(slowness);
    vec3 exits = -origin * slowness + half_size * abs(slowness);
    return vec2(max(entries.x, max(entries.y, entries.z)), min(exits.x, min(exits.y, exits.z)));
}

// The outward normal of the cube from -1 to 1, at a point on it.
vec3 cube_normal(vec3 point) {
    vec3 size = abs(point);
    int axis = size.x > max(size.y, size.z) ? 0 : size.y > size.z ? 1 : 2;
    return vec3(axis == 0, axis == 1, axis == 2) * sign(point);
}

float block_distance(vec3 origin, vec3 direction) {
    vec3 local = (origin - BLOCK_CENTER) * BLOCK_TO_WORLD;
    vec2 span = box_span(local, direction * BLOCK_TO_WORLD, BLOCK_HALF_SIZE);
    return span.x > 0.0 && span.x < span.y ? span.x : FAR;
}

// How far a ray goes before it meets a ball, from outside or inside. It is FAR for a miss.
float ball_distance(vec4 ball, vec3 origin, vec3 direction) {
    vec3 to_center = ball.xyz - origin;
    float closest = dot(to_center, direction);
    float half_chord_squared = closest * closest - dot(to_center, to_center) + ball.w * ball.w;
    float half_chord = sqrt(max(half_chord_squared, 0.0));
    float travel = closest > half_chord ? closest - half_chord : closest + half_chord;
    return half_chord_squared > 0.0 && travel > 0.0 ? travel : FAR;
}

// V(x, y) for a point y on the lamp: nothing lies beyond the ceiling, so any hit is in the way.
float visibility(vec3 origin, vec3 to_lamp) {
    float balls = min(ball_distance(GLASS_BALL, origin, to_lamp), ball_distance(JADE_BALL, origin, to_lamp));
    return is_on(VISIBILITY) && min(balls, block_distance(origin, to_lamp)) < FAR ? 0.0 : 1.0;
}

// The first surface along a ray. Walls are seen from inside only, so the camera can look in from any side.
Hit first_hit(vec3 origin, vec3 direction) {
    vec2 room = box_span(origin, direction, vec3(1.0));
    float block = block_distance(origin, direction);
    float glass = ball_distance(GLASS_BALL, origin, direction);
    float jade = ball_distance(JADE_BALL, origin, direction);
    float nearest = min(min(room.y, block), min(glass, jade));

    Hit hit = Hit(MATTE, origin + nearest * direction, vec3(0.0), vec3(0.73), vec3(0.0));
    if (nearest == block) {
        vec3 local = (hit.position - BLOCK_CENTER) * BLOCK_TO_WORLD;
        hit.normal = BLOCK_TO_WORLD * cube_normal(local / BLOCK_HALF_SIZE);
    } else if (nearest == glass) {
        hit.normal = normalize(hit.position - GLASS_BALL.xyz);
        hit.kind = is_on(TRANSMISSION) ? GLASS : MATTE;
    } else if (nearest == jade) {
        hit.normal = normalize(hit.position - JADE_BALL.xyz);
        hit.kind = is_on(SUBSURFACE) ? JADE : MATTE;
        hit.albedo = JADE_COLOR;
    } else {
        hit.normal = -cube_normal(hit.position);
        if (hit.normal.x > 0.5) hit.albedo = vec3(0.7, 0.1, 0.07);
        if (hit.normal.x < -0.5) hit.albedo = vec3(0.1, 0.3, 0.7);
        if (hit.normal.y < -0.5 && max(abs(hit.position.x), abs(hit.position.z)) < LAMP_SIDE / 2.0) {
            hit.kind = LAMP;
            hit.emission = lamp_radiance();
        }
        bool is_open_side = hit.normal.z > 0.5 && !is_on(FURNACE);
        if (room.y < max(room.x, 0.0) || is_open_side) hit.kind = NOTHING;
    }
    if (is_on(FURNACE)) {
        // Glass and jade absorb nothing here, and what absorbs nothing emits nothing.
        bool is_lossless = hit.kind == GLASS || hit.kind == JADE;
        hit.albedo = vec3(is_lossless ? 1.0 : FURNACE_ALBEDO);
        hit.emission = vec3(is_lossless ? 0.0 : FURNACE_EMISSION);
    }
    return hit;
}

// The share of light that glass reflects, by Schlick's formula. The cosine is of the angle in the air.
float fresnel(float cosine) {
    float grazing = 1.0 - cosine;
    return 0.04 + 0.96 * grazing * grazing * grazing * grazing * grazing;
}

// Takes radiance, premultiplied by coverage, to what a display can show.
vec4 tone_map(vec4 light) {
    return vec4((1.0 - exp(-1.6 * light.rgb / max(light.a, 1e-6))) * light.a, light.a);
}
