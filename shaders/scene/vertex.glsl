// The forward pass's vertex shader. TEXTURED adds the second vertex stream.

#include "frame.glsl"
#include "instance.glsl"

layout(location = 4) in vec4 normal;
layout(location = 0) out vec3 out_position;
layout(location = 1) out vec4 out_normal; // with the scale of the node in w
layout(location = 6) out vec3 out_center_normal;

#ifdef TEXTURED
layout(location = 5) in vec4 uvs;
layout(location = 6) in vec4 tangent;
layout(location = 7) in vec4 color;
layout(location = 2) out vec4 out_uvs;
layout(location = 4) out vec4 out_tangent;
layout(location = 3) out vec4 out_color;
layout(location = 5) out vec4 out_center_uvs;
#endif

vec3 unit(vec3 vector) {
    return vector * inversesqrt(max(dot(vector, vector), 1e-36));
}

void main() {
    out_position = position_from(view.eye);
    gl_Position = view.to_clip * vec4(out_position, 1.0);
    gl_PointSize = 1.0;

    // Only directions matter from here on, and products of a very small or large scale would not fit a float.
    mat3 axes = world_axes();
    float size = max(dot(abs(axes[0]) + abs(axes[1]) + abs(axes[2]), vec3(1.0)), 1e-36);
    axes /= size;
    float scale = size * (length(axes[0]) + length(axes[1]) + length(axes[2])) / 3.0;

    // The cofactors are the inverse transpose times the determinant, and exist even for a flattened node.
    mat3 cofactors = mat3(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    float mirror = dot(axes[0], cofactors[0]) < 0.0 ? -1.0 : 1.0;
    out_normal = vec4(unit(normal.xyz * cofactors) * mirror, scale);
    out_center_normal = out_normal.xyz;

#ifdef TEXTURED
    out_uvs = uvs;
    out_center_uvs = uvs;
    out_tangent = vec4(unit(tangent.xyz * axes), tangent.w * mirror);
    out_color = color;
#endif
}
