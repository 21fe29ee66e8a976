//! A first-person walk through a level: rays find its floor and walls, a name finds its door, and a HUD maps it.

use std::f32::consts::FRAC_PI_2;
use std::process::ExitCode;

use southpaw::app::{Anchor, Arguments, Controls, Demo, Draw, Error, Hud, Key, Result, View};
use southpaw::glam::{Mat4, Quat, Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use southpaw::gpu::{Device, Formats, Image, TextureDesc, vk};
use southpaw::math::{self, Aabb, ByteOrder, Color, Ray};
use southpaw::render::{Background, Camera, NodeId, Renderer, Settings, palette};
use southpaw::scene::{
    Bitmap, Environment, Light, LightKind, Material, Mesh, Scene, Texture, import, shapes,
};

// The walker's measures, in metres and seconds. It steps onto anything that is lower than its knees.
const EYE: f32 = 1.7;
const KNEE: f32 = 0.45;
const RADIUS: f32 = 0.35;
const REACH: f32 = 3.0;
const SPEED: f32 = 3.0;
const GRAVITY: f32 = 9.8;
/// How far the door sinks to open.
const DOOR_TRAVEL: f32 = 2.75;
const RADIANS_PER_COUNT: f32 = 0.0025;
/// Where the camera is unless `--eye` moves it. The level then says where to start.
const NO_EYE: Vec3 = vec3(0.0, 0.0, -1.0);

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::with_arguments("walk", "First person, in a level of its own or of yours.", controls, start)
        .argument("LEVEL", "A model in metres. It may have nodes that are named `spawn` and `door`")
        .notes(
            "Click to look round, walk with W, A, S and D, and press E at the door. A ray down finds the floor, \
             and rays ahead find the walls. The map is made of rays too.",
        )
        .camera(NO_EYE, Vec3::ZERO)
        .panel(false)
}

/// Whether to walk straight ahead, and open the door on the way.
fn controls(controls: &mut Controls) -> bool {
    controls.toggle("autopilot", false)
}

fn start(device: &Device, _: Formats, arguments: &Arguments) -> Result<Draw<bool>> {
    let level = match arguments.path("LEVEL") {
        Some(path) => import::load(path)?.scene,
        None => courtyard(),
    };
    let mut renderer = Renderer::new(device, level)?;
    let sky = |ray: Vec3| vec3(0.9, 0.75, 0.62).lerp(vec3(0.12, 0.3, 0.7), ray.y.abs().powf(0.45));
    renderer.set_environment(&Environment::from_fn(128, sky))?;
    let map = Map::new(device, &renderer)?;
    let mut hud = Hud::new(device)?;
    let mut walker: Option<Walker> = None;

    Ok(Box::new(move |frame, view, &autopilot| {
        let walker = match &mut walker {
            Some(walker) => walker,
            None => walker.insert(Walker::new(&mut renderer, view, autopilot)?),
        };
        view.set_orbit(false);
        if view.clicked().is_some() {
            view.capture_mouse(true);
        }
        if view.is_mouse_captured() {
            walker.turn(view.mouse_motion() * RADIANS_PER_COUNT);
        }
        let stick = if autopilot { Vec3::Z } else { view.movement().with_y(0.0).normalize_or_zero() };
        walker.step(&mut renderer, stick, autopilot || view.key(Key::E).pressed, view.delta())?;
        view.redraw();

        let mut settings = Settings::default();
        settings.viewport = Some(view.free_viewport());
        settings.background = view.background_option().map_or(Background::Sky, Background::Color);
        settings.ambient_occlusion = true;
        settings.transient = true;
        let camera = Camera::perspective(math::look_to(walker.eye, walker.gaze(), Vec3::Y)?, view.fov());
        renderer.draw(frame, &camera, &settings)?;
        view.set_triangles(renderer.triangle_count());

        show_hud(&mut hud, view, &map, walker.feet, walker.faces_door(&renderer));
        hud.draw(frame, view.free_viewport())
    }))
}

