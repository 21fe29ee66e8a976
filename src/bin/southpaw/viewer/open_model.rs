//! A loaded scene on the device: its clips, its cameras, and the triangle that was clicked.

use southpaw::app::{Error, Options, Result, View};
use southpaw::glam::{Mat4, Vec2, Vec3};
use southpaw::gpu::Frame;
use southpaw::math::{self, Aabb};
use southpaw::render::{Background, Camera, Emptiness, Lines, Renderer, Settings, palette};
use southpaw::scene::{self, Hit, Lens, Scene, Topology};

use super::clips::Clips;
use super::controls::{Choices, ModelOffers};
use super::framing::{Shot, Start};
use super::loading::Loaded;
use super::subject::Subject;
use super::trace::{self, Projection};
use super::variants::Variants;

pub struct OpenModel {
    renderer: Renderer,
    is_built_in: bool,
    /// Whether a panorama has taken the place of the built-in sky.
    has_environment: bool,
    has_lights: bool,
    /// The size that suits the model's points, if it has any.
    point_size: Option<f32>,
    name: String,
    counts: String,
    warnings: Vec<String>,
    /// What the first frame does to the camera. It is `None` after that frame.
    start: Option<Start>,
    subject: Subject,
    /// The subject's box in the last frame.
    bounds: Aabb,
    /// Whether the orbit camera follows a subject that travels. `--eye` and `--target` hold it in place.
    may_follow: bool,
    clips: Clips,
    variants: Variants,
    /// The model's cameras, by their nodes.
    cameras: Vec<(usize, scene::Camera)>,
    frames_drawn: u64,
    picked: Option<Hit>,
    /// Made at the first click.
    lines: Option<Lines>,
}

impl OpenModel {
    /// The clips start at `clock` seconds.
    pub fn new(loaded: Loaded<Renderer>, start: Start, clock: f32) -> Result<Self> {
        let Loaded { source, scene: mut renderer, environment, warnings } = loaded;
        if let Some(environment) = &environment {
            renderer.set_environment(environment)?;
        }
        let nodes = renderer.scene().nodes.iter().enumerate();
        let cameras = nodes.filter_map(|(index, node)| Some((index, node.camera?))).collect();
        Ok(Self {
            is_built_in: source.model.is_none(),
            has_environment: environment.is_some(),
            has_lights: renderer.scene().nodes.iter().any(|node| node.light.is_some()),
            point_size: point_size(renderer.scene()),
            name: source.name(),
            counts: counts(renderer.scene()),
            warnings,
            start: Some(start),
            subject: Subject::still(Aabb::EMPTY),
            bounds: Aabb::EMPTY,
            may_follow: true,
            clips: Clips::new(&renderer, clock),
            variants: Variants::new(&renderer),
            cameras,
            frames_drawn: 0,
            picked: None,
            lines: None,
            renderer,
        })
    }

    /// What the panel should offer for this model.
    pub fn offers(&self) -> ModelOffers {
        ModelOffers {
            clips: self.clips.labels(),
            duration: self.clips.duration(),
            position: self.clips.position(),
            cameras: self.cameras.len(),
            variants: self.variants.labels().to_vec(),
            has_lights: self.has_lights && !self.is_built_in,
            needs_ground: !self.is_built_in,
            has_points: self.point_size.is_some(),
        }
    }

    pub fn clock(&self) -> f32 {
        self.clips.clock()
    }

    /// `seek` is where the user has put the time slider.
    pub fn draw(
        &mut self,
        frame: &mut Frame<'_>,
        view: &mut View,
        choices: &Choices,
        seek: Option<f32>,
        options: &Options,
    ) -> Result<()> {
        let start = self.start.take();
        self.choose_variant(&choices.variant, view)?;
        let is_new_clip = self.choose_clip(&choices.clip, view)?;
        if start.is_some() || is_new_clip {
            self.subject = self.clips.subject(&mut self.renderer)?;
        }
        let clock = match seek {
            Some(seconds) => seconds,
            None if start.is_some() => self.clips.clock(),
            None if is_new_clip => 0.0,
            None if choices.is_playing => self.clips.clock() + view.delta(),
            None => self.clips.clock(),
        };
        self.animate(clock, choices.is_playing, view);
        let last_center = self.bounds.center();
        self.bounds = self.subject.current_bounds(&self.renderer);

        if let Some(start) = start {
            view.set_subject(&self.name, &self.counts);
            view.set_warnings(&self.warnings);
            self.place_orbit(start, view, options);
            let is_placed = options.eye().is_some() || options.target().is_some();
            self.may_follow = !is_placed || matches!(start, Start::Framed);
        } else if is_new_clip {
            Shot::around(self.bounds, view.eye() - view.target(), view).apply(view);
        } else if self.subject.travels && self.may_follow {
            Shot::of(view).moved(self.bounds.center() - last_center).apply(view);
        }
        view.set_triangles(self.renderer.triangle_count());

        let (world_to_view, camera) = match self.model_camera(choices.camera, view)? {
            Some(camera) => camera,
            None => {
                let matrix = view.view_matrix();
                (matrix, through_lens(matrix, orbit_lens(view, choices.orthographic), view))
            }
        };
        let settings = self.settings(choices, view);
        if start.is_some() {
            // This is the last step of loading. It waits until here, where the settings and the formats are known.
            self.renderer.prepare(frame.formats(), &settings)?;
        }
        self.renderer.draw(frame, &camera, &settings)?;
        self.frames_drawn += 1;
        self.explain_emptiness(view, &camera, &settings, options)?;

        if view.clicked().is_some() || self.picked.is_some() {
            let viewport = view.free_viewport();
            let view_to_clip = camera.projection(viewport.aspect(), self.renderer.bounds())?;
            self.inspect(frame, view, Projection { world_to_view, view_to_clip, viewport }, &settings)?;
        }
        Ok(())
    }

