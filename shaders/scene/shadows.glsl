// The V of the rendering equation: how much of a light a point sees, from the shadow atlas.

// Nearer to a tile's edge than this, the filter would read its neighbour.
const float INSIDE_TILE = 0.99;

// Moves a point off its surface, by as much as the filter's outer texels would otherwise bury it.
// It is measured in texels, so it suits a model of any size.
vec3 lift(vec3 normal, vec3 to_light, float texel) {
    float cosine = dot(normal, to_light);
    return normal * texel * (0.4 + 1.4 * sqrt(max(1.0 - cosine * cosine, 0.0)));
}

// Four bilinear comparisons make a tent three texels wide.
float filter_tile(vec2 center, vec3 ndc) {
    vec3 at = vec3(center + vec2(ndc.x, -ndc.y) * shadows.half_tile, clamp(ndc.z, 0.0, 1.0));
    float step = shadows.half_texel;
    return 0.25 * (textureLod(shadow_atlas, at + vec3(-step, -step, 0.0), 0.0)
                 + textureLod(shadow_atlas, at + vec3(step, -step, 0.0), 0.0)
                 + textureLod(shadow_atlas, at + vec3(-step, step, 0.0), 0.0)
                 + textureLod(shadow_atlas, at + vec3(step, step, 0.0), 0.0));
}

float sun_visibility(vec3 position, vec3 normal) {
    vec3 point = (shadows.to_sun * vec4(position, 1.0)).xyz;

    // The finest cascade that holds the point wins. Outside them all, nothing can be in the way.
    vec3 cascade = vec3(0.0);
    vec2 center = vec2(0.0);
    float texel = 0.0;
    for (int i = 3; i >= 0; i--) {
        vec2 apart = abs(point.xy - shadows.cascades[i].xy);
        if (max(apart.x, apart.y) < INSIDE_TILE * shadows.cascades[i].z) {
            cascade = shadows.cascades[i].xyz;
            center = shadows.tiles[i].center;
            texel = shadows.tiles[i].texel;
        }
    }
    if (cascade.z == 0.0) {
        return 1.0;
    }
    point += mat3(shadows.to_sun) * lift(normal, lights.to_sun, texel);
    return filter_tile(center, vec3((point.xy - cascade.xy) / cascade.z, point.z));
}

// Which face of a cube a direction meets, in the order +X, -X, +Y, -Y, +Z, -Z.
uint cube_face(vec3 direction) {
    vec3 size = abs(direction);
    if (size.x >= max(size.y, size.z)) {
        return direction.x > 0.0 ? 0 : 1;
    }
    if (size.y >= size.z) {
        return direction.y > 0.0 ? 2 : 3;
    }
    return direction.z > 0.0 ? 4 : 5;
}

float lamp_visibility(Lamp lamp, vec3 position, vec3 normal, vec3 to_light) {
    if (lamp.tile_count == 0) {
        return 1.0;
    }
    Tile tile = shadows.tiles[lamp.first_tile + (lamp.tile_count == 6 ? cube_face(-to_light) : 0)];
    vec4 clip = tile.to_clip * vec4(position, 1.0);
    clip += tile.to_clip * vec4(lift(normal, to_light, tile.texel * clip.w), 0.0);
    if (max(abs(clip.x), abs(clip.y)) >= INSIDE_TILE * clip.w) {
        return 1.0;
    }
    return filter_tile(tile.center, clip.xyz / clip.w);
}