struct Walker {
    start: Vec3,
    feet: Vec3,
    /// It follows the feet softly, so that stairs do not jolt it.
    eye: Vec3,
    falling_speed: f32,
    yaw: f32,
    pitch: f32,
    door: Option<NodeId>,
    /// How far the door has sunk, once it has been told to.
    door_sunk: Option<f32>,
}

impl Walker {
    /// Stands at `--eye`, or else at the node named `spawn`, or else in the middle. Then it lives through `--time`.
    fn new(renderer: &mut Renderer, view: &View, autopilot: bool) -> Result<Self> {
        let start = match renderer.find_node("spawn") {
            _ if view.eye() != NO_EYE => view.eye() - Vec3::Y * EYE,
            Some(spawn) => renderer.world(spawn)?.transform_point3(Vec3::ZERO),
            None => renderer.bounds().center(),
        };
        let gaze = view.target() - view.eye();
        let mut walker = Self {
            start,
            feet: start,
            eye: start + Vec3::Y * EYE,
            falling_speed: 0.0,
            yaw: 0.0,
            pitch: 0.0,
            door: renderer.find_node("door"),
            door_sunk: None,
        };
        walker.turn(vec2(gaze.x.atan2(gaze.z), -gaze.y.atan2(gaze.xz().length())));
        for _ in 0..(60.0 * view.time().min(120.0)) as u32 {
            walker.step(renderer, Vec3::Z * f32::from(autopilot), autopilot, 1.0 / 60.0)?;
        }
        Ok(walker)
    }

    /// Turns right and down, but never quite as far as straight up or down.
    fn turn(&mut self, radians: Vec2) {
        self.yaw += radians.x;
        self.pitch = (self.pitch + radians.y).clamp(-1.5, 1.5);
    }

    fn gaze(&self) -> Vec3 {
        Quat::from_rotation_y(self.yaw) * Quat::from_rotation_x(self.pitch) * Vec3::Z
    }

    fn step(&mut self, renderer: &mut Renderer, stick: Vec3, uses_door: bool, seconds: f32) -> Result<()> {
        let mut stride = Quat::from_rotation_y(self.yaw) * stick * SPEED * seconds;
        // Sliding along one wall may lead into another, so the knees look twice.
        for height in [KNEE, EYE, KNEE] {
            stride = slide(renderer, self.feet + Vec3::Y * height, stride);
        }
        self.feet += stride;

        let floor = renderer.pick(Ray { origin: self.feet + Vec3::Y * KNEE, direction: Vec3::NEG_Y });
        self.falling_speed += GRAVITY * seconds;
        self.feet.y -= self.falling_speed * seconds;
        match floor {
            Some(floor) if self.feet.y <= floor.point.y => {
                (self.feet.y, self.falling_speed) = (floor.point.y, 0.0)
            }
            // After three seconds of falling off the level, it starts again.
            None if self.falling_speed > 3.0 * GRAVITY => (self.feet, self.falling_speed) = (self.start, 0.0),
            _ => {}
        }
        let lag = (self.eye.y - self.feet.y - EYE).clamp(-KNEE, KNEE) * (-12.0 * seconds).exp();
        self.eye = self.feet + Vec3::Y * (EYE + lag);

        if uses_door && self.faces_door(renderer) {
            self.door_sunk = Some(0.0);
        }
        if let (Some(door), Some(sunk)) = (self.door, &mut self.door_sunk)
            && *sunk < DOOR_TRAVEL
        {
            *sunk += 2.0 * seconds;
            // The door's own axes may point any way, so the world's "down" is brought into them.
            let down = renderer.world(door)?.inverse().transform_vector3(Vec3::NEG_Y * 2.0 * seconds);
            let moved = renderer.node(door)?.transform.matrix() * Mat4::from_translation(down);
            renderer.set_transform(door, moved)?;
        }
        Ok(())
    }

    /// Whether the walker looks at a closed door, or at something that is fixed to it, from within reach.
    fn faces_door(&self, renderer: &Renderer) -> bool {
        let hit = renderer.pick(Ray { origin: self.eye, direction: self.gaze() });
        let node = hit.filter(|hit| hit.distance < REACH).map(|hit| hit.node);
        let mut ancestors = std::iter::successors(node, |&node| renderer.scene().nodes[node].parent);
        self.door_sunk.is_none() && self.door.is_some_and(|door| ancestors.any(|node| node == door.index()))
    }
}

