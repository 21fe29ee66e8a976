//! A figure built in code, which cross-fades between clips while it follows a Bézier path at an even speed.

use std::f32::consts::{PI, TAU};
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Error, Result};
use southpaw::glam::{Mat4, Quat, Vec3, vec2, vec3};
use southpaw::gpu::{Device, Formats};
use southpaw::math::{BezierPath, Color};
use southpaw::render::{Background, Camera, ClipId, NodeId, Renderer, Settings, palette};
use southpaw::scene::{Animation, Channel, Material, Mesh, Scene, Transform, shapes};

/// The path passes through these, and comes back to the first.
const WAYPOINTS: [Vec3; 7] = [
    vec3(-1.0, 0.0, -2.2),
    vec3(1.6, 0.0, -2.6),
    vec3(3.2, 0.0, -0.4),
    vec3(1.9, 0.0, 2.5),
    vec3(0.0, 0.0, 1.0),
    vec3(-2.1, 0.0, 2.4),
    vec3(-3.3, 0.0, -0.2),
];
const HIP_HEIGHT: f32 = 0.86;
/// How fast each clip carries the figure, in metres a second, so that its feet do not slide.
const PACES: [(&str, f32); 3] = [("walk", 1.5), ("run", 3.6), ("wave", 0.0)];
/// The clips that the figure goes through by itself, and the seconds that it gives to each.
const ROUTINE: [&str; 4] = ["walk", "run", "walk", "wave"];
const SECONDS_EACH: f32 = 3.0;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("animation", "A figure cross-fades between clips along a Bézier path.", choices, start)
        .notes(
            "The path is seven cubic curves. They pass through the white points and are pulled towards the \
             yellow ones. The beads are evenly spaced, however the curve bends. In a cross-fade both clips \
             play, and their weights blend the pose and the pace.",
        )
        .camera(vec3(0.0, 5.2, -8.8), vec3(0.0, 0.2, -0.3))
}

struct Choices {
    /// `None` follows the routine.
    clip: Option<&'static str>,
    fade: f32,
    speed: f32,
    travels: bool,
    shows_path: bool,
}

fn choices(controls: &mut Controls) -> Choices {
    let clips = [("routine", None), ("walk", Some("walk")), ("run", Some("run")), ("wave", Some("wave"))];
    Choices {
        clip: controls.choice("clip", &clips),
        fade: controls.slider("fade", 0.1..=2.5, 0.7),
        speed: controls.slider("speed", 0.0..=2.0, 1.0),
        travels: controls.toggle("travel", true),
        shows_path: controls.toggle("path", true),
    }
}

fn start(device: &Device, _: Formats) -> Result<Draw<Choices>> {
    let path = BezierPath::closed_through(&WAYPOINTS)?;
    let mut scene = Scene::default();
    let slate = scene.add_material(Material::new("floor", Color::hex(0x5a_68_86)).with_finish(0.0, 0.85));
    let floor = scene.add_shape(shapes::cylinder(4.3, 4.4, 0.3, 96), slate);
    scene.add_node(None, Vec3::NEG_Y * 0.15, Some(floor));
    let markers = add_path(&mut scene, &path);
    let skeleton = add_figure(&mut scene);
    scene.animations = vec![
        skeleton.clip("walk", 1.0, |phase| stride(phase, 0.0)),
        skeleton.clip("run", 0.62, |phase| stride(phase, 1.0)),
        skeleton.clip("wave", 0.9, wave),
    ];

    let mut renderer = Renderer::new(device, scene)?;
    let node = |index| renderer.node_at(index).ok_or_else(|| Error::other("the scene has lost a node"));
    let (markers, root) = (node(markers)?, node(skeleton.root)?);
    let mut walker = Walker { root, path, clip: None, clock: 0.0, distance: 0.0 };

    Ok(Box::new(move |frame, view, choices| {
        if walker.clip.is_none() {
            // Where the figure is depends on all that it has done, so `--time` is reached step by step.
            for _ in 0..(60.0 * view.time().min(120.0)) as u32 {
                walker.advance(&mut renderer, 1.0 / 60.0, choices)?;
            }
        }
        walker.advance(&mut renderer, view.delta(), choices)?;
        renderer.set_visible(markers, choices.shows_path)?;
        if choices.speed > 0.0 {
            view.redraw();
        }

        let mut weights = Vec::new();
        for (name, _) in PACES {
            weights.push(format!("{name} {:.2}", renderer.playback(find(&renderer, name)?)?.weight));
        }
        let viewport = view.free_viewport();
        view.label(
            vec2(viewport.width / 2.0, viewport.height * 0.07),
            &weights.join("      "),
            palette::TEXT,
        );

        let mut settings = Settings::default();
        settings.viewport = Some(viewport);
        settings.background = Background::Color(view.background());
        settings.transient = true;
        Ok(renderer.draw(frame, &Camera::perspective(view.view_matrix(), view.fov()), &settings)?)
    }))
}

