//! The pipelines that a frame's passes may ask for, from any point of view, so that they can be made ahead.

use super::forward::{frame_features, sky_key};
use super::lights::Lights;
use super::refraction::{self, Refraction};
use super::ssao::{self, Ssao};
use super::{ground, post};
use crate::gpu::{Formats, Result};
use crate::render::Settings;
use crate::render::draw::features::Features;
use crate::render::draw::pipelines::{Job, PipelineKey, Request};
use crate::render::draw::technique::Technique;
use crate::render::live::LiveScene;
use crate::render::target::depth_format;
use crate::scene::LightKind;

pub(crate) fn requests<'a>(
    live: &'a LiveScene,
    lights: &Lights,
    settings: &Settings,
    output: Formats,
) -> Result<Vec<Request<'a>>> {
    let features = frame_features(&live.scene, lights, settings);
    let depth = Some(depth_format(&live.device)?);
    let depth_only = Formats::new(&[], depth, 1);
    let plain = |job| PipelineKey::new(job, Features::empty());
    let mut requests = Vec::new();
    let mut add = |wanted: bool, key: PipelineKey, formats: Formats| {
        requests.extend(wanted.then_some((key, formats, None)))
    };

    let blooms = settings.shows_bloom();
    let forward =
        if blooms { Formats::new(&[post::FORMAT], output.depth(), output.samples()) } else { output };
    let mut forward_passes = vec![(features, forward)];
    let has_glass = live.objects.batches().any(|(_, batch)| Technique::new(live, batch, settings).is_glass());
    if has_glass {
        forward_passes.extend(
            Refraction::features(features).map(|it| (it, Formats::new(&[refraction::FORMAT], depth, 1))),
        );
    }

    add(settings.viewport.is_some(), plain(Job::Clear), forward);
    add(settings.shows_sky(), sky_key(features), forward);
    for &(features, formats) in &forward_passes {
        add(
            settings.ground.is_some() && features.contains(Features::SHADOWS),
            ground::key(features),
            formats,
        );
    }
    for key in Ssao::keys(settings) {
        add(features.contains(Features::SSAO), key, Formats::new(&[ssao::FORMAT], None, 1));
    }
    for job in [Job::BloomDown, Job::BloomUp] {
        add(blooms, plain(job), Formats::new(&[post::FORMAT], None, 1));
    }
    add(blooms, plain(Job::ToneMapping), output);

    for (_, batch) in live.objects.batches() {
        let technique = Technique::new(live, batch, settings);
        let hooks = live.maps(batch).hook_shaders.as_deref();
        let mut add =
            |key: Option<PipelineKey>, formats| requests.extend(key.map(|key| (key, formats, hooks)));
        for &(features, formats) in &forward_passes {
            add(technique.solid(features), formats);
            add(technique.blended(features), formats);
        }
        for is_directional in [true, false] {
            let mut casting = lights.sun.iter().chain(&lights.punctual).filter(|placed| placed.light.shadows);
            let is_used =
                casting.any(|placed| (placed.light.kind == LightKind::Directional) == is_directional);
            add(technique.shadow(is_directional).filter(|_| is_used && settings.shows_shadows()), depth_only);
        }
        add(technique.depth_prepass().filter(|_| features.contains(Features::SSAO)), depth_only);
        add(technique.glass_depth(Features::empty()), depth_only);
        add(technique.glass_depth(Features::PEELED), depth_only);
    }
    Ok(requests)
}
