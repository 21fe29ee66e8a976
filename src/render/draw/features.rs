//! The feature bits that specialise the scene's shaders.

bitflags::bitflags! {
    /// `FEATURES` in `shaders/scene/features.glsl`.
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    pub(crate) struct Features: u32 {
        /// The base colour map's colour applies.
        const BASE_COLOR_RGB = 1 << 0;
        /// Its alpha applies.
        const BASE_COLOR_ALPHA = 1 << 1;
        /// Pixels under the alpha cut-off are discarded.
        const MASKED = 1 << 2;
        /// Pixels under the cut-off are blended, and the others are discarded.
        const BLENDED = 1 << 3;
        /// The mesh has no normals, so each triangle has its own.
        const FLAT = 1 << 4;
        /// The settings make counter-clockwise triangles the fronts.
        const REVERSED_WINDING = 1 << 5;

        // The material's layers.
        const CLEARCOAT = 1 << 6;
        const SHEEN = 1 << 7;
        const TRANSMISSION = 1 << 8;
        const VOLUME = 1 << 9;

        // The frame's light.
        const SUN = 1 << 10;
        const PUNCTUAL_LIGHTS = 1 << 11;
        const SHADOWS = 1 << 12;
        /// Indirect light comes from the environment's cube map, and not from its spherical harmonics.
        const REFLECTIONS = 1 << 13;
        const SSAO = 1 << 14;
        const FOG = 1 << 15;
        const TONE_MAPPING = 1 << 16;

        /// The pass draws only what lies behind a layer of glass.
        const PEELED = 1 << 17;
        /// No image shows what lies behind this pass's glass, so that glass is blended.
        const LAST_LAYER = 1 << 18;
        /// Glass leaves a hole in alpha where it shows the background.
        const TRANSPARENT_BACKGROUND = 1 << 19;
        /// It wins the depth test against a surface that it lies in.
        const DECAL = 1 << 20;
    }
}

impl Features {
    /// These features if a condition holds, and otherwise none.
    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::draw::technique;
    use crate::render::passes::{cascades, light_grid, lights, refraction, shadow_maps, skinning};
    use crate::render::upload::{brdf_table, materials};
    use crate::render::{Brdf, DebugView};
    use crate::scene::MapKind;

    const GLSL: [&str; 9] = [
        include_str!("../../../shaders/scene/features.glsl"),
        include_str!("../../../shaders/scene/frame.glsl"),
        include_str!("../../../shaders/scene/material.glsl"),
        include_str!("../../../shaders/scene/brdf.glsl"),
        include_str!("../../../shaders/scene/brdf_table.glsl"),
        include_str!("../../../shaders/scene/depth.glsl"),
        include_str!("../../../shaders/scene/layers.glsl"),
        include_str!("../../../shaders/scene/view.glsl"),
        include_str!("../../../shaders/scene/skinning.comp"),
    ];

    /// The value of a `const uint` or `const float` of the shaders, written as a number or as `1 << number`.
    fn in_glsl(name: &str) -> f32 {
        let lines = GLSL.iter().flat_map(|text| text.lines());
        let constants =
            lines.filter_map(|line| line.strip_prefix("const uint ").or(line.strip_prefix("const float ")));
        let declarations = constants.flat_map(|line| line.split([',', ';']));
        let mut pairs = declarations.filter_map(|declaration| declaration.trim().split_once(" = "));
        let (_, value) = pairs.find(|(declared, _)| *declared == name).unwrap_or_else(|| panic!("no {name}"));
        match value.strip_prefix("1 << ") {
            Some(bit) => (1_u32 << bit.parse::<u32>().unwrap()) as f32,
            None => value.parse().unwrap(),
        }
    }

    /// `TexCoords` becomes `TEX_COORDS`.
    fn in_capitals(variant: impl std::fmt::Debug) -> String {
        let mut name = String::new();
        for letter in format!("{variant:?}").chars() {
            if !letter.is_lowercase() && !name.is_empty() {
                name.push('_');
            }
            name.push(letter.to_ascii_uppercase());
        }
        name
    }

    #[test]
    fn the_shaders_have_the_same_numbers() {
        for (name, feature) in Features::all().iter_names() {
            assert_eq!(in_glsl(name), feature.bits() as f32, "{name}");
        }
        for kind in MapKind::ALL {
            let (name, index) = (in_capitals(kind), kind as usize);
            assert_eq!(in_glsl(&format!("{name}_MAP")), index as f32, "{name}");
            match index.checked_sub(materials::FIXED_MAPS) {
                None => assert_eq!(in_glsl(&format!("{name}_SLOT")), index as f32, "{name}"),
                Some(movable) => {
                    // The slots' specialisation constants follow the four of `features.glsl`.
                    let declaration = format!("constant_id = {}) const uint {name}_SLOT", 4 + movable);
                    assert!(GLSL.iter().any(|text| text.contains(&declaration)), "{name}");
                }
            }
        }
        for brdf in [Brdf::Unlit, Brdf::Lambert, Brdf::BlinnPhong, Brdf::Ggx] {
            assert_eq!(in_glsl(&in_capitals(brdf)), f32::from(brdf as u8), "{brdf:?}");
        }
        use DebugView::{Depth, Faces, Lit, Normals, Overdraw, TexCoords};
        for view in [Lit, Depth, Normals, TexCoords, Faces, Overdraw] {
            assert_eq!(in_glsl(&in_capitals(view)), f32::from(view as u8), "{view:?}");
        }
        for (name, value) in [
            ("MAX_LIGHTS", lights::MAX_LIGHTS),
            ("LIGHT_BINS", light_grid::BINS),
            ("MAX_SHADOW_VIEWS", shadow_maps::MAX_VIEWS),
            ("CASCADES", cascades::CASCADES),
            ("MAP_KINDS", MapKind::ALL.len()),
            ("MAP_SLOTS", materials::SLOTS),
            ("BRDF_TABLE_SIZE", brdf_table::SIZE as usize),
            ("PEEL_LAYER", refraction::PEEL_LAYER as usize),
            ("BEHIND_LAYER", refraction::BEHIND_LAYER as usize),
            ("GROUP_SIZE", skinning::GROUP_SIZE as usize),
        ] {
            assert_eq!(in_glsl(name), value as f32, "{name}");
        }
        assert_eq!(in_glsl("CLEAR_GLASS"), technique::CLEAR_GLASS);
        assert_eq!(in_glsl("MIN_SHEEN_ROUGHNESS"), brdf_table::MIN_SHEEN_ROUGHNESS);
    }
}