fn find(renderer: &Renderer, name: &str) -> Result<ClipId> {
    renderer.find_clip(name).ok_or_else(|| Error::other(format!("there is no clip named {name}")))
}

/// Takes the figure round the path. The clips move its joints, and this moves the node that they all hang from.
struct Walker {
    root: NodeId,
    path: BezierPath,
    /// The clip that is playing or fading in. It is `None` until the first step.
    clip: Option<ClipId>,
    clock: f32,
    distance: f32,
}

impl Walker {
    fn advance(&mut self, renderer: &mut Renderer, seconds: f32, choices: &Choices) -> Result<()> {
        let seconds = seconds * choices.speed;
        self.clock += seconds;
        let in_routine = ROUTINE[(self.clock / SECONDS_EACH) as usize % ROUTINE.len()];
        let wanted = find(renderer, choices.clip.unwrap_or(in_routine))?;
        match self.clip.replace(wanted) {
            None => renderer.play(wanted)?,
            Some(last) if last != wanted => renderer.cross_fade(wanted, choices.fade)?,
            Some(_) => {}
        }
        renderer.advance(seconds);

        if choices.travels {
            for (name, pace) in PACES {
                self.distance += renderer.playback(find(renderer, name)?)?.weight * pace * seconds;
            }
            self.distance %= self.path.length();
        }
        let heading = self.path.tangent_at(self.distance);
        let turn = Quat::from_rotation_y(heading.x.atan2(heading.z));
        let place = Transform::new(self.path.point_at(self.distance), turn, Vec3::splat(1.15));
        Ok(renderer.set_transform(self.root, place)?)
    }
}

/// Adds beads along the path, its control points and their handles. Returns the node that holds them all.
fn add_path(scene: &mut Scene, path: &BezierPath) -> usize {
    const BEADS: u16 = 110;

    let group = scene.add_node(None, Vec3::Y * 0.02, None);
    let mut shape = |name: &str, mesh: Mesh, color: Color| {
        let mut material = Material::new(name, color);
        material.emissive = color * 0.25;
        let material = scene.add_material(material);
        scene.add_shape(mesh, material)
    };
    let bead = shape("bead", shapes::sphere(0.045, 10, 6), palette::TEAL);
    let end = shape("end point", shapes::sphere(0.11, 20, 10), palette::TEXT);
    let control = shape("control point", shapes::cuboid(Vec3::splat(0.15)), palette::YELLOW);
    let handle = shape("handle", shapes::cylinder(0.014, 0.014, 1.0, 6), palette::YELLOW);

    for index in 0..BEADS {
        let distance = path.length() * f32::from(index) / f32::from(BEADS);
        scene.add_node(Some(group), path.point_at(distance), Some(bead));
    }
    for curve in path.curves() {
        let [start, leaving, arriving, finish] = curve.points;
        scene.add_node(Some(group), start, Some(end));
        for (from, to) in [(start, leaving), (finish, arriving)] {
            let turn = Quat::from_rotation_arc(Vec3::Y, (to - from).normalize());
            let rod = Transform::new(from.midpoint(to), turn, vec3(1.0, from.distance(to), 1.0));
            scene.add_node(Some(group), rod, Some(handle));
            scene.add_node(Some(group), to, Some(control));
        }
    }
    group
}

