//! What a demo knows about the frame that it is drawing, and what it can ask of the loop.

use std::cell::Cell;
use std::path::PathBuf;

use glam::{Mat4, Vec2, Vec3};

use super::input::Input;
use super::orbit::Orbit;
use super::{Anchor, ButtonState, Demo, FrameTimes, Key, MouseButton, Options, Result};
use crate::gpu::{Buffering, SwapchainInfo};
use crate::math::{self, Color, Ray, Viewport};
use crate::render::palette;

/// The tallest letters, in pixels. Larger ones would soon fill the texture that holds the glyphs.
const MAX_TEXT_SIZE: f32 = 512.0;

/// The size, clock, camera and input of one frame, and the labels to draw over it.
///
/// Positions on the picture are in pixels, from its top-left corner.
///
/// ```
/// use southpaw::app::{Result, View};
/// use southpaw::glam::{Mat4, Vec3};
/// use southpaw::math::Color;
///
/// /// The matrix of an object that spins under the orbit camera, and has a label.
/// fn spin(view: &mut View) -> Result<Mat4> {
///     let viewport = view.free_viewport();
///     let world_to_clip = view.world_to_clip(viewport)?;
///     view.label_at(Vec3::Y, world_to_clip, viewport, "top", Color::WHITE);
///     Ok(world_to_clip * Mat4::from_rotation_y(view.time()))
/// }
/// ```
#[derive(Debug)]
pub struct View {
    pub(super) size: [u32; 2],
    /// Whether the back buffer encodes colours as sRGB.
    pub(super) is_srgb: bool,
    pub(super) time: f32,
    pub(super) delta: f32,
    pub(super) orbit: Orbit,
    /// Whether the mouse moves the orbit camera.
    pub(super) is_orbiting: bool,
    fov: f32,
    background: Option<Color>,
    pub(super) input: Input,
    pub(super) swapchain: Option<SwapchainInfo>,
    pub(super) history: Vec<FrameTimes>,
    /// How many pixels at the right the control panel covers.
    pub(super) covered: f32,
    /// How many pixels at the bottom the text below the picture covers.
    pub(super) covered_below: f32,
    pub(super) subject: Option<Subject>,
    pub(super) warnings: Vec<String>,
    pub(super) annotations: Annotations,
    pub(super) wants_redraw: Cell<bool>,
    pub(super) wanted_buffering: Option<Buffering>,
    pub(super) wanted_samples: Option<u32>,
    pub(super) wanted_fullscreen: Option<bool>,
    pub(super) is_fullscreen: bool,
    pub(super) wants_quit: bool,
    pub(super) triangles: Option<u64>,
}

/// What a demo is showing, for the title bar and the panel.
#[derive(Debug)]
pub(super) struct Subject {
    pub name: String,
    pub details: String,
}

/// What the overlay draws for the demo in this frame.
#[derive(Debug, Default)]
pub(super) struct Annotations {
    pub labels: Vec<Label>,
    pub borders: Vec<Viewport>,
    /// Titles and their monospace text.
    pub boxes: Vec<(String, String)>,
    pub text_below: Option<String>,
}

#[derive(Debug)]
pub(super) struct Label {
    pub position: Vec2,
    /// Which point of the text lies at `position`.
    pub anchor: Anchor,
    pub text: String,
    pub color: Color,
    /// The height of the letters, in pixels.
    pub size: f32,
    /// Text that is wider than this is made smaller.
    pub max_width: f32,
}

impl View {
    pub(super) fn new(options: &Options, orbit: Orbit) -> Self {
        Self {
            size: options.size(),
            is_srgb: true,
            time: 0.0,
            delta: 0.0,
            orbit,
            is_orbiting: true,
            fov: options.fov().unwrap_or(45f32.to_radians()),
            background: options.background(),
            input: Input::default(),
            swapchain: None,
            history: Vec::new(),
            covered: 0.0,
            covered_below: 0.0,
            subject: None,
            warnings: Vec::new(),
            annotations: Annotations::default(),
            wants_redraw: Cell::new(false),
            wanted_buffering: None,
            wanted_samples: None,
            wanted_fullscreen: None,
            is_fullscreen: false,
            wants_quit: false,
            triangles: None,
        }
    }

