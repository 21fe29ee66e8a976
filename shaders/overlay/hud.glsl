// One rectangle of a HUD.

layout(push_constant) uniform Sprite {
    // The corners, as shares of the viewport from its top left.
    vec2 top_left;
    vec2 bottom_right;
    // A linear colour, which multiplies the image.
    vec4 tint;
} sprite;
