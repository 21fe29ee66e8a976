#version 450
// White, unless a specialisation constant says otherwise.

layout(constant_id = 0) const float BRIGHTNESS = 1.0;
layout(location = 0) out vec4 color;

void main() {
    color = vec4(vec3(BRIGHTNESS), 1.0);
}
