//! Southpaw's renderer with a target to draw on, as every benchmark of a scene needs it.

use std::time::Instant;

use southpaw::gpu::{self, Depth, Device, Offscreen, TargetDesc};
use southpaw::math::Color;
use southpaw::render::{Background, Camera, Renderer, Settings};
use southpaw::scene::Scene;

use crate::Result;
use crate::measure::Drawn;
use crate::work::SIZE;

pub struct Stage {
    pub renderer: Renderer,
    settings: Settings,
    target: Offscreen,
}

impl Stage {
    pub fn new(device: &Device, scene: Scene) -> Result<Self> {
        Ok(Self {
            renderer: Renderer::new(device, scene)?,
            settings: plain_settings(),
            target: Offscreen::new(device, TargetDesc::new(SIZE).samples(1).depth(Depth::Float))?,
        })
    }

    /// Changes the scene, draws it and waits for the picture. The time is the CPU's, for the change and the
    /// recording together, since a change may leave some of its work to the frame.
    pub fn draw(
        &mut self,
        camera: &Camera,
        change: impl FnOnce(&mut Renderer) -> gpu::Result<()>,
    ) -> Result<Drawn> {
        let mut frame = self.target.begin_frame()?;

        let start = Instant::now();
        change(&mut self.renderer)?;
        self.renderer.draw(&mut frame, camera, &self.settings)?;
        let time = start.elapsed();

        let readback = frame.read_color()?;
        frame.present()?;
        Ok(Drawn { time, pixels: readback.wait()? })
    }
}

/// No shadows and a plain background, as the peers have.
pub fn plain_settings() -> Settings {
    let mut settings = Settings::default();
    settings.shadows = false;
    settings.background = Background::Color(Color::BLACK);
    settings
}