/// The figure's joints, as indices of nodes. It faces +Z, and each pair is its left and then its right.
struct Skeleton {
    root: usize,
    hips: usize,
    chest: usize,
    arms: [Limb<usize>; 2],
    legs: [Limb<usize>; 2],
}

/// A shoulder and an elbow, or a hip and a knee.
#[derive(Clone, Copy)]
struct Limb<T> {
    upper: T,
    lower: T,
}

/// How each joint is turned at one moment, and how far the hips are above where they rest.
struct Stance {
    rise: f32,
    chest: Quat,
    arms: [Limb<Quat>; 2],
    legs: [Limb<Quat>; 2],
}

fn add_figure(scene: &mut Scene) -> Skeleton {
    let root = scene.add_node(None, Vec3::ZERO, None);
    let hips = scene.add_node(Some(root), Vec3::Y * HIP_HEIGHT, None);
    let chest = scene.add_node(Some(hips), Vec3::Y * 0.08, None);
    let mut limb = |parent: usize, place: Vec3, length: f32| {
        let upper = scene.add_node(Some(parent), place, None);
        Limb { upper, lower: scene.add_node(Some(upper), Vec3::NEG_Y * length, None) }
    };
    let arms = [-0.36, 0.36].map(|x| limb(chest, vec3(x, 0.44, 0.0), 0.3));
    let legs = [-0.14, 0.14].map(|x| limb(hips, vec3(x, -0.06, 0.0), 0.38));

    let paint = scene.add_material(Material::new("paint", Color::hex(0xf2_6b_2a)).with_finish(0.0, 0.3));
    let shell = scene.add_material(Material::new("shell", Color::hex(0xf0_ec_e4)).with_finish(0.0, 0.35));
    let rubber = scene.add_material(Material::new("rubber", Color::hex(0x24_28_33)).with_finish(0.0, 0.25));
    let mut glow = Material::new("eyes", Color::BLACK);
    glow.emissive = Color::rgb(0.3, 2.0, 2.4);
    let glow = scene.add_material(glow);

    // Every piece is a ball, stretched to these radii and fixed to a joint.
    let mut attach = |joint: usize, material: usize, centre: Vec3, radii: Vec3| {
        let mesh = shapes::sphere(1.0, 24, 12).transformed(Mat4::from_scale(radii));
        let shape = scene.add_shape(mesh, material);
        scene.add_node(Some(joint), centre, Some(shape));
    };
    attach(hips, rubber, Vec3::ZERO, vec3(0.22, 0.14, 0.17));
    attach(chest, paint, vec3(0.0, 0.29, 0.0), vec3(0.31, 0.32, 0.24));
    attach(chest, shell, vec3(0.0, 0.32, -0.2), vec3(0.19, 0.21, 0.13));
    attach(chest, shell, vec3(0.0, 0.83, 0.02), vec3(0.29, 0.24, 0.26));
    attach(chest, rubber, vec3(0.0, 0.83, 0.13), vec3(0.23, 0.15, 0.18));
    attach(chest, rubber, vec3(0.0, 1.12, 0.0), vec3(0.012, 0.1, 0.012));
    attach(chest, paint, vec3(0.0, 1.23, 0.0), Vec3::splat(0.045));
    for x in [-0.085, 0.085] {
        attach(chest, glow, vec3(x, 0.84, 0.285), vec3(0.036, 0.052, 0.03));
    }
    for arm in arms {
        attach(arm.upper, paint, Vec3::ZERO, Vec3::splat(0.1));
        attach(arm.upper, shell, Vec3::NEG_Y * 0.15, vec3(0.065, 0.17, 0.065));
        attach(arm.lower, rubber, Vec3::ZERO, Vec3::splat(0.055));
        attach(arm.lower, shell, Vec3::NEG_Y * 0.15, vec3(0.072, 0.15, 0.072));
        attach(arm.lower, paint, Vec3::NEG_Y * 0.32, Vec3::splat(0.08));
    }
    for leg in legs {
        attach(leg.upper, shell, Vec3::NEG_Y * 0.18, vec3(0.095, 0.21, 0.095));
        attach(leg.lower, rubber, Vec3::ZERO, Vec3::splat(0.07));
        attach(leg.lower, shell, Vec3::NEG_Y * 0.18, vec3(0.085, 0.19, 0.085));
        attach(leg.lower, paint, vec3(0.0, -0.35, 0.06), vec3(0.1, 0.07, 0.17));
    }
    Skeleton { root, hips, chest, arms, legs }
}