    /// Undoes what the last demo asked for, as another takes its place.
    pub(super) fn reset_for(&mut self, demo: &Demo) {
        self.look_at(demo.eye, demo.target);
        self.is_orbiting = true;
        self.input.capture.is_wanted = false;
        self.triangles = None;
        self.history.clear();
        self.subject = None;
        self.warnings.clear();
        self.annotations.clear();
    }

    /// The frame's width and height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The frame's width over its height.
    pub fn aspect(&self) -> f32 {
        self.viewport().aspect()
    }

    /// The whole frame.
    pub fn viewport(&self) -> Viewport {
        Viewport::new(0.0, 0.0, self.size[0] as f32, self.size[1] as f32)
    }

    /// The part of the frame that the panel leaves free, where a scene is seen whole and centred. Offscreen it is
    /// the whole frame.
    pub fn free_viewport(&self) -> Viewport {
        let whole = self.viewport();
        let width = (whole.width - self.covered).ceil().max(1.0);
        let height = (whole.height - self.covered_below).ceil().max(1.0);
        Viewport::new(0.0, 0.0, width, height)
    }

    /// The clock, in seconds. A frame that reads it is taken to be moving, and another frame follows.
    pub fn time(&self) -> f32 {
        self.redraw();
        self.time
    }

    /// The seconds since the last frame: at most 0.1 in a window, and 1/60 offscreen. The time that a window
    /// spends idle or hidden counts as 1/60 at most, so nothing jumps when it wakes.
    ///
    /// Reading it does not ask for another frame: see [`redraw`](Self::redraw).
    pub fn delta(&self) -> f32 {
        self.delta
    }

    /// Asks for another frame. A window otherwise draws only after input.
    pub fn redraw(&self) {
        self.wants_redraw.set(true);
    }

    /// Ends the run once this frame is drawn, as Esc does. Offscreen, this frame is the last that is saved.
    #[doc(alias("exit", "close"))]
    pub fn quit(&mut self) {
        self.wants_quit = true;
    }

    /// Makes the window fill the screen, or gives it its frame back. Offscreen, it does nothing.
    ///
    /// Asking for the same in every frame does not undo the user's F11.
    pub fn set_fullscreen(&mut self, on: bool) {
        self.wanted_fullscreen = Some(on);
    }

    /// Whether the window fills the screen.
    pub fn is_fullscreen(&self) -> bool {
        self.is_fullscreen
    }

    /// Whether the frame goes to a window.
    pub fn has_window(&self) -> bool {
        self.swapchain.is_some()
    }

    /// The colour to clear to: `--background`, or else the palette's.
    ///
    /// For a [UNORM back buffer](Demo::srgb) it is already encoded, so it looks the same on both.
    pub fn background(&self) -> Color {
        let linear = self.background.unwrap_or(palette::BACKGROUND);
        if self.is_srgb { linear } else { linear.to_srgb() }
    }

    /// `--background` as a linear colour, if it was given. For `transparent` it is [`Color::TRANSPARENT`].
    pub fn background_option(&self) -> Option<Color> {
        self.background
    }

    /// Where the orbit camera is.
    pub fn eye(&self) -> Vec3 {
        self.orbit.eye().as_vec3()
    }

    /// What the orbit camera looks at and turns about.
    pub fn target(&self) -> Vec3 {
        self.orbit.target().as_vec3()
    }

    /// The vertical field of view, in radians.
    pub fn fov(&self) -> f32 {
        self.fov
    }

    /// The orbit camera's view matrix.
    pub fn view_matrix(&self) -> Mat4 {
        self.orbit.view_matrix()
    }

