//! The viewer's controls, for its overlay and for `--set`.

use southpaw::app::Controls;
use southpaw::gpu::{Buffering, vk};
use southpaw::render::{DebugView, Settings};

use super::{clips, variants};

const MAX_CAMERAS: u32 = 16;
const CULL_MODES: &[(&str, Option<vk::CullModeFlags>)] = &[
    ("material", None),
    ("back", Some(vk::CullModeFlags::BACK)),
    ("front", Some(vk::CullModeFlags::FRONT)),
    ("none", Some(vk::CullModeFlags::NONE)),
];
const WINDINGS: &[(&str, vk::FrontFace)] =
    &[("cw", vk::FrontFace::CLOCKWISE), ("ccw", vk::FrontFace::COUNTER_CLOCKWISE)];
const SUNS: &[(&str, Option<bool>)] = &[("auto", None), ("on", Some(true)), ("off", Some(false))];
const POINT_SIZES: &[(&str, Option<f32>)] = &[
    ("auto", None),
    ("1", Some(1.0)),
    ("2", Some(2.0)),
    ("3", Some(3.0)),
    ("4", Some(4.0)),
    ("6", Some(6.0)),
    ("8", Some(8.0)),
    ("12", Some(12.0)),
];
const SAMPLES: &[(&str, u32)] = &[("4", 4), ("1", 1), ("2", 2), ("8", 8), ("16", 16), ("32", 32), ("64", 64)];
const VIEWS: &[(&str, DebugView)] = &[
    ("lit", DebugView::Lit),
    ("depth", DebugView::Depth),
    ("normals", DebugView::Normals),
    ("uv", DebugView::TexCoords),
    ("faces", DebugView::Faces),
    ("overdraw", DebugView::Overdraw),
];

/// What the controls say in this frame.
pub struct Choices {
    pub settings: Settings,
    /// The name or number of the clip to play.
    pub clip: String,
    pub is_playing: bool,
    /// Where the time slider was put since the last frame.
    pub seek: Option<f32>,
    /// The name or number of the material variant to show.
    pub variant: String,
    /// Whether the built-in sun shines. With `None`, it does only under the built-in sky.
    pub sun: Option<bool>,
    pub ground: bool,
    /// How many pixels across points are. With `None`, the model decides.
    pub point_size: Option<f32>,
    /// Whether the orbit camera has no perspective.
    pub orthographic: bool,
    /// 0 for the orbit camera, and from 1 the model's own.
    pub camera: usize,
    pub samples: u32,
    pub buffering: Buffering,
}

/// What the device and the model can do, so that the panel offers nothing else. `--set` is read before either
/// is known, and takes every value.
#[derive(Default)]
pub struct Offers {
    pub sample_counts: Vec<u32>,
    pub has_wireframe: bool,
    pub model: ModelOffers,
    /// Whether a model has just replaced the one that the clip, the camera and the variant were chosen for.
    pub is_other_model: bool,
}

#[derive(Default, PartialEq)]
pub struct ModelOffers {
    pub clips: Vec<String>,
    /// The length of what is playing and how far it has got, in seconds.
    pub duration: f32,
    pub position: f32,
    pub cameras: usize,
    pub variants: Vec<String>,
    /// A model with lights of its own gets no sun.
    pub has_lights: bool,
    /// The built-in scene has a ground of its own.
    pub needs_ground: bool,
    pub has_points: bool,
}

pub fn declare(controls: &mut Controls, offers: &mut Offers) -> Choices {
    if std::mem::take(&mut offers.is_other_model) {
        controls.reset("clip");
        controls.reset("camera");
        controls.reset("variant");
    }
    let clip = controls.text("clip", clips::DEFAULT);
    let is_playing = controls.toggle("play", true);
    let seek = controls.timeline("time", offers.model.duration, offers.model.position);
    let variant = controls.text("variant", variants::DEFAULT);

    let mut settings = Settings::default();
    settings.view = controls.choice("view", VIEWS);
    settings.cull = controls.choice("cull", CULL_MODES);
    settings.front_face = controls.choice("winding", WINDINGS);
    settings.wireframe = controls.toggle("wireframe", false);
    let sun = controls.choice("sun", SUNS);
    settings.shadows = controls.toggle("shadows", true);
    settings.ambient_occlusion = controls.toggle("ambient-occlusion", true);
    let ground = controls.toggle("ground", true);
    settings.exposure = controls.slider("exposure", -10.0..=10.0, 0.0).exp2();
    let choices = Choices {
        settings,
        clip,
        is_playing,
        seek,
        variant,
        sun,
        ground,
        point_size: controls.choice("point-size", POINT_SIZES),
        orthographic: controls.choice("projection", &[("perspective", false), ("orthographic", true)]),
        camera: controls.count("camera", 0..=MAX_CAMERAS, 0) as usize,
        samples: controls.choice("msaa", SAMPLES),
        buffering: controls
            .choice("buffering", &[("double", Buffering::DOUBLE), ("triple", Buffering::TRIPLE)]),
    };
    offer_what_applies(controls, offers, &choices);
    choices
}

fn offer_what_applies(controls: &mut Controls, offers: &Offers, choices: &Choices) {
    let model = &offers.model;
    controls.offer(
        "clip",
        if model.clips.is_empty() { vec![clips::DEFAULT.to_owned()] } else { model.clips.clone() },
    );
    controls.offer("variant", &model.variants);
    controls.offer("camera", 0..=model.cameras.min(MAX_CAMERAS as usize));
    controls.offer("msaa", &offers.sample_counts);
    if !offers.has_wireframe {
        controls.offer("wireframe", ["off"]);
    }
    if model.duration <= 0.0 {
        controls.hide("play");
        controls.hide("time");
    }
    if model.has_lights {
        controls.hide("sun");
    }
    if !model.needs_ground {
        controls.hide("ground");
    }
    if !model.has_points {
        controls.hide("point-size");
    }
    // The model's own cameras bring their own projection.
    if (1..=model.cameras).contains(&choices.camera) {
        controls.hide("projection");
    }
}
