//! A loaded scene on the device: its clock, its cameras, and the triangle that was clicked.

use southpaw::app::{Error, Options, Result, View};
use southpaw::glam::{Mat4, Vec3};
use southpaw::gpu::{Device, Frame, vk};
use southpaw::math::{self, Cull, TraceInput, Winding};
use southpaw::render::{Background, Camera, Renderer, Settings, palette};
use southpaw::scene::{Hit, Lens};

use super::controls::Choices;
use super::framing::{Shot, Start};
use super::loading::Loaded;

pub struct OpenModel {
    renderer: Renderer,
    is_built_in: bool,
    start: Start,
    /// The model's cameras, by their nodes.
    cameras: Vec<(usize, Lens)>,
    picked: Option<Hit>,
}

impl OpenModel {
    pub fn new(device: &Device, loaded: Loaded, start: Start) -> Result<Self> {
        let nodes = loaded.scene.nodes.iter().enumerate();
        let cameras = nodes.filter_map(|(index, node)| Some((index, node.camera?.lens))).collect();
        let mut renderer = Renderer::new(device, loaded.scene)?;
        if let Some(environment) = &loaded.environment {
            renderer.set_environment(environment)?;
        }
        Ok(Self { renderer, is_built_in: loaded.source.model.is_none(), start, cameras, picked: None })
    }

    pub fn draw(
        &mut self,
        frame: &mut Frame<'_>,
        view: &mut View,
        choices: &Choices,
        options: &Options,
    ) -> Result<()> {
        // Reading the clock asks for another frame, which a still scene must not do.
        if self.renderer.is_animated() {
            self.renderer.set_time(view.time());
        }
        self.place_orbit(view, options);
        view.set_triangles(self.renderer.triangle_count());

        let (world_to_view, lens) = match self.model_camera(choices.camera, view)? {
            Some(camera) => camera,
            None => (view.view_matrix(), orbit_lens(view, choices.orthographic)),
        };
        let camera = match lens {
            Lens::Perspective { fov_y } => Camera::perspective(world_to_view, fov_y),
            Lens::Orthographic { height } => Camera::orthographic(world_to_view, height),
            _ => Camera::perspective(world_to_view, view.fov()),
        };
        let mut settings = choices.settings;
        settings.background = match view.background_option() {
            None => Background::Sky,
            Some(color) if color.a == 0.0 => Background::Transparent,
            Some(color) => Background::Color(color),
        };
        self.renderer.draw(frame, &camera, &settings)?;

        if view.clicked().is_some() || self.picked.is_some() {
            let projection = camera.projection(view.aspect(), self.renderer.bounds())?;
            self.inspect(view, world_to_view, projection, &settings);
        }
        Ok(())
    }

    fn place_orbit(&mut self, view: &mut View, options: &Options) {
        let start = std::mem::replace(&mut self.start, Start::Unmoved);
        if start == Start::Unmoved {
            return;
        }
        let mut shot = match self.cameras.first() {
            Some(&(node, _)) if self.is_built_in => Shot::from_camera(self.renderer.pose().world(node)),
            _ => Shot::around(self.renderer.bounds(), view),
        };
        if start == Start::Flags {
            shot = shot.with_flags(options, self.renderer.scene().origin);
        }
        view.look_at(shot.eye, shot.target);
    }

    /// The view matrix and lens of the model's camera with this number, counted from 1.
    fn model_camera(&self, number: usize, view: &mut View) -> Result<Option<(Mat4, Lens)>> {
        let Some(index) = number.checked_sub(1) else { return Ok(None) };
        let Some(&(node, lens)) = self.cameras.get(index) else {
            let problem = format!("there is no camera {number}: the model has {}", self.cameras.len());
            if !view.has_window() {
                return Err(Error::usage(problem));
            }
            view.caption(view.viewport(), &problem);
            return Ok(None);
        };
        // Only the directions count: a camera takes no scale from its node.
        let world = self.renderer.pose().world(node);
        let [forward, up] = [Vec3::Z, Vec3::Y].map(|axis| world.transform_vector3(axis));
        Ok(math::look_to(world.w_axis.truncate(), forward, up).ok().map(|matrix| (matrix, lens)))
    }

    /// Picks a triangle on a click, and shows the trace of the one that is picked.
    fn inspect(&mut self, view: &mut View, world_to_view: Mat4, projection: Mat4, settings: &Settings) {
        let (viewport, world_to_clip) = (view.viewport(), projection * world_to_view);
        if let Some(pixel) = view.clicked() {
            self.picked = viewport.ray(pixel, world_to_clip).ok().and_then(|ray| self.renderer.pick(ray));
        }
        let Some(hit) = self.picked else { return };

        let mut input = TraceInput::new(&hit.triangle);
        (input.world, input.view, input.projection) = (hit.world, world_to_view, projection);
        input.viewport = viewport;
        input.cull = match settings.cull {
            Some(vk::CullModeFlags::FRONT) => Cull::Front,
            Some(vk::CullModeFlags::BACK) => Cull::Back,
            None if !hit.double_sided => Cull::Back,
            _ => Cull::None,
        };
        let is_clockwise = (settings.front_face == vk::FrontFace::CLOCKWISE) != math::is_mirrored(hit.world);
        input.front = Some(if is_clockwise { Winding::Clockwise } else { Winding::CounterClockwise });
        let Ok(mut trace) = math::trace(&input) else { return };
        // Hints are about a porter's own matrices, and these are ours.
        trace.hints.clear();

        view.show_text("Trace", &trace.to_string());
        for (name, corner) in ["0", "1", "2"].into_iter().zip(hit.triangle) {
            view.label_at(corner, world_to_clip * hit.world, viewport, name, palette::YELLOW);
        }
    }
}

/// Without perspective, the orbit camera shows what is as far away as its target at the same size.
fn orbit_lens(view: &View, orthographic: bool) -> Lens {
    if orthographic {
        Lens::Orthographic { height: 2.0 * view.eye().distance(view.target()) * (view.fov() / 2.0).tan() }
    } else {
        Lens::Perspective { fov_y: view.fov() }
    }
}
