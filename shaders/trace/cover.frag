#version 450
// Marks each covered pixel. The pipeline's colour mask picks the channel.

layout(location = 0) out vec4 color;

void main() {
    color = vec4(1.0);
}