    /// Plays the clip with this name, and says whether that is a change.
    fn choose_clip(&mut self, name: &str, view: &mut View) -> Result<bool> {
        if let Some(index) = self.clips.find(name) {
            return self.clips.choose(&mut self.renderer, index);
        }
        let labels = self.clips.labels();
        let problem = if labels.is_empty() {
            format!("there is no clip `{name}`: the model has none")
        } else {
            format!("there is no clip `{name}`; it takes one of: {}", labels.join(", "))
        };
        report_mistake(view, &problem)?;
        Ok(false)
    }

    fn choose_variant(&mut self, name: &str, view: &mut View) -> Result<()> {
        if let Some(index) = self.variants.find(name) {
            return self.variants.choose(&mut self.renderer, index);
        }
        let labels = self.variants.labels().join(", ");
        report_mistake(view, &format!("there is no variant `{name}`; it takes one of: {labels}"))
    }

    /// A window says why it is empty for as long as it is. The log speaks only of the last frame that was asked
    /// for, or else of the first, because a clip may well start with nothing in view.
    fn explain_emptiness(
        &mut self,
        view: &mut View,
        camera: &Camera,
        settings: &Settings,
        options: &Options,
    ) -> Result<()> {
        let is_logged = self.frames_drawn == options.frames().unwrap_or(1);
        let viewport = view.free_viewport();
        if !(is_logged || view.has_window()) || viewport.width < 1.0 || viewport.height < 1.0 {
            return Ok(());
        }
        let Some(reason) = self.renderer.why_empty(camera, viewport.aspect(), settings)? else {
            return Ok(());
        };
        let hint = if reason == Emptiness::TurnedAway { "; try cull=none" } else { "" };
        if is_logged {
            log::warn!("the picture is empty: {reason}{hint}");
        }
        if view.has_window() {
            let middle = Vec2::new(viewport.width, viewport.height) / 2.0;
            view.label(middle, &format!("The picture is empty: {reason}{hint}"), palette::TEXT);
        }
        Ok(())
    }

    fn animate(&mut self, clock: f32, is_playing: bool, view: &View) {
        self.clips.set_clock(clock);
        if self.renderer.is_animated() {
            self.renderer.set_time(clock);
        }
        if is_playing && self.clips.duration() > 0.0 {
            view.redraw();
        }
    }

    fn settings(&self, choices: &Choices, view: &View) -> Settings {
        let mut settings = choices.settings;
        settings.viewport = Some(view.free_viewport()).filter(|&free| free != view.viewport());
        settings.background = match view.background_option() {
            None => Background::Sky,
            Some(color) if color.a == 0.0 => Background::Transparent,
            Some(color) => Background::Color(color),
        };
        // A panorama has its own sun, if any. The built-in scene's sun belongs to the built-in sky too.
        settings.sun = choices.sun.unwrap_or(!self.has_environment);
        settings.lights.directional = settings.sun || !self.is_built_in;
        let has_ground =
            choices.ground && !self.is_built_in && settings.background != Background::Transparent;
        settings.ground = (has_ground && !self.bounds.is_empty()).then_some(self.subject.floor);
        settings.point_size = choices.point_size.or(self.point_size).unwrap_or(1.0);
        // The outline and the overlay draw on the resolved picture, so nothing needs the samples or the depth.
        settings.transient = true;
        settings
    }

    fn place_orbit(&self, start: Start, view: &mut View, options: &Options) {
        let framed = match self.cameras.first() {
            Some(&(node, _)) if self.is_built_in => Shot::from_camera(self.renderer.pose().world(node)),
            _ => Shot::around(self.bounds, Shot::TOWARDS_EYE, view),
        };
        let shot = match start {
            Start::Flags => framed.with_flags(options, self.renderer.scene().origin),
            Start::Framed => framed,
            Start::At(shot) => shot,
        };
        shot.apply(view);
    }

