#version 450
// Stars stay in world space. The geometry shader projects the corners that it makes.

layout(location = 0) in vec3 position;
layout(location = 1) in float radius;
layout(location = 2) in vec4 color;

layout(location = 0) out vec4 sphere;
layout(location = 1) out vec3 star_color;

void main() {
    sphere = vec4(position, radius);
    star_color = color.rgb;
    gl_PointSize = 1.0;
}
