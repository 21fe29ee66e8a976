//! The viewer's controls, for its overlay and for `--set`.

use southpaw::app::Controls;
use southpaw::gpu::{Buffering, vk};
use southpaw::render::{DebugView, Settings};

const CULL_MODES: &[(&str, Option<vk::CullModeFlags>)] = &[
    ("material", None),
    ("back", Some(vk::CullModeFlags::BACK)),
    ("front", Some(vk::CullModeFlags::FRONT)),
    ("none", Some(vk::CullModeFlags::NONE)),
];
const WINDINGS: &[(&str, vk::FrontFace)] =
    &[("cw", vk::FrontFace::CLOCKWISE), ("ccw", vk::FrontFace::COUNTER_CLOCKWISE)];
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
    /// Whether the orbit camera has no perspective.
    pub orthographic: bool,
    /// 0 for the orbit camera, and from 1 the model's own.
    pub camera: usize,
    pub samples: u32,
    pub buffering: Buffering,
}

pub fn declare(controls: &mut Controls) -> Choices {
    let mut settings = Settings::default();
    settings.view = controls.choice("view", VIEWS);
    settings.cull = controls.choice("cull", CULL_MODES);
    settings.front_face = controls.choice("winding", WINDINGS);
    settings.wireframe = controls.toggle("wireframe", false);
    settings.shadows = controls.toggle("shadows", true);
    settings.exposure = controls.slider("exposure", -10.0..=10.0, 0.0).exp2();
    Choices {
        settings,
        orthographic: controls.choice("projection", &[("perspective", false), ("orthographic", true)]),
        camera: controls.count("camera", 0..=16, 0) as usize,
        samples: controls.choice("msaa", SAMPLES),
        buffering: controls
            .choice("buffering", &[("double", Buffering::DOUBLE), ("triple", Buffering::TRIPLE)]),
    }
}