    /// Projection × view for the orbit camera in `viewport`, with depths from 0.1 to 200. It fails for a
    /// viewport that has no area.
    pub fn world_to_clip(&self, viewport: Viewport) -> Result<Mat4> {
        Ok(math::perspective(self.fov, viewport.aspect(), 0.1, 200.0)? * self.view_matrix())
    }

    /// Moves the orbit camera. It stays where it is if the points are equal or not finite.
    pub fn look_at(&mut self, eye: Vec3, target: Vec3) {
        self.orbit = Orbit::new(eye.as_dvec3(), target.as_dvec3()).unwrap_or(self.orbit);
    }

    /// Whether dragging and the wheel move the orbit camera, as they do at first. Turn it off to give them a
    /// meaning of your own. [`look_at`](Self::look_at) moves the camera either way.
    pub fn set_orbit(&mut self, on: bool) {
        self.is_orbiting = on;
    }

    /// What a key is doing. A frame that finds it down asks for another frame.
    ///
    /// Keys that are typed into the panel do not show here. The window keeps its own uses of Esc, F1, F2, F11 and F12.
    ///
    /// ```
    /// use southpaw::app::{Key, View};
    ///
    /// fn walk(view: &View, x: &mut f32, jumps: &mut u32) {
    ///     if view.key(Key::ArrowRight).down {
    ///         *x += view.delta();
    ///     }
    ///     if view.key(Key::Space).pressed {
    ///         *jumps += 1;
    ///     }
    /// }
    /// ```
    pub fn key(&self, key: Key) -> ButtonState {
        self.redraw_while_down(self.input.keys.state(key))
    }

    /// The keys that went down since the last frame, in order.
    pub fn pressed_keys(&self) -> &[Key] {
        self.input.keys.pressed()
    }

    /// What a mouse button is doing. A frame that finds it down asks for another frame.
    ///
    /// A press on the panel or on a box does not show here.
    pub fn mouse_button(&self, button: MouseButton) -> ButtonState {
        self.redraw_while_down(self.input.buttons.state(button))
    }

    /// Where the cursor is, unless it is outside the window, on the panel or a box, or captured.
    ///
    /// After a frame that reads it, moving the mouse causes another frame.
    pub fn cursor(&self) -> Option<Vec2> {
        self.input.is_cursor_watched.set(true);
        // A drag goes on reporting the cursor after it has left the window.
        let is_inside = |cursor: &Vec2| {
            cursor.cmpge(Vec2::ZERO).all()
                && cursor.cmplt(Vec2::from(self.size.map(|side| side as f32))).all()
        };
        self.input
            .cursor
            .filter(is_inside)
            .filter(|_| !self.input.is_over_overlay && !self.input.capture.is_active)
    }

    /// The ray through the [`cursor`](Self::cursor), for a scene that is drawn in `viewport` with this matrix.
    /// It is `None` if there is no cursor, or the matrix has no inverse.
    pub fn cursor_ray(&self, viewport: Viewport, world_to_clip: Mat4) -> Option<Ray> {
        viewport.ray(self.cursor()?, world_to_clip).ok()
    }

    /// How far the mouse moved since the last frame, right and down. It is in pixels, or in the mouse's own
    /// counts while it is [captured](Self::capture_mouse).
    pub fn mouse_motion(&self) -> Vec2 {
        self.input.is_cursor_watched.set(true);
        self.input.motion
    }

    /// How many notches the wheel turned since the last frame. Away from the user is positive.
    pub fn wheel(&self) -> f32 {
        self.input.wheel
    }

    /// Hides the cursor and holds it in the window, so that [`mouse_motion`](Self::mouse_motion) never meets an
    /// edge. This is for looking round.
    ///
    /// The user can take the mouse back with Esc or by leaving the window. A click on the picture returns it.
    pub fn capture_mouse(&mut self, capture: bool) {
        let state = &mut self.input.capture;
        // A demo that asks in every frame must not undo the user's Esc. One that had let go gets the mouse again.
        state.is_suspended &= state.is_wanted;
        state.is_wanted = capture;
    }

    /// Whether the window has captured the mouse at this moment.
    pub fn is_mouse_captured(&self) -> bool {
        self.input.capture.is_active
    }

