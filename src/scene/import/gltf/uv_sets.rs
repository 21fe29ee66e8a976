//! Fits a file's sets of texture coordinates into the two that a mesh has.
//!
//! A material may sample any `TEXCOORD_n`. Sets 0 and 1 keep their numbers, and a higher one takes the place
//! of one that the material does not sample.

use crate::scene::Material;
use crate::scene::import::Context;
use crate::scene::import::missing::MISSING;

/// Which of the file's sets a material needs as its mesh's set 0 and set 1.
pub(super) type UvSets = [Option<usize>; 2];

/// Renumbers the sets of a material's maps, from the file's to the mesh's. Maps on a third set are left out.
pub(super) fn renumber(material: &mut Material, context: &Context) -> UvSets {
    // The maps come in order of importance, from the base colour down.
    let mut sampled = Vec::new();
    for map in material.textures().filter(|map| map.bitmap != MISSING) {
        if !sampled.contains(&map.uv_set) {
            sampled.push(map.uv_set);
        }
    }
    for set in sampled.iter().skip(2) {
        context.warn(format_args!(
            "material \"{}\" samples more than two sets of texture coordinates; its maps on TEXCOORD_{set} are left out",
            material.name
        ));
    }
    sampled.truncate(2);

    let mut sets: UvSets = [0, 1].map(|set| sampled.contains(&set).then_some(set));
    let higher = sampled.iter().filter(|&&set| set > 1);
    // Set 1 is given away first, since other materials are likelier to sample set 0.
    for (free, &set) in sets.iter_mut().rev().filter(|set| set.is_none()).zip(higher) {
        *free = Some(set);
    }
    for map in material.textures_mut() {
        match sets.iter().position(|&set| set == Some(map.uv_set)) {
            Some(number) => map.uv_set = number,
            None => map.bitmap = MISSING,
        }
    }
    sets
}

/// Which of the file's sets a mesh reads, for the materials that it can be drawn in. Its own comes first.
pub(super) fn choose(needs: impl Iterator<Item = UvSets> + Clone, context: &Context) -> [usize; 2] {
    [0, 1].map(|number| {
        let mut needed = needs.clone().filter_map(|sets| sets[number]);
        let chosen = needed.next().unwrap_or(number);
        if let Some(other) = needed.find(|&set| set != chosen) {
            context
                .warn(format_args!("a variant's maps on TEXCOORD_{other} sample TEXCOORD_{chosen} instead"));
        }
        chosen
    })
}
