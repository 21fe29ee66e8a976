//! Drawing into images that later passes sample: a shadow map, and a cube map for a mirror ball.

use std::f32::consts::TAU;
use std::process::ExitCode;

use southpaw::app::{Anchor, Controls, Demo, Draw, Hud, Result, View};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::gpu::{
    Device, Formats, MeshBuffers, Pass, PassDesc, Pipeline, PipelineDesc, SamplerDesc, Shader, TextureDesc,
    vk,
};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::{palette, solid};
use southpaw::scene::{Vertex, shapes};
use southpaw::shader;

const TITLES: [&str; 4] = [
    "The shadow map: depths as the sun sees them",
    "Shadows, where something is nearer to the sun",
    "The cube map: six views from the ball's centre",
    "A mirror, which looks up each reflected ray",
];
const SHADOW_SIDE: u32 = 1024;
const CUBE_SIDE: u32 = 256;
/// The same direction as in `common.hlsli`.
const TO_SUN: Vec3 = vec3(-0.64, 0.6, -0.48);
const BALL_CENTRE: Vec3 = vec3(0.0, 1.3, 0.0);

struct Face {
    name: &'static str,
    forward: Vec3,
    up: Vec3,
    /// Its column and row when the cube is unfolded.
    cell: Vec2,
}

/// A cube's layers, in Direct3D's order. With a left-handed camera, no face needs flipping.
const FACES: [Face; 6] = [
    Face { name: "+X", forward: Vec3::X, up: Vec3::Y, cell: vec2(2.0, 1.0) },
    Face { name: "-X", forward: Vec3::NEG_X, up: Vec3::Y, cell: vec2(0.0, 1.0) },
    Face { name: "+Y", forward: Vec3::Y, up: Vec3::NEG_Z, cell: vec2(1.0, 0.0) },
    Face { name: "-Y", forward: Vec3::NEG_Y, up: Vec3::Z, cell: vec2(1.0, 2.0) },
    Face { name: "+Z", forward: Vec3::Z, up: Vec3::Y, cell: vec2(1.0, 1.0) },
    Face { name: "-Z", forward: Vec3::NEG_Z, up: Vec3::Y, cell: vec2(3.0, 1.0) },
];

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("render_targets", "A shadow map, and a cube map drawn in every frame.", settings, start)
        .notes(
            "Eight passes make this picture: one from the sun, six from the ball, and the last from the \
             camera. Each says which targets it samples, and the barriers follow from that. With no bias, \
             surfaces shadow themselves in stripes; with too much, shadows come loose from what casts them.",
        )
        .camera(vec3(0.0, 4.8, -9.0), vec3(0.0, 0.3, 0.0))
}

struct Settings {
    shadows: bool,
    bias: f32,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings { shadows: controls.toggle("shadows", true), bias: controls.slider("bias", 0.0..=0.3, 0.03) }
}

/// Register `b0` of `render_targets.hlsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PerObject {
    world: Mat4,
    albedo: Vec3,
    chequer_contrast: f32,
}

/// Register `b1`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Camera {
    world_to_clip: Mat4,
    eye: Vec3,
    padding: f32,
}

