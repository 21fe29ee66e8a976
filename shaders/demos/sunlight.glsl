// A warm sun over the viewer's left shoulder, and a cool sky.

vec3 sunlit(vec3 albedo, vec3 normal) {
    const vec3 TO_SUN = normalize(vec3(-0.65, 0.65, -0.4));
    vec3 sun = vec3(1.0, 0.9, 0.75) * max(dot(normal, TO_SUN), 0.0);
    vec3 sky = vec3(0.13, 0.16, 0.24) * (1.0 + 0.5 * normal.y);
    return albedo * (sun + sky);
}