/// Takes from a stride the part that would bring it too close to a wall. The rest slides along that wall.
fn slide(renderer: &Renderer, origin: Vec3, stride: Vec3) -> Vec3 {
    let hit = stride.try_normalize().and_then(|direction| renderer.pick(Ray { origin, direction }));
    // A slope of less than 45° is a ramp, and not a wall.
    let Some(wall) = hit.filter(|hit| hit.distance < 1.0 && hit.normal.y.abs() < 0.7) else { return stride };
    let away = wall.normal.with_y(0.0).normalize() * -wall.normal.dot(stride).signum();
    let clearance = (origin + stride - wall.point).dot(away);
    stride + away * (RADIUS - clearance).max(0.0)
}

/// The level from above, with +Z at the top. High places are bright.
struct Map {
    image: Image,
    bounds: Aabb,
}

impl Map {
    fn new(device: &Device, renderer: &Renderer) -> Result<Self> {
        const SIDE: u32 = 96;

        let bounds = renderer.bounds();
        if bounds.is_empty() {
            return Err(Error::other("the level has nothing to walk on"));
        }
        let texel = |x: u32, y: u32| {
            let share = (vec2(x as f32, y as f32) + 0.5) / SIDE as f32;
            let origin = bounds.min + bounds.size() * vec3(share.x, 1.0, 1.0 - share.y) + Vec3::Y;
            let Some(hit) = renderer.pick(Ray { origin, direction: Vec3::NEG_Y }) else { return [0; 4] };
            let height = (hit.point.y - bounds.min.y) / bounds.size().y.max(1.0);
            let color = palette::PANEL.lerp(palette::TEXT, height * height);
            color.to_srgb().pack(ByteOrder::Rgba).to_be_bytes()
        };
        let desc = TextureDesc::new("map", [SIDE; 2], vk::Format::R8G8B8A8_SRGB);
        Ok(Self {
            image: device.create_texture(desc, &Bitmap::from_fn("map", SIDE, SIDE, texel).rgba)?,
            bounds,
        })
    }
}

fn show_hud(hud: &mut Hud, view: &mut View, map: &Map, feet: Vec3, faces_door: bool) {
    // Places and sizes are in hundredths of the picture's height.
    let unit = view.free_viewport().height / 100.0;
    let margin = Vec2::splat(3.0 * unit);

    let extent = map.bounds.size().xz();
    let pixels_per_metre = 24.0 * unit / extent.max_element();
    hud.image(
        Anchor::BottomLeft,
        margin,
        extent * pixels_per_metre,
        &map.image,
        Color::WHITE.with_alpha(0.9),
    );
    let place = margin + (feet - map.bounds.min).xz() * pixels_per_metre;
    hud.rectangle(Anchor::BottomLeft, place - 0.7 * unit, Vec2::splat(1.4 * unit), palette::ORANGE);

    let crosshair = if faces_door { palette::YELLOW } else { Color::WHITE.with_alpha(0.8) };
    hud.rectangle(Anchor::Center, Vec2::ZERO, vec2(2.4, 0.3) * unit, crosshair);
    hud.rectangle(Anchor::Center, Vec2::ZERO, vec2(0.3, 2.4) * unit, crosshair);
    if faces_door {
        view.text(Anchor::Center, vec2(0.0, 8.0 * unit), 4.0 * unit, "E opens the door", palette::YELLOW);
    }
    let keys = if view.is_mouse_captured() { "Esc frees the mouse" } else { "Click to look round" };
    view.text(Anchor::BottomRight, margin, 2.8 * unit, &format!("W, A, S, D walk\n{keys}"), Color::WHITE);
}