    /// The keys held, each axis from -1 to 1: A and D for X, Q and E for Y, S and W for Z.
    pub fn movement(&self) -> Vec3 {
        let movement = self.input.movement();
        if movement != Vec3::ZERO {
            self.redraw();
        }
        movement
    }

    /// How far the mouse was dragged with its left button since the last frame.
    pub fn drag(&self) -> Vec2 {
        self.input.drag
    }

    /// Where the picture was clicked since the last frame.
    pub fn clicked(&self) -> Option<Vec2> {
        self.input.clicked
    }

    /// All the files that were dropped on the window since the last frame.
    pub fn dropped_files(&self) -> &[PathBuf] {
        &self.input.dropped_files
    }

    /// A file that was dropped on the window. Files that are dropped together come one in each frame;
    /// [`dropped_files`](Self::dropped_files) gives them at once.
    pub fn dropped_file(&self) -> Option<PathBuf> {
        if self.input.file_queue.len() > 1 {
            self.redraw();
        }
        self.input.file_queue.front().cloned()
    }

    /// Divides the part of the frame that the controls leave free into a grid of titled panels.
    pub fn panels<const N: usize>(&mut self, columns: usize, titles: [&str; N]) -> [Viewport; N] {
        let columns = columns.max(1);
        let text = self.text_size();
        let (gap, heading) = ((text * 0.6).round(), (text * 1.7).round());
        let whole = self.viewport();
        let step_x = (whole.width - self.covered - gap) / columns as f32;
        let step_y = (whole.height - self.covered_below - gap) / N.div_ceil(columns) as f32;
        std::array::from_fn(|index| {
            // Even in a frame too small for the grid, every panel is at least a pixel and lies inside.
            let x = (gap + step_x * (index % columns) as f32).floor().min(whole.width - 1.0).max(0.0);
            let y =
                (gap + heading + step_y * (index / columns) as f32).floor().min(whole.height - 1.0).max(0.0);
            let size = (Vec2::new(step_x, step_y - heading) - gap).floor().max(Vec2::ONE);
            let panel = Viewport::new(x, y, size.x, size.y);
            self.annotations.borders.push(panel);
            self.add_label(
                Vec2::new(x + size.x / 2.0, y - heading / 2.0),
                titles[index],
                palette::TEXT,
                1.1,
                size.x,
            );
            panel
        })
    }

    /// Writes `text` over this frame, at `offset` from a corner, an edge or the centre of the
    /// [`free_viewport`](Self::free_viewport). `size` is the height of the letters, from 4 to 512 pixels.
    ///
    /// A [`Hud`](super::Hud) draws rectangles and images under it.
    ///
    /// ```
    /// use southpaw::app::{Anchor, View};
    /// use southpaw::glam::vec2;
    /// use southpaw::math::Color;
    ///
    /// fn show_score(view: &mut View, score: u32) {
    ///     view.text(Anchor::TopRight, vec2(20.0, 20.0), 32.0, &format!("Score: {score}"), Color::WHITE);
    /// }
    /// ```
    pub fn text(&mut self, anchor: Anchor, offset: Vec2, size: f32, text: &str, color: Color) {
        let position = anchor.point(self.free_viewport(), offset);
        self.annotations.add(Label {
            position,
            anchor,
            text: text.to_owned(),
            color,
            size: size.clamp(0.0, MAX_TEXT_SIZE),
            max_width: f32::INFINITY,
        });
    }

    /// Writes `text` over this frame, centred on `pixel`.
    pub fn label(&mut self, pixel: Vec2, text: &str, color: Color) {
        self.add_label(pixel, text, color, 1.0, self.viewport().width);
    }

    /// Like [`label`](Self::label), in letters twice as high.
    pub fn headline(&mut self, pixel: Vec2, text: &str, color: Color) {
        self.add_label(pixel, text, color, 2.0, self.viewport().width);
    }