impl Skeleton {
    /// A looping clip, whose keys are the stances at phases from 0 to 2π.
    fn clip(&self, name: &str, seconds: f32, stance_at: impl Fn(f32) -> Stance) -> Animation {
        const KEYS: u16 = 24;

        let fractions = (0..=KEYS).map(|key| f32::from(key) / f32::from(KEYS));
        let keys: Vec<(f32, Stance)> =
            fractions.map(|part| (part * seconds, stance_at(part * TAU))).collect();
        let turns = |joint: usize, turn: &dyn Fn(&Stance) -> Quat| {
            Channel::rotations(joint, keys.iter().map(|(time, stance)| (*time, turn(stance))))
        };
        let heights = keys.iter().map(|(time, stance)| (*time, Vec3::Y * (HIP_HEIGHT + stance.rise)));
        let mut channels =
            vec![Channel::translations(self.hips, heights), turns(self.chest, &|stance| stance.chest)];
        for side in [0, 1] {
            channels.extend([
                turns(self.arms[side].upper, &|stance| stance.arms[side].upper),
                turns(self.arms[side].lower, &|stance| stance.arms[side].lower),
                turns(self.legs[side].upper, &|stance| stance.legs[side].upper),
                turns(self.legs[side].lower, &|stance| stance.legs[side].lower),
            ]);
        }
        Animation::new(name, channels)
    }
}

/// A walk when `effort` is 0, and a run when it is 1. A positive turn about X swings a hanging limb backwards.
fn stride(phase: f32, effort: f32) -> Stance {
    let swing = 0.5 + 0.35 * effort;
    let bend =
        |upper, lower| Limb { upper: Quat::from_rotation_x(upper), lower: Quat::from_rotation_x(lower) };
    let sides = [phase, phase + PI];
    // Legs that are apart hold the hips lower. A runner is in the air at that moment.
    let dip = HIP_HEIGHT * (1.0 - (swing * phase.cos()).cos());
    Stance {
        rise: dip * (1.4 * effort - 0.9),
        chest: Quat::from_rotation_x(0.05 + 0.25 * effort) * Quat::from_rotation_y(-0.14 * phase.cos()),
        arms: sides.map(|phase| bend(swing * phase.cos(), -0.35 - 1.15 * effort)),
        // A knee bends while its leg swings forwards, so that the foot clears the ground.
        legs: sides.map(|phase| bend(-swing * phase.cos(), 0.1 + (0.9 + effort) * (-phase.sin()).max(0.0))),
    }
}

fn wave(phase: f32) -> Stance {
    let raise =
        |upper, lower| Limb { upper: Quat::from_rotation_z(upper), lower: Quat::from_rotation_z(lower) };
    Stance {
        rise: 0.0,
        chest: Quat::from_rotation_z(0.08 + 0.03 * phase.sin()),
        arms: [raise(-0.25, 0.1), raise(2.0, 0.6 + 0.5 * phase.sin())],
        legs: [raise(-0.08, 0.08), raise(0.08, -0.08)],
    }
}

fn main() -> ExitCode {
    demo().run()
}
