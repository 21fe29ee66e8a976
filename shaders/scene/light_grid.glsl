// Clustered light culling: which punctual lights may reach a point. src/render/passes/light_grid.rs fills the bins,
// and has the papers and the limits.

uint bin_of(float place) {
    return uint(clamp(place, 0.0, LIGHT_BINS - 1.0));
}

// A bit for each light that is in the point's column, in its row and in its depth slice.
uvec4 lights_near(vec3 position) {
    vec2 cell = image_point(view.to_clip * vec4(position, 1.0)).xy * LIGHT_BINS;
    float slice = (dot(position, view.forward) - light_grid.first_depth) * light_grid.slices_per_depth;
    return light_grid.columns[bin_of(cell.x)] & light_grid.rows[bin_of(cell.y)] & light_grid.slices[bin_of(slice)];
}

// Clears the lowest bit of a mask that has one, and returns its index.
uint take_first_light(inout uvec4 mask) {
    uint word = mask.x != 0 ? 0 : mask.y != 0 ? 1 : mask.z != 0 ? 2 : 3;
    uint bits = mask.x != 0 ? mask.x : mask.y != 0 ? mask.y : mask.z != 0 ? mask.z : mask.w;
    uint bit = findLSB(bits);
    mask ^= uvec4(equal(uvec4(word), uvec4(0, 1, 2, 3))) << bit;
    return 32 * word + bit;
}
