// The layers of glTF's material extensions, from the top down. Each passes on what it does not reflect.
//
//     clear coat   KHR_materials_clearcoat
//     sheen        KHR_materials_sheen
//     the base     brdf.glsl, which takes in KHR_materials_specular and KHR_materials_ior
//     glass        KHR_materials_transmission here, and KHR_materials_volume in refraction.glsl

struct Clearcoat {
    float strength;
    float roughness;
    vec3 normal;
};

struct Sheen {
    vec3 color;
    float roughness;
};

// A second GGX lobe, always that of a dielectric with an index of 1.5.
//
//     f = strength * F D V
float clearcoat_brdf(Clearcoat coat, vec3 l, vec3 v) {
    Cosines c = cosines_of(coat.normal, l, v);
    float fresnel = schlick_fresnel(vec3(DIELECTRIC_F0), 1.0, c.vh).g;
    return coat.strength * fresnel * ggx_lobe(alpha_of(coat.roughness), c);
}

float clearcoat_albedo(Clearcoat coat, vec3 v) {
    vec3 terms = brdf_table_terms(coat.roughness, max(dot(coat.normal, v), 0.0));
    return coat.strength * ggx_albedo(vec3(DIELECTRIC_F0), 1.0, terms).g;
}

// Below this, the sheen's lobe is too thin for the BRDF table to follow.
const float MIN_SHEEN_ROUGHNESS = 0.2;

// D for fibres that stand up from the surface, so that their facets face sideways (Conty and Kulla, 2017).
//
//     D = (2 + 1 / alpha) * sin(angle from n to h)^(1 / alpha) / (2 pi)
float charlie_distribution(float alpha, float nh) {
    float sine2 = max(1.0 - nh * nh, 1e-6);
    return (2.0 + 1.0 / alpha) * pow(sine2, 0.5 / alpha) / (2.0 * PI);
}

// The same authors' fit to the logarithm of Smith's lambda, for those fibres.
//
//     L(x) = a / (1 + b * x^c) + d * x + e
float charlie_fit(float alpha, float x) {
    float smoothness = (1.0 - alpha) * (1.0 - alpha);
    float a = mix(21.5473, 25.3245, smoothness);
    float b = mix(3.82987, 3.32435, smoothness);
    float c = mix(0.19823, 0.16801, smoothness);
    float d = mix(-1.97760, -1.27393, smoothness);
    float e = mix(-4.32054, -4.85967, smoothness);
    return a / (1.0 + b * pow(max(x, 1e-6), c)) + d * x + e;
}

// The area of the fibres that is hidden from a direction, for each unit that is seen.
//
//     lambda(x) = exp(L(x)) below 0.5, and exp(2 L(0.5) - L(1 - x)) above
float charlie_lambda(float alpha, float cosine) {
    float fit = charlie_fit(alpha, min(cosine, 1.0 - cosine));
    return exp(cosine < 0.5 ? fit : 2.0 * charlie_fit(alpha, 0.5) - fit);
}

//     V = 1 / ((1 + lambda(nv) + lambda(nl)) * 4 nl nv)
float charlie_visibility(float alpha, float nl, float nv) {
    return 1.0 / ((1.0 + charlie_lambda(alpha, nv) + charlie_lambda(alpha, nl)) * 4.0 * nl * nv);
}

// What a white sheen reflects of light from all round.
float sheen_albedo(Sheen sheen, float cosine) {
    return brdf_table_terms(max(sheen.roughness, MIN_SHEEN_ROUGHNESS), max(cosine, 0.0)).z;
}

//     f = color * D V
vec3 sheen_brdf(Sheen sheen, Cosines c) {
    float alpha = alpha_of(max(sheen.roughness, MIN_SHEEN_ROUGHNESS));
    // Nearer to the edge than the table's second column, the fit would reflect more light than arrives.
    float nv = max(c.nv, 1.0 / (BRDF_TABLE_SIZE - 1));
    return sheen.color * charlie_distribution(alpha, c.nh) * charlie_visibility(alpha, c.nl, nv);
}

// What a sheen leaves for the base, of light that passes it at this cosine.
//
//     share = 1 - max(color) * E(cosine)
float share_under_sheen(Sheen sheen, float cosine) {
    return 1.0 - largest(sheen.color) * sheen_albedo(sheen, cosine);
}

// Facets scatter what passes through them only as far as they bend it, and an index of 1 bends nothing.
//
//     alpha' = alpha * min(2 * (ior - 1), 1)
float transmission_roughness(float roughness, float ior) {
    return roughness * sqrt(clamp(2.0 * (ior - 1.0), 0.0, 1.0));
}

// Light from behind a thin wall. It is the specular lobe, mirrored in the surface.
//
//     f = (1 - metallic) * transmission * color * (1 - F) D V
vec3 thin_wall_btdf(BrdfParameters base, float ior, vec3 n, vec3 l, vec3 v) {
    Cosines c = cosines_of(n, reflect(l, n), v);
    float passed = 1.0 - largest(schlick_fresnel(base.dielectric_f0, base.dielectric_f90, c.vh));
    float lobe = ggx_lobe(alpha_of(transmission_roughness(base.roughness, ior)), c);
    return base.color * ((1.0 - base.metallic) * base.transmission * passed * lobe);
}

// What is left of light after it has gone some way through a volume (Beer and Lambert).
//
//     T = exp(-absorption * path),  with absorption = -ln(attenuation colour) / attenuation distance
vec3 beer_transmittance(vec3 absorption, float path) {
    return exp(-absorption * path);
}
