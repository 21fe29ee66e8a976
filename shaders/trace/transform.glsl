// The vertex stage of a traced primitive: one matrix at a time, as the trace itself takes them.

layout(set = 0, binding = 0) uniform Transforms {
    mat4 world;
    mat4 view;
    mat4 projection;
    // Makes up for a viewport or a depth range that the device cannot be given.
    mat4 correction;
} transforms;

layout(location = 0) in vec3 position;

vec4 clip_position() {
    return transforms.projection * (transforms.view * (transforms.world * vec4(position, 1.0)));
}
