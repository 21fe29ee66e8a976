// The pixel shader of the passes that draw only depth. It writes nothing, and discards what is not in the way.

#include "features.glsl"
#include "view.glsl"
#include "material.glsl"
#include "hooks.glsl"
#include "surface.glsl"

// Glass that lets through more than this casts no shadow. src/render/draw/technique.rs has the same rule.
const float CLEAR_GLASS = 0.5;

void main() {
    Surface surface = read_surface();
    bool is_hole = enabled(MASKED) && surface.alpha < material.alpha_cutoff;
    bool is_clear = read_transmission() * (1.0 - surface.metalness) > CLEAR_GLASS;
    if (is_hole || is_clear || (enabled(PEELED) && is_peeled_away(gl_FragCoord.xyz))) {
        discard;
    }
}
