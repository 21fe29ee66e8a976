// The vertex shader of the forward pass, and of any depth pass that needs more than positions. TEXTURED adds the
// attribute stream. surface.glsl says why some values are passed on twice.

#include "features.glsl"
#include "view.glsl"
#include "instance.glsl"
#ifdef HOOKS
#include "material.glsl"
#endif
#include "hooks.glsl"

layout(location = 4) in vec4 normal;
layout(location = 5) in vec4 tint;
layout(location = 0) out vec3 out_position;
layout(location = 1) out vec4 out_normal;
layout(location = 2) out vec4 out_color;
layout(location = 3) out vec3 out_center_position;
layout(location = 4) out vec4 out_center_normal;

#ifdef TEXTURED
layout(location = 6) in vec4 uvs;
layout(location = 7) in vec4 tangent;
layout(location = 8) in vec4 color;
layout(location = 5) out vec4 out_uvs;
layout(location = 6) out vec4 out_center_uvs;
layout(location = 7) out vec4 out_tangent;
#endif
#ifdef HOOKS
layout(location = 8) out vec4 out_extra;
#endif

vec3 unit(vec3 vector) {
    return vector * inversesqrt(max(dot(vector, vector), 1e-36));
}

// A depth bias for decals: the clip-space z of a point that is a little nearer along the line of sight. Two triangles
// in one plane differ by rounding, and by the snapping of their corners to the pixel grid. Unlike a slope-scaled bias,
// this moves all of a model alike, so that its far side cannot poke through at its outline.
float decal_depth(vec3 point) {
    const float SHARE_OF_DISTANCE = 1e-4;

    vec3 nearer = point - SHARE_OF_DISTANCE * by_projection(view.central_ray * view.image_height, point);
    return (view.to_clip * vec4(nearer, 1.0)).z / (1.0 - SHARE_OF_DISTANCE * view.perspective);
}

void main() {
    // Only directions matter for normals, and products of a very small or large scale would not fit a float.
    mat3 axes = world_axes();
    float size = max(dot(abs(axes[0]) + abs(axes[1]) + abs(axes[2]), vec3(1.0)), 1e-36);
    axes /= size;
    float scale = size * (length(axes[0]) + length(axes[1]) + length(axes[2])) / 3.0;

    // The cofactors are the inverse transpose times the determinant, and exist even for a flattened node.
    mat3 cofactors = mat3(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    float mirror = dot(axes[0], cofactors[0]) < 0.0 ? -1.0 : 1.0;
    vec3 world_normal = unit(normal.xyz * cofactors) * mirror;
    out_position = position_from(view.eye);

    // A tint holds square roots, which spends its 8 bits where the eye notices steps.
    out_color = vec4(tint.rgb * tint.rgb, tint.a);
#ifdef TEXTURED
    out_color *= color;
    out_uvs = uvs;
    out_tangent = vec4(unit(tangent.xyz * axes), tangent.w * mirror);
#endif

#ifdef HOOKS
    // Only the hook's change is added, so that a vertex far from the origin loses no digits.
    vec3 in_world = position_from(vec3(0.0));
    Vertex vertex = Vertex(in_world, world_normal, uvs.xy, vec4(0.0), position);
    vertex_hook(vertex);
    precise vec3 displacement = vertex.position - in_world;
    out_position += displacement;
    world_normal = unit(vertex.normal);
    out_uvs.xy = vertex.uv;
    out_extra = vertex.extra;
#endif

    gl_Position = view.to_clip * vec4(out_position, 1.0);
    if (enabled(DECAL)) {
        gl_Position.z = decal_depth(out_position);
    }
    gl_PointSize = view.point_size;
    out_normal = vec4(world_normal, 1.0);
    out_center_position = out_position;
    out_center_normal = vec4(world_normal, scale);
#ifdef TEXTURED
    out_center_uvs = out_uvs;
#endif
}