    /// The model's camera with this number, counted from 1, and its view matrix.
    fn model_camera(&self, number: usize, view: &mut View) -> Result<Option<(Mat4, Camera)>> {
        let Some(index) = number.checked_sub(1) else { return Ok(None) };
        let Some(&(node, camera)) = self.cameras.get(index) else {
            report_mistake(
                view,
                &format!("there is no camera {number}: the model has {}", self.cameras.len()),
            )?;
            return Ok(None);
        };
        // Only the directions count: a camera takes no scale from its node.
        let world = self.renderer.pose().world(node);
        let [forward, up] = [Vec3::Z, Vec3::Y].map(|axis| world.transform_vector3(axis));
        let Ok(matrix) = math::look_to(world.w_axis.truncate(), forward, up) else { return Ok(None) };

        // Planes that make no sense must not cost the picture, so they give way to ones that fit the scene.
        let fitted = through_lens(matrix, camera.lens, view);
        let clipped = fitted.with_depth_range(camera.near, camera.far.unwrap_or(f32::INFINITY));
        let makes_sense =
            camera.far.is_none_or(|far| far > camera.near) && clipped.projection(1.0, self.bounds).is_ok();
        Ok(Some((matrix, if makes_sense { clipped } else { fitted })))
    }

    /// Picks a triangle on a click, and shows the one that is picked.
    fn inspect(
        &mut self,
        frame: &mut Frame<'_>,
        view: &mut View,
        projection: Projection,
        settings: &Settings,
    ) -> Result<()> {
        if let Some(pixel) = view.clicked() {
            let ray = projection.viewport.ray(pixel, projection.world_to_clip());
            self.picked = ray.ok().and_then(|ray| self.renderer.pick(ray));
        }
        // The triangle moves and bends with its model.
        self.picked = self.picked.and_then(|hit| self.renderer.refresh_hit(&hit));
        let Some(hit) = &self.picked else { return Ok(()) };
        let lines = match self.lines.take() {
            Some(lines) => lines,
            None => Lines::new(frame.device(), frame.formats().resolved())?,
        };
        trace::outline(frame, view, self.lines.insert(lines), hit, projection)?;
        trace::show(view, hit, projection, settings);
        Ok(())
    }
}

/// A control that asks for what the model lacks ends an offscreen run. In a window the user can put it right.
fn report_mistake(view: &mut View, problem: &str) -> Result<()> {
    if !view.has_window() {
        return Err(Error::usage(problem));
    }
    view.caption(view.free_viewport(), problem);
    Ok(())
}

/// How many pixels across the scene's points should be, if it has any. A scan's points lie on a surface, so the
/// gaps between them shrink with the square root of their number.
fn point_size(scene: &Scene) -> Option<f32> {
    /// About how many pixels across a framed model is.
    const MODEL_PIXELS: f32 = 400.0;
    /// Large enough to see, and small enough to look like a point.
    const LARGEST: f32 = 5.0;

    let meshes = scene.shapes.iter().flat_map(|shape| &shape.parts).map(|part| &part.mesh);
    let count: usize =
        meshes.filter(|mesh| mesh.topology == Topology::Points).map(|mesh| mesh.indices.len()).sum();
    (count > 0).then(|| (MODEL_PIXELS / (count as f32).sqrt()).round().clamp(1.0, LARGEST))
}

/// Such as "4,212 triangles, 1 mesh, 2 materials".
fn counts(scene: &Scene) -> String {
    let counts = [
        (scene.triangle_count(), "triangle", "triangles"),
        (scene.shapes.len() as u64, "mesh", "meshes"),
        (scene.materials.len() as u64, "material", "materials"),
        (scene.bitmaps.len() as u64, "texture", "textures"),
        (scene.animations.len() as u64, "clip", "clips"),
    ];
    let phrases: Vec<String> = counts
        .into_iter()
        .filter(|&(count, _, _)| count > 0)
        .map(|(count, one, many)| format!("{} {}", with_commas(count), if count == 1 { one } else { many }))
        .collect();
    phrases.join(", ")
}

/// Such as "1,234,567".
fn with_commas(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", with_commas(count / 1000), count % 1000)
    }
}

fn through_lens(world_to_view: Mat4, lens: Lens, view: &View) -> Camera {
    match lens {
        Lens::Perspective { fov_y } => Camera::perspective(world_to_view, fov_y),
        Lens::Orthographic { height } => Camera::orthographic(world_to_view, height),
        _ => Camera::perspective(world_to_view, view.fov()),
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