/// Register `b2`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sun {
    world_to_shadow: Mat4,
    bias: f32,
    shadow_texel: f32,
    padding: Vec2,
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let depth_format = vk::Format::D32_SFLOAT;
    let shadow_map = device.create_target("shadow map", [SHADOW_SIDE; 2], depth_format, 1)?;
    let desc = TextureDesc::new("surroundings", [CUBE_SIDE; 2], vk::Format::R8G8B8A8_SRGB);
    let cube_map = device.create_image(desc.cube().mipmaps().target())?;
    // The faces are drawn one after another, so they can share a depth buffer.
    let face_depth = device.create_target("depth of a face", [CUBE_SIDE; 2], depth_format, 1)?;

    // Outside the shadow map the depth is 1, so nothing there is in shadow.
    let desc = SamplerDesc::new("is nearer").address(vk::SamplerAddressMode::CLAMP_TO_BORDER);
    let is_nearer = device.create_sampler(desc.border(Color::WHITE).compare(vk::CompareOp::LESS_OR_EQUAL))?;
    let trilinear = device.create_sampler(SamplerDesc::new("trilinear"))?;

    // A pipeline is made for the formats that it draws on, so each kind of target has its own.
    let desc =
        PipelineDesc::without_pixel_shader("caster", &shader!("demos/render_targets.hlsl", "ShadowVS")?);
    let shadow_formats = Formats::new(&[], Some(depth_format), 1);
    let caster = device.create_pipeline(desc.vertex_layout::<Vertex>().targets(shadow_formats))?;
    let on_face = Pipelines::new(device, "face", Formats::new(&[cube_map.format()], Some(depth_format), 1))?;
    let on_screen = Pipelines::new(device, "screen", formats)?;
    let mirror = scene_pipeline("mirror", &shader!("demos/render_targets.hlsl", "MirrorPS")?)?;
    let mirror = device.create_pipeline(mirror.targets(formats))?;
    let viewer = |name: &str, pixel: Shader| {
        device.create_pipeline(PipelineDesc::fullscreen(name, &pixel).targets(formats))
    };
    let show_depth = viewer("show depth", shader!("demos/render_targets.hlsl", "ShowDepthPS")?)?;
    let show_face = viewer("show face", shader!("demos/render_targets.hlsl", "ShowFacePS")?)?;
    let scene = Scene::new(device)?;
    let mut hud = Hud::new(device)?;

    Ok(Box::new(move |frame, view, settings| {
        let [depths, shadowed, unfolded, mirrored] = view.panels(2, TITLES);
        let time = view.time();
        // The sun's rays are parallel, so its camera is orthographic. The box just holds the scene.
        let sun_view = math::look_at(TO_SUN * 7.0, Vec3::ZERO, Vec3::Y)?;
        let sun = frame.upload(&[Sun {
            world_to_shadow: math::orthographic(10.0, 10.0, 2.0, 12.0)? * sun_view,
            bias: settings.bias,
            shadow_texel: 1.0 / SHADOW_SIDE as f32,
            padding: Vec2::ZERO,
        }]);
        let sunlight = [("b2", sun.into()), ("t0", (&shadow_map).into()), ("s0", (&is_nearer).into())];

        let mut pass = frame.begin_pass(PassDesc::new("shadow map").depth(&shadow_map).clear_depth(1.0))?;
        if settings.shadows {
            pass.set_pipeline(&caster);
            pass.bind(0, &[("b2", sun.into())]);
            scene.draw_things(&mut pass, time);
            scene.draw_ball(&mut pass);
        }
        pass.end();

        // A field of view of 90° makes the six views meet exactly.
        let lens = math::perspective(TAU / 4.0, 1.0, 0.1, 200.0)?;
        frame.begin_label("cube map");
        for (layer, face) in (0..).zip(&FACES) {
            let target = cube_map.level(0)?.layer(layer)?;
            let desc = PassDesc::new(face.name).color(&target).depth(&face_depth).reads(&shadow_map);
            let mut pass = frame.begin_pass(desc.clear(Color::BLACK).clear_depth(1.0).transient())?;
            pass.bind(0, &sunlight);
            set_camera(&mut pass, lens * math::look_to(BALL_CENTRE, face.forward, face.up)?, BALL_CENTRE);
            scene.draw_surroundings(&mut pass, &on_face, time);
        }
        // Towards the ball's rim, one pixel covers many texels.
        frame.generate_mipmaps(&cube_map)?;
        frame.end_label();

        let desc = PassDesc::new("scene").reads(&shadow_map).reads(&cube_map);
        let mut pass = frame.begin_pass(desc.clear(view.background()).clear_depth(1.0).transient())?;
        pass.bind(0, &sunlight);
        pass.bind(0, &[("t1", (&cube_map).into()), ("s1", (&trilinear).into())]);
        // The second camera looks the same way as the first, from close to the ball.
        let close = BALL_CENTRE + 0.33 * (view.eye() - view.target());
        for (panel, eye) in [(shadowed, view.eye()), (mirrored, close)] {
            pass.set_viewport(panel);
            set_camera(&mut pass, view.world_to_clip(panel)? * Mat4::from_translation(view.eye() - eye), eye);
            pass.set_pipeline(&mirror);
            scene.draw_ball(&mut pass);
            scene.draw_surroundings(&mut pass, &on_screen, time);
        }

        pass.set_pipeline(&show_depth);
        pass.set_viewport(cell(depths, Vec2::ONE, Vec2::ZERO));
        pass.bind(0, &[("t2", (&shadow_map).into())]);
        pass.draw(0..3, 0..1);
        pass.set_pipeline(&show_face);
        for (layer, face) in (0..).zip(&FACES) {
            let square = cell(unfolded, vec2(4.0, 3.0), face.cell);
            name_face(view, &mut hud, square, face.name);
            pass.set_viewport(square);
            // One layer of a cube is an ordinary `Texture2D`.
            pass.bind(0, &[("t2", (&cube_map.layer(layer)?).into())]);
            pass.draw(0..3, 0..1);
        }
        pass.end();
        hud.draw(frame, view.viewport())
    }))
}

/// Writes a face's name on a dark tab in its top-left corner.
fn name_face(view: &mut View, hud: &mut Hud, square: Viewport, name: &str) {
    let corner = vec2(square.x, square.y);
    let size = (0.2 * square.height).max(9.0);
    hud.rectangle(Anchor::TopLeft, corner, size * vec2(1.6, 1.3), palette::BACKGROUND);
    view.text(Anchor::TopLeft, corner + size * vec2(0.2, 0.05), size, name, palette::TEXT);
}