    /// Writes `text` where `point` appears in `viewport`, if it does.
    pub fn label_at(
        &mut self,
        point: Vec3,
        world_to_clip: Mat4,
        viewport: Viewport,
        text: &str,
        color: Color,
    ) {
        let clip = world_to_clip * point.extend(1.0);
        if clip.x.abs().max(clip.y.abs()) <= clip.w
            && let Ok(pixel) = viewport.project(point, world_to_clip)
        {
            self.label(pixel.truncate(), text, color);
        }
    }

    /// Writes `text` at the foot of `viewport`.
    pub fn caption(&mut self, viewport: Viewport, text: &str) {
        let rise = self.text_size() * (0.5 + 0.55 * text.lines().count() as f32);
        let width = viewport.width.min(self.viewport().width - self.covered - viewport.x);
        let centre = Vec2::new(viewport.x + width / 2.0, viewport.y + viewport.height - rise);
        self.add_label(centre, text, palette::TEXT, 0.9, width * 0.96);
    }

    /// Shows monospace `text` in a box of the window's overlay, for this frame. It is hidden with the panel.
    pub fn show_text(&mut self, title: &str, text: &str) {
        self.annotations.boxes.push((title.to_owned(), text.to_owned()));
    }

    /// Shows monospace `text` in a strip at the foot of the window, for this frame. From the next frame on,
    /// [`free_viewport`](Self::free_viewport) leaves that strip out, so the text covers nothing.
    pub fn show_text_below(&mut self, text: &str) {
        self.annotations.text_below = Some(text.to_owned());
    }

    /// Says what the demo is showing, such as a file and its size. The title bar and the panel then give this in
    /// place of the demo's own name.
    pub fn set_subject(&mut self, name: &str, details: &str) {
        self.subject = Some(Subject { name: name.to_owned(), details: details.to_owned() });
    }

    /// Shows these lines at the top of the panel, in place of any that were set before.
    pub fn set_warnings(&mut self, warnings: &[String]) {
        self.warnings = warnings.to_vec();
    }

    /// Changes the window's buffering from the next frame on. `--images` and the like still override it.
    ///
    /// If the demo has a control named `buffering`, `--buffering` sets it.
    pub fn set_buffering(&mut self, buffering: Buffering) {
        self.wanted_buffering = Some(buffering);
    }

    /// Changes the window's samples per pixel from the next frame on, to the most that the device has up
    /// to `samples`. The demo is not started again, so its pipelines must follow `frame.formats()`.
    ///
    /// If the demo has a control named `msaa`, `--msaa` sets it, and it holds offscreen too.
    pub fn set_samples(&mut self, samples: u32) {
        self.wanted_samples = Some(samples);
    }

    /// Gives the number of triangles in the scene, for `--report`.
    pub fn set_triangles(&mut self, triangles: u64) {
        self.triangles = Some(triangles);
    }

    /// What the window's swapchain asked for and got.
    pub fn swapchain(&self) -> Option<SwapchainInfo> {
        self.swapchain
    }

    /// The times of recent frames, oldest first.
    pub fn history(&self) -> &[FrameTimes] {
        &self.history
    }

    fn redraw_while_down(&self, state: ButtonState) -> ButtonState {
        if state.down {
            self.redraw();
        }
        state
    }

    fn text_size(&self) -> f32 {
        (self.size[1] as f32 / 40.0).clamp(9.0, 96.0)
    }

    fn add_label(&mut self, centre: Vec2, text: &str, color: Color, scale: f32, max_width: f32) {
        let size = self.text_size() * scale;
        let text = text.to_owned();
        self.annotations.add(Label {
            position: centre,
            anchor: Anchor::Center,
            text,
            color,
            size,
            max_width,
        });
    }
}

impl Annotations {
    fn add(&mut self, label: Label) {
        if !label.text.is_empty() && label.position.is_finite() && label.size > 0.0 {
            self.labels.push(label);
        }
    }

    pub fn clear(&mut self) {
        self.labels.clear();
        self.borders.clear();
        self.boxes.clear();
        self.text_below = None;
    }
}
