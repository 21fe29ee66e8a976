// How a surface reflects light. Every model here is reciprocal and conserves energy.
// All vectors have length 1 and point away from the surface: n is its normal, l the light, v the viewer.

const float PI = 3.14159265;
const uint UNLIT = 0, LAMBERT = 1, BLINN_PHONG = 2, GGX = 3;

// What glass, plastic and paint reflect head on.
const float DIELECTRIC_F0 = 0.04;
// A point light has no highlight at all on a perfect mirror.
const float MIN_ROUGHNESS = 0.05;

struct Finish {
    vec3 color;
    float metallic;
    float roughness;
};

float pow5(float x) {
    float square = x * x;
    return square * square * x;
}

vec3 head_on_reflectance(Finish finish) {
    return mix(vec3(DIELECTRIC_F0), finish.color, finish.metallic);
}

// Trowbridge and Reitz's distribution times the height-correlated Smith term (Heitz, 2014).
float ggx_lobe(float alpha, float nl, float nv, float nh) {
    float a2 = alpha * alpha;
    float d = nh * nh * a2 + (1.0 - nh * nh);
    float masking = nl * sqrt(mix(nv * nv, 1.0, a2)) + nv * sqrt(mix(nl * nl, 1.0, a2));
    return a2 / (2.0 * PI * d * d * masking);
}

// Normalised as by Ashikhmin and Shirley (2000), with the exponent that is as wide as GGX's lobe.
float blinn_phong_lobe(float alpha, float nl, float nv, float nh, float vh) {
    float exponent = 2.0 / (alpha * alpha) - 2.0;
    return (exponent + 1.0) * pow(nh, exponent) / (8.0 * PI * vh * max(nl, nv));
}

// The diffuse layer gets only what the glossy one lets in and out again. Treating both ways alike keeps
// it reciprocal. A rough coat reflects less at grazing angles, so it takes less away.
float diffuse_share(float alpha, float nl, float nv) {
    float grazing_loss = 1.0 - 0.9 * alpha;
    float in_and_out = (1.0 - grazing_loss * pow5(1.0 - nl)) * (1.0 - grazing_loss * pow5(1.0 - nv));
    return (1.0 - DIELECTRIC_F0) * in_and_out;
}

// The f of the rendering equation, without the cosine.
vec3 brdf(uint model, Finish finish, vec3 n, vec3 l, vec3 v) {
    if (model == LAMBERT) {
        return finish.color / PI;
    }
    vec3 sum = l + v;
    vec3 h = sum * inversesqrt(max(dot(sum, sum), 1e-12));
    vec4 cosines = clamp(vec4(dot(n, l), dot(n, v), dot(n, h), dot(v, h)), 1e-4, 1.0);
    float nl = cosines.x, nv = cosines.y, nh = cosines.z, vh = cosines.w;

    float roughness = clamp(finish.roughness, MIN_ROUGHNESS, 1.0);
    float alpha = roughness * roughness;
    float lobe = model == GGX ? ggx_lobe(alpha, nl, nv, nh) : blinn_phong_lobe(alpha, nl, nv, nh, vh);
    vec3 fresnel = mix(head_on_reflectance(finish), vec3(1.0), pow5(1.0 - vh));
    return fresnel * lobe + finish.color * ((1.0 - finish.metallic) * diffuse_share(alpha, nl, nv) / PI);
}

// The share of light from all round that leaves towards the viewer, by each layer.
void albedos(uint model, Finish finish, float nv, out vec3 diffuse, out vec3 specular) {
    if (model == LAMBERT) {
        diffuse = finish.color;
        specular = vec3(0.0);
        return;
    }
    // Karis's fit (2014) to the integral of the lobe, as f0 * scale + bias. It saves a look-up table.
    vec4 fit = finish.roughness * vec4(-1.0, -0.0275, -0.572, 0.022) + vec4(1.0, 0.0425, 1.04, -0.04);
    float grazing = 1.04 * (min(fit.x * fit.x, exp2(-9.28 * nv)) * fit.x + fit.y);
    float scale = fit.z - grazing, bias = fit.w + grazing;

    // Light that bounces between facets is put back, or rough metal would be too dark.
    vec3 f0 = head_on_reflectance(finish);
    specular = clamp((f0 * scale + bias) * (1.0 + f0 * (1.0 / (scale + bias) - 1.0)), 0.0, 1.0);
    diffuse = finish.color * (1.0 - finish.metallic) * (1.0 - specular);
}
