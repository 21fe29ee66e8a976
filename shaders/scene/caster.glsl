// The vertex shader of the passes that draw only depth. TEXTURED passes on what an alpha mask needs.

#include "instance.glsl"

layout(set = 0, binding = 0) uniform Tile {
    mat4 to_clip;
    vec3 origin;
} tile;

#ifdef TEXTURED
layout(location = 4) in vec4 uvs;
layout(location = 5) in vec4 color;
layout(location = 2) out vec4 out_uvs;
layout(location = 3) out vec4 out_color;
layout(location = 5) out vec4 out_center_uvs;
#endif

void main() {
    gl_Position = tile.to_clip * vec4(position_from(tile.origin), 1.0);
#ifdef TEXTURED
    out_uvs = uvs;
    out_center_uvs = uvs;
    out_color = color;
#endif
}
