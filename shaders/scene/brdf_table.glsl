// The BRDF table of the split-sum approximation, also called the DFG table.
//
// A lobe's albedo is the share of light from all round that it sends to the viewer: the integral of f nl
// over every l. It scales the environment, and tells each layer how much the one above has left it.

// src/render/upload/brdf_table.rs works out the table. Its first and last texels lie at 0 and 1.
const uint BRDF_TABLE_SIZE = 32;

vec3 brdf_table_terms(float roughness, float nv) {
    vec2 texel = vec2(nv, roughness) * (BRDF_TABLE_SIZE - 1) + 0.5;
    return textureLod(brdf_table, texel / BRDF_TABLE_SIZE, 0.0).rgb;
}

// F is linear in f0 and f90, so two integrals serve every material (Karis, 2013). Light that bounces between
// facets is put back, or rough metal would be too dark (Turquin, 2019).
//
//     E = (f0 * a + f90 * b) * (1 + f0 * (1 / (a + b) - 1))
vec3 ggx_albedo(vec3 f0, float f90, vec3 terms) {
    vec3 first_bounce = f0 * terms.x + f90 * terms.y;
    return first_bounce * (1.0 + f0 * (1.0 / (terms.x + terms.y) - 1.0));
}
