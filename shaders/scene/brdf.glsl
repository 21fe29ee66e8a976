// How a surface reflects light: the metallic-roughness model of glTF's Appendix B, one function to a term.
// Every model here is reciprocal and conserves energy. layers.glsl adds sheen, a clear coat and glass.
//
//          v   n  h    l        n is the normal, v leads to the viewer and l to the light.
//           \  |  |   /         h lies halfway between v and l. Only facets that face h reflect l into v.
//            \ | |  /           All have length 1, and nl stands for dot(n, l).
//     ________\||_/_______      alpha is the roughness squared.
//
//     f = F D V + (1 - metallic) * diffuse_share * color / pi

const float PI = 3.14159265;
const uint UNLIT = 0, LAMBERT = 1, BLINN_PHONG = 2, GGX = 3;

// What glass, plastic and paint reflect head on. Their index of refraction is 1.5.
const float DIELECTRIC_F0 = 0.04;
// A point light has no highlight at all on a perfect mirror.
const float MIN_ROUGHNESS = 0.05;

struct BrdfParameters {
    vec3 color;
    float metallic;
    float roughness;
    // What the part that is not metal reflects head on, and at a grazing angle.
    vec3 dielectric_f0;
    float dielectric_f90;
    // The share of the light that gets under the surface which passes through, and is not scattered back.
    float transmission;
};

BrdfParameters plain_parameters(vec3 color, float metallic, float roughness) {
    return BrdfParameters(color, metallic, roughness, vec3(DIELECTRIC_F0), 1.0, 0.0);
}

struct Cosines {
    float nl;
    float nv;
    float nh;
    float vh;
};

Cosines cosines_of(vec3 n, vec3 l, vec3 v) {
    vec3 sum = l + v;
    vec3 h = sum * inversesqrt(max(dot(sum, sum), 1e-12));
    vec4 clamped = clamp(vec4(dot(n, l), dot(n, v), dot(n, h), dot(v, h)), 1e-4, 1.0);
    return Cosines(clamped.x, clamped.y, clamped.z, clamped.w);
}

float pow5(float x) {
    float square = x * x;
    return square * square * x;
}

float largest(vec3 color) {
    return max(max(color.r, color.g), color.b);
}

float alpha_of(float roughness) {
    float limited = clamp(roughness, MIN_ROUGHNESS, 1.0);
    return limited * limited;
}

// D: how densely the facets face h (Trowbridge and Reitz, 1975).
//
//     D = alpha^2 / (pi * (nh^2 * (alpha^2 - 1) + 1)^2)
float ggx_distribution(float alpha, float nh) {
    float alpha2 = alpha * alpha;
    // In this order, a very small alpha is not lost to rounding.
    float spread = nh * nh * alpha2 + (1.0 - nh * nh);
    return alpha2 / (PI * spread * spread);
}

// V: the share of those facets that are both lit and seen, divided by 4 nl nv (Heitz, 2014).
//
//     V = 1 / (2 * (nl * sqrt(nv^2 * (1 - alpha^2) + alpha^2) + nv * sqrt(nl^2 * (1 - alpha^2) + alpha^2)))
float smith_visibility(float alpha, float nl, float nv) {
    float alpha2 = alpha * alpha;
    float masking = nl * sqrt(mix(nv * nv, 1.0, alpha2));
    float shadowing = nv * sqrt(mix(nl * nl, 1.0, alpha2));
    return 0.5 / (masking + shadowing);
}

// F: the share of light that one facet reflects (Schlick, 1994).
//
//     F = f0 + (f90 - f0) * (1 - vh)^5
vec3 schlick_fresnel(vec3 f0, float f90, float vh) {
    return mix(f0, vec3(f90), pow5(1.0 - vh));
}

// D V
float ggx_lobe(float alpha, Cosines c) {
    return ggx_distribution(alpha, c.nh) * smith_visibility(alpha, c.nl, c.nv);
}

// What stands for D V in the Blinn-Phong model, normalised as by Ashikhmin and Shirley (2000). The exponent
// makes it as wide as GGX's lobe.
//
//     D V = (e + 1) * nh^e / (8 pi * vh * max(nl, nv)),  with e = 2 / alpha^2 - 2
float blinn_phong_lobe(float alpha, Cosines c) {
    float exponent = 2.0 / (alpha * alpha) - 2.0;
    return (exponent + 1.0) * pow(c.nh, exponent) / (8.0 * PI * c.vh * max(c.nl, c.nv));
}

// Light that is scattered alike in every direction.
//
//     f = color / pi
vec3 lambert_diffuse(vec3 color) {
    return color / PI;
}

// The diffuse layer gets only what the glossy one lets in and out again. Treating both ways alike keeps
// it reciprocal. A rough coat reflects less at grazing angles, so it takes less away.
//
//     share = (1 - f0) * (1 - g * (1 - nl)^5) * (1 - g * (1 - nv)^5),  with g = f90 * (1 - 0.9 alpha)
float diffuse_share(BrdfParameters base, float alpha, Cosines c) {
    float grazing_loss = base.dielectric_f90 * (1.0 - 0.9 * alpha);
    float way_in = 1.0 - grazing_loss * pow5(1.0 - c.nl);
    float way_out = 1.0 - grazing_loss * pow5(1.0 - c.nv);
    return (1.0 - largest(base.dielectric_f0)) * way_in * way_out;
}

// The f of the rendering equation, without the cosine.
vec3 brdf(uint model, BrdfParameters base, vec3 n, vec3 l, vec3 v) {
    if (model == LAMBERT) {
        return lambert_diffuse(base.color);
    }
    Cosines c = cosines_of(n, l, v);
    float alpha = alpha_of(base.roughness);
    float lobe = model == GGX ? ggx_lobe(alpha, c) : blinn_phong_lobe(alpha, c);
    vec3 f0 = mix(base.dielectric_f0, base.color, base.metallic);
    float f90 = mix(base.dielectric_f90, 1.0, base.metallic);
    float scattered = (1.0 - base.metallic) * (1.0 - base.transmission) * diffuse_share(base, alpha, c);
    return schlick_fresnel(f0, f90, c.vh) * lobe + lambert_diffuse(base.color) * scattered;
}