fn set_camera(pass: &mut Pass<'_>, world_to_clip: Mat4, eye: Vec3) {
    let camera = pass.upload(&[Camera { world_to_clip, eye, padding: 0.0 }]);
    pass.bind(0, &[("b1", camera.into())]);
}

/// One square of the largest grid that fits in the middle of a panel.
fn cell(panel: Viewport, grid: Vec2, place: Vec2) -> Viewport {
    let room = vec2(panel.width, panel.height);
    let side = (room / grid).min_element().floor().max(1.0);
    let corner = vec2(panel.x, panel.y) + ((room - grid * side) / 2.0).floor() + place * side;
    Viewport::new(corner.x, corner.y, side, side)
}

fn scene_pipeline(name: &str, pixel: &Shader) -> Result<PipelineDesc> {
    let vertex = shader!("demos/render_targets.hlsl", "SceneVS")?;
    Ok(PipelineDesc::new(name, &vertex, pixel).vertex_layout::<Vertex>())
}

/// What draws the ball's surroundings on one kind of target.
struct Pipelines {
    lit: Pipeline,
    sky: Pipeline,
}

impl Pipelines {
    fn new(device: &Device, target: &str, formats: Formats) -> Result<Self> {
        let lit = scene_pipeline(&format!("lit, {target}"), &shader!("demos/render_targets.hlsl", "LitPS")?)?;
        let sky = scene_pipeline(&format!("sky, {target}"), &shader!("demos/render_targets.hlsl", "SkyPS")?)?;
        Ok(Self {
            lit: device.create_pipeline(lit.targets(formats))?,
            // The sky is a ball that is seen from inside.
            sky: device.create_pipeline(sky.targets(formats).cull(vk::CullModeFlags::FRONT))?,
        })
    }
}

struct Scene {
    floor: MeshBuffers,
    ball: MeshBuffers,
    sky: MeshBuffers,
    toys: [MeshBuffers; 3],
}

impl Scene {
    fn new(device: &Device) -> Result<Self> {
        Ok(Self {
            floor: solid::mesh(device, "floor", &shapes::cylinder(4.6, 4.6, 0.2, 64))?,
            ball: solid::mesh(device, "ball", &shapes::sphere(1.0, 48, 24))?,
            sky: solid::mesh(device, "sky", &shapes::sphere(100.0, 8, 4))?,
            toys: [
                solid::mesh(device, "block", &shapes::cuboid(vec3(0.9, 1.6, 0.9)))?,
                solid::mesh(device, "cone", &shapes::cylinder(0.65, 0.0, 1.6, 24))?,
                solid::mesh(device, "column", &shapes::cylinder(0.45, 0.45, 1.6, 24))?,
            ],
        })
    }

    fn draw_ball(&self, pass: &mut Pass<'_>) {
        draw(pass, &self.ball, Mat4::from_translation(BALL_CENTRE), Color::WHITE, 0.0);
    }

    /// The floor, and the toys that circle the ball.
    fn draw_things(&self, pass: &mut Pass<'_>, time: f32) {
        use palette::{BLUE, GREEN, ORANGE, PURPLE, RED, YELLOW};
        for (index, color) in [RED, YELLOW, GREEN, BLUE, PURPLE, ORANGE].into_iter().enumerate() {
            let orbit = Mat4::from_rotation_y(TAU * index as f32 / 6.0 + 0.25 * time);
            let world = orbit * Mat4::from_translation(vec3(2.9, 0.8, 0.0)) * Mat4::from_rotation_y(0.5);
            draw(pass, &self.toys[index % 3], world, color, 0.0);
        }
        draw(pass, &self.floor, Mat4::from_translation(Vec3::NEG_Y * 0.1), Color::rgb(0.5, 0.52, 0.58), 0.4);
    }

    /// Everything but the ball.
    fn draw_surroundings(&self, pass: &mut Pass<'_>, pipelines: &Pipelines, time: f32) {
        pass.set_pipeline(&pipelines.lit);
        self.draw_things(pass, time);
        pass.set_pipeline(&pipelines.sky);
        draw(pass, &self.sky, Mat4::IDENTITY, Color::WHITE, 0.0);
    }
}

fn draw(pass: &mut Pass<'_>, mesh: &MeshBuffers, world: Mat4, color: Color, chequer_contrast: f32) {
    let constants = pass.upload(&[PerObject { world, albedo: color.to_vec3(), chequer_contrast }]);
    pass.bind(0, &[("b0", constants.into())]);
    pass.draw_mesh(mesh);
}

fn main() -> ExitCode {
    demo().run()
}
