#version 450
// Spreads a strip of four vertices round a line whose ends are already clipped and divided.

// Whether depth is 1 at the near plane, as the renderer leaves it.
layout(constant_id = 0) const bool REVERSED_DEPTH = false;

layout(push_constant) uniform Viewport {
    vec2 half_size;
} viewport;

layout(location = 0) in vec3 start;
layout(location = 1) in vec3 end;
layout(location = 2) in float width;
layout(location = 3) in vec4 color;

// Pixels along and across the line, from its start.
layout(location = 0) out vec2 place;
layout(location = 1) flat out vec2 length_and_width;
layout(location = 2) flat out vec4 line_color;

// Lines come nearer by about this share of their distance, so that an edge shows over its own faces.
const float LIFT = 0.003;

void main() {
    vec2 span = (end.xy - start.xy) * viewport.half_size;
    float span_length = length(span);
    vec2 along = span_length > 1e-3 ? span / span_length : vec2(1.0, 0.0);
    vec2 across = vec2(-along.y, along.x);

    // One more pixel all round leaves room for the edge to fade.
    bool at_end = gl_VertexIndex >= 2;
    vec2 corner = vec2(at_end ? 1.0 : -1.0, (gl_VertexIndex & 1) == 1 ? 1.0 : -1.0) * (width / 2.0 + 1.0);
    vec3 anchor = at_end ? end : start;
    vec2 offset = (along * corner.x + across * corner.y) / viewport.half_size;
    float far_depth = REVERSED_DEPTH ? 0.0 : 1.0;
    gl_Position = vec4(anchor.xy + offset, clamp(anchor.z + LIFT * (anchor.z - far_depth), 0.0, 1.0), 1.0);

    place = corner + vec2(at_end ? span_length : 0.0, 0.0);
    length_and_width = vec2(span_length, width);
    line_color = color;
}