/// A courtyard with two colonnades, and steps up to a door. Behind that is a terrace with a golden ring.
fn courtyard() -> Scene {
    let mut scene = Scene::default();
    let sun = Light::new(LightKind::Directional, Color::rgb(1.0, 0.85, 0.65), 3.4);
    scene.add_light(sun, Vec3::ZERO, vec3(0.6, -0.6, 0.5));
    let spawn = scene.add_node(None, vec3(0.0, 0.0, -8.5), None);
    scene.nodes[spawn].name = "spawn".into();

    let [plaster, stone, teal, leaves] = [0xe2_92_6a, 0xf0_e2_c8, 0x1f_8f_96, 0x3f_6b_3a]
        .map(|hex| scene.add_material(Material::new("paint", Color::hex(hex)).with_finish(0.0, 0.8)));
    let gold = scene.add_material(Material::new("gold", Color::hex(0xff_d2_78)).with_finish(1.0, 0.3));
    let tile = |x: u32, y: u32| {
        if (x / 32 + y / 32).is_multiple_of(2) { [232, 216, 186, 255] } else { [185, 128, 95, 255] }
    };
    let mut tiles = Material::new("tiles", Color::WHITE).with_finish(0.0, 0.6);
    tiles.base_color_map = Some(Texture::new(scene.add_bitmap(Bitmap::from_fn("tiles", 512, 512, tile))));
    let tiles = scene.add_material(tiles);

    let mut add = |parent: Option<usize>, mesh: Mesh, material: usize, centre: Vec3| {
        let shape = scene.add_shape(mesh, material);
        scene.add_node(parent, centre, Some(shape))
    };
    let block = |x: f32, y: f32, z: f32| shapes::cuboid(vec3(x, y, z));
    let ring = |radius: f32| {
        shapes::torus(radius, 0.15 * radius, 48, 16).transformed(Mat4::from_rotation_x(FRAC_PI_2))
    };

    add(None, shapes::grid(15.0, 16.0, 1, 1), tiles, vec3(0.0, 0.0, -2.0));
    add(None, block(15.0, 3.0, 0.5), plaster, vec3(0.0, 1.5, -10.25));
    for step in [0.0, 1.0, 2.0, 3.0, 4.0] {
        let slab = block(9.0 - 0.5 * step, 0.18, 12.0 - 0.4 * step);
        add(None, slab, stone, vec3(0.0, 0.09 + 0.18 * step, 8.0 + 0.2 * step));
    }
    add(None, block(2.0, 1.9, 0.5), plaster, vec3(0.0, 4.55, 6.25));
    add(None, block(2.8, 0.35, 0.2), stone, vec3(0.0, 3.775, 5.9));
    add(None, block(15.4, 0.3, 0.9), stone, vec3(0.0, 5.65, 6.25));
    add(None, block(7.0, 1.0, 0.4), plaster, vec3(0.0, 1.4, 13.8));
    add(None, ring(0.8), gold, vec3(0.0, 2.82, 13.8));
    for side in [-1.0, 1.0] {
        add(None, block(0.5, 3.0, 16.0), plaster, vec3(7.25 * side, 1.5, -2.0));
        add(None, block(6.5, 5.5, 0.5), plaster, vec3(4.25 * side, 2.75, 6.25));
        add(None, block(0.25, 2.7, 0.15), stone, vec3(1.125 * side, 2.25, 5.925));
        add(None, block(0.4, 1.0, 7.1), plaster, vec3(3.3 * side, 1.4, 10.05));
        add(None, block(0.8, 0.35, 10.0), stone, vec3(4.5 * side, 3.375, -3.0));
        for z in [-7.5, -4.5, -1.5, 1.5] {
            add(None, shapes::cylinder(0.3, 0.24, 3.2, 24), stone, vec3(4.5 * side, 1.6, z));
        }
        let cypress = shapes::sphere(1.0, 24, 16).transformed(Mat4::from_scale(vec3(0.6, 1.9, 0.6)));
        add(None, cypress, leaves, vec3(2.8 * side, 3.2, 5.0));
        add(None, shapes::cylinder(0.4, 0.55, 0.7, 24), teal, vec3(2.8 * side, 1.25, 5.0));
    }
    let door = add(None, block(2.0, 2.7, 0.2), teal, vec3(0.0, 2.25, 6.2));
    add(Some(door), ring(0.3), gold, vec3(0.0, 0.3, -0.14));
    scene.nodes[door].name = "door".into();
    scene
}

fn main() -> ExitCode {
    demo().run()
}
