//! A small game on a live scene: objects come and go, lights move, and materials change.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::process::ExitCode;

use southpaw::app::{Anchor, Controls, Demo, Draw, Key, Result, View};
use southpaw::glam::{Mat4, Quat, Vec3, vec2, vec3};
use southpaw::gpu::{Device, Formats};
use southpaw::math::Color;
use southpaw::render::{Background, Camera, MaterialId, NodeId, Renderer, Settings, ShapeId, palette};
use southpaw::scene::{Bitmap, Environment, Light, LightKind, Material, Mesh, Scene, Transform, shapes};

/// The radius of the part of the arena that things move in, and how high they float above it.
const ARENA: f32 = 6.5;
const HOVER: Vec3 = vec3(0.0, 0.6, 0.0);
// These are all in seconds.
const ROUND: f32 = 60.0;
const DASH: f32 = 0.3;
const RECHARGE: f32 = 1.1;
const SHIELD: f32 = 1.5;
const GROWTH: f32 = 0.5;
const SPARK_LIFE: f32 = 0.6;
/// How long the result of a round stays, before the autopilot takes over.
const GAME_OVER: f32 = 8.0;
/// How long keys are ignored, since a player who is still steering does not mean to start again at once.
const DEAF: f32 = 1.0;
const STEP: f32 = 1.0 / 60.0;

const GOLD: Color = Color::rgb(1.0, 0.62, 0.08);
const CRIMSON: Color = Color::rgb(1.0, 0.04, 0.12);

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new("arcade", "Gather gems and ram mines, for a minute.", controls, start)
        .notes(
            "Steer with the arrows or W, A, S and D. A gem is worth 10. Space dashes when the ship is bright: a \
             mine that you hit in a dash is worth 25, and any other costs a life. A round lasts a minute.",
        )
        .camera(vec3(0.0, 13.5, -12.0), vec3(0.0, 0.0, -0.8))
}

/// The ship's colour, and whether to start again.
fn controls(controls: &mut Controls) -> (Color, bool) {
    (controls.color("ship", Color::rgb(0.05, 0.75, 1.0)), controls.button("restart"))
}

fn start(device: &Device, _: Formats) -> Result<Draw<(Color, bool)>> {
    let mut game = Game::new(device)?;
    let mut is_first_frame = true;

    Ok(Box::new(move |frame, view, &(ship_color, restart)| {
        if std::mem::take(&mut is_first_frame) {
            game.warm_up(view.time())?;
        }
        let is_the_windows = |key: &Key| matches!(key, Key::F1 | Key::F2 | Key::F11 | Key::F12);
        let wants_to_play = game.is_waiting_for_player() && !view.pressed_keys().iter().all(is_the_windows);
        if wants_to_play || restart {
            game.begin_round(wants_to_play || game.round.is_played)?;
        }
        game.step(if game.round.is_played { read_keys(view) } else { game.autopilot() }, view.delta())?;

        // The ship is bright when it can dash.
        let charge = if game.can_dash() { 1.0 } else { 0.45 };
        game.renderer.edit_material(game.ship_glow, |glow| glow.emissive = ship_color * (1.6 * charge))?;
        game.renderer.set_light(game.ship_lamp, Some(lamp(ship_color, 14.0 * charge)))?;
        game.show_score(view);
        view.set_orbit(false);
        view.set_triangles(game.renderer.triangle_count());
        view.redraw();

        let mut settings = Settings::default();
        settings.viewport = Some(view.free_viewport());
        settings.background = Background::Color(view.background());
        settings.transient = true;
        Ok(game.renderer.draw(frame, &Camera::perspective(view.view_matrix(), view.fov()), &settings)?)
    }))
}

/// The direction to steer in, and whether to dash.
type Stick = (Vec3, bool);

fn read_keys(view: &View) -> Stick {
    let held = |keys: [Key; 2]| f32::from(keys.into_iter().any(|key| view.key(key).down));
    let x = held([Key::D, Key::ArrowRight]) - held([Key::A, Key::ArrowLeft]);
    let z = held([Key::W, Key::ArrowUp]) - held([Key::S, Key::ArrowDown]);
    (vec3(x, 0.0, z).normalize_or_zero(), view.key(Key::Space).pressed)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Gem,
    Mine,
    Spark,
}

/// Something that comes and goes.
struct Thing {
    kind: Kind,
    node: NodeId,
    position: Vec3,
    velocity: Vec3,
    age: f32,
}

/// All that starts afresh with a round. The times are readings of its clock.
#[derive(Default)]
struct Round {
    is_played: bool,
    clock: f32,
    score: u32,
    lives: u32,
    position: Vec3,
    velocity: Vec3,
    dashed_at: f32,
    hit_at: f32,
    burst_at: f32,
    next_mine_at: f32,
    next_trail_at: f32,
    /// When the player's round ended. It is `None` while the round is on.
    ended_at: Option<f32>,
}

struct Game {
    things: Vec<Thing>,
    round: Round,
    /// The score of each round that the player has finished.
    scores: Vec<u32>,
    seed: u32,
    ship: NodeId,
    ship_lamp: NodeId,
    ship_glow: MaterialId,
    carousel: NodeId,
    gem: ShapeId,
    mine: ShapeId,
    trail: ShapeId,
    gem_spark: ShapeId,
    mine_spark: ShapeId,
    renderer: Renderer,
}

impl Game {
    fn new(device: &Device) -> Result<Self> {
        let mut renderer = Renderer::new(device, Scene::default())?;
        let carousel = add_arena(&mut renderer)?;

        // The ship's nose points along +Z.
        let flatten = Mat4::from_scale(vec3(1.0, 0.45, 1.0)) * Mat4::from_rotation_x(FRAC_PI_2);
        let forwards = Mat4::from_translation(Vec3::Z * 0.15);
        let mut dart = shapes::cylinder(0.62, 0.0, 1.5, 4).transformed(forwards * flatten);
        dart.flat_normals();
        let dart = add_glowing(&mut renderer, "hull", dart, Color::rgb(0.7, 0.75, 0.8), 0.1)?;
        let ship = renderer.place(dart, HOVER)?;
        let ship_glow = renderer.add_material(Material::new("engine", Color::BLACK))?;
        let engine = renderer.add_shape(shapes::sphere(0.27, 20, 10), ship_glow)?;
        renderer.add_node(Some(ship), vec3(0.0, 0.1, -0.45), Some(engine))?;

        let mut mine = shapes::sphere(0.3, 16, 8);
        let spike = shapes::cylinder(0.15, 0.0, 0.4, 8).transformed(Mat4::from_translation(Vec3::Y * 0.42));
        for direction in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
            let turn = Mat4::from_quat(Quat::from_rotation_arc(Vec3::Y, direction));
            mine.merge(&spike.transformed(turn))?;
        }
        let mut gem = shapes::sphere(0.4, 5, 2).transformed(Mat4::from_scale(vec3(1.0, 1.4, 1.0)));
        gem.flat_normals();
        let spark = || shapes::cuboid(Vec3::splat(0.17));
        Ok(Self {
            things: Vec::new(),
            round: Round::default(),
            scores: Vec::new(),
            seed: 7,
            ship,
            ship_lamp: renderer.add_node(Some(ship), Vec3::Y * 1.2, None)?,
            ship_glow,
            carousel,
            gem: add_glowing(&mut renderer, "gem", gem, GOLD, 0.45)?,
            mine: add_glowing(&mut renderer, "mine", mine, CRIMSON, 0.3)?,
            trail: renderer.add_shape(spark(), ship_glow)?,
            gem_spark: add_glowing(&mut renderer, "gem spark", spark(), GOLD, 2.5)?,
            mine_spark: add_glowing(&mut renderer, "mine spark", spark(), CRIMSON, 2.5)?,
            renderer,
        })
    }

    fn begin_round(&mut self, is_played: bool) -> Result<()> {
        self.round = Round { is_played, lives: 3, dashed_at: -RECHARGE, hit_at: -SHIELD, ..Round::default() };
        // The first mines are overdue, so three come at once.
        self.round.next_mine_at = -3.0;
        Ok(self.things.drain(..).try_for_each(|thing| self.renderer.remove_node(thing.node))?)
    }

    /// The player's ship bursts, and the result is shown. The autopilot just starts again.
    fn end_round(&mut self) -> Result<()> {
        if !self.round.is_played {
            return self.begin_round(false);
        }
        self.round.ended_at = Some(self.round.clock);
        self.scores.push(self.round.score);
        self.renderer.set_visible(self.ship, false)?;
        self.burst(self.trail, self.round.position, 90)
    }

    /// Plays to a moment when sparks are flying, which makes a good first picture, and then for `seconds`.
    fn warm_up(&mut self, seconds: f32) -> Result<()> {
        self.begin_round(false)?;
        while self.round.clock <= 2.5 || !(0.15..0.25).contains(&(self.round.clock - self.round.burst_at)) {
            self.step(self.autopilot(), STEP)?;
        }
        (0..(seconds.min(ROUND) / STEP) as u32).try_for_each(|_| self.step(self.autopilot(), STEP))
    }

    /// Heads for the nearest gem. It rams a mine that comes close if it can, and shies away if it cannot.
    fn autopilot(&self) -> Stick {
        let nearest = |kind: Kind| {
            let things = self.things.iter().filter(|thing| thing.kind == kind);
            let offsets = things.map(|thing| thing.position - self.round.position);
            offsets.min_by(|a, b| a.length().total_cmp(&b.length()))
        };
        let to_gem = nearest(Kind::Gem).unwrap_or_default().normalize_or_zero();
        match nearest(Kind::Mine).filter(|offset| offset.length() < 2.2).map(Vec3::normalize_or_zero) {
            Some(to_mine) if self.can_dash() => (to_mine, true),
            Some(to_mine) => ((to_gem - 1.5 * to_mine).normalize_or_zero(), false),
            None => (to_gem, false),
        }
    }

    fn is_waiting_for_player(&self) -> bool {
        match self.round.ended_at {
            Some(ended_at) => self.round.clock - ended_at > DEAF,
            None => !self.round.is_played,
        }
    }

    fn can_dash(&self) -> bool {
        self.round.clock - self.round.dashed_at >= RECHARGE
    }

    fn step(&mut self, stick: Stick, seconds: f32) -> Result<()> {
        self.round.clock += seconds;
        if self.round.ended_at.is_none() {
            self.move_ship(stick, seconds)?;
            self.spawn_what_is_due()?;
        }
        // `swap_remove` moves the last thing into the gap. Going backwards, that one has been updated already.
        for index in (0..self.things.len()).rev() {
            self.move_thing(index, seconds)?;
            if self.collide(index)? {
                self.renderer.remove_node(self.things.swap_remove(index).node)?;
            }
        }
        match self.round.ended_at {
            None if self.round.lives == 0 || self.round.clock >= ROUND => self.end_round()?,
            Some(ended_at) if self.round.clock - ended_at > GAME_OVER => self.begin_round(false)?,
            _ => {}
        }
        Ok(self.renderer.set_transform(self.carousel, Mat4::from_rotation_y(0.5 * self.round.clock))?)
    }

    fn move_ship(&mut self, (direction, wants_dash): Stick, seconds: f32) -> Result<()> {
        if wants_dash && self.can_dash() {
            self.round.dashed_at = self.round.clock;
            self.round.velocity = 19.0 * direction.normalize_or(self.round.velocity.normalize_or(Vec3::Z));
        }
        let round = &mut self.round;
        round.velocity = round.velocity.lerp(6.0 * direction, 1.0 - (-4.5 * seconds).exp());
        round.position += round.velocity * seconds;
        if round.position.length() > ARENA {
            let outwards = round.position.normalize();
            round.position = outwards * ARENA;
            round.velocity -= 1.7 * outwards * round.velocity.dot(outwards).max(0.0);
        }
        let heading = Quat::from_rotation_y(round.velocity.x.atan2(round.velocity.z));
        self.renderer.set_transform(self.ship, Transform::new(round.position + HOVER, heading, Vec3::ONE))?;
        // The ship blinks while it is shielded.
        let since_hit = round.clock - round.hit_at;
        Ok(self.renderer.set_visible(self.ship, since_hit >= SHIELD || (6.0 * since_hit).fract() < 0.6)?)
    }

    fn spawn_what_is_due(&mut self) -> Result<()> {
        if self.things.iter().filter(|thing| thing.kind == Kind::Gem).count() < 4 {
            let position = self.random_direction() * (1.5 + 4.3 * self.random());
            let gem = self.spawn(Kind::Gem, self.gem, position, Vec3::ZERO)?;
            self.renderer.set_light(gem, Some(lamp(GOLD, 4.0)))?;
        }
        if self.round.clock >= self.round.next_mine_at {
            // They come faster as the round goes on.
            self.round.next_mine_at += 1.3 - 0.7 * self.round.clock / ROUND;
            let position = self.random_direction() * ARENA;
            self.spawn(Kind::Mine, self.mine, position, Vec3::ZERO)?;
        }
        if self.round.clock >= self.round.next_trail_at {
            self.round.next_trail_at = self.round.clock + 0.025;
            let stern = self.round.position - 0.6 * self.round.velocity.normalize_or(Vec3::Z);
            let drift = 0.4 * self.random_direction();
            self.spawn(Kind::Spark, self.trail, stern, drift)?;
        }
        Ok(())
    }

    fn spawn(&mut self, kind: Kind, shape: ShapeId, position: Vec3, velocity: Vec3) -> Result<NodeId> {
        let node = self.renderer.place(shape, position + HOVER)?;
        self.things.push(Thing { kind, node, position, velocity, age: 0.0 });
        Ok(node)
    }

    fn move_thing(&mut self, index: usize, seconds: f32) -> Result<()> {
        let thing = &mut self.things[index];
        thing.age += seconds;
        if thing.kind == Kind::Mine {
            // A mine turns slowly, so it can be side-stepped.
            let speed = 2.0 + 2.0 * self.round.clock / ROUND;
            let chase = speed * (self.round.position - thing.position).normalize_or_zero();
            thing.velocity = thing.velocity.lerp(chase, 1.0 - (-seconds).exp());
        }
        thing.position += thing.velocity * seconds;
        let size = if thing.kind == Kind::Spark { 1.0 - thing.age / SPARK_LIFE } else { thing.age / GROWTH };
        let tilt = if thing.kind == Kind::Gem { 0.5 } else { 1.7 * thing.age };
        let spin = Quat::from_rotation_y(2.0 * thing.age) * Quat::from_rotation_x(tilt);
        let transform = Transform::new(thing.position + HOVER, spin, Vec3::splat(size.clamp(0.01, 1.0)));
        Ok(self.renderer.set_transform(thing.node, transform)?)
    }

    /// Scores or punishes the ship for touching a thing, and says whether the thing's life is over.
    fn collide(&mut self, index: usize) -> Result<bool> {
        let Thing { kind, position, age, .. } = self.things[index];
        let round = &mut self.round;
        let is_dashing = round.clock - round.dashed_at < DASH;
        let reach = if is_dashing { 1.3 } else { 0.9 };
        match kind {
            Kind::Spark => return Ok(age > SPARK_LIFE),
            _ if round.ended_at.is_some() => return Ok(false),
            _ if age < GROWTH || position.distance(round.position) > reach => return Ok(false),
            Kind::Gem => round.score += 10,
            Kind::Mine if is_dashing => round.score += 25,
            Kind::Mine if round.clock - round.hit_at < SHIELD => return Ok(false),
            Kind::Mine => (round.lives, round.hit_at) = (round.lives - 1, round.clock),
        }
        round.burst_at = round.clock;
        let spark = if kind == Kind::Gem { self.gem_spark } else { self.mine_spark };
        self.burst(spark, position, 22)?;
        Ok(true)
    }

    fn burst(&mut self, spark: ShapeId, position: Vec3, count: u32) -> Result<()> {
        for _ in 0..count {
            let outwards = self.random_direction() * (2.0 + 5.0 * self.random());
            let upwards = Vec3::Y * 3.0 * self.random();
            self.spawn(Kind::Spark, spark, position, outwards + upwards)?;
        }
        Ok(())
    }

    fn show_score(&self, view: &mut View) {
        let Round { is_played, score, lives, clock, ended_at, .. } = self.round;
        let best = self.scores.iter().max();
        // Places and sizes are in hundredths of the picture's height.
        let unit = view.free_viewport().height / 100.0;
        let mut write = |anchor: Anchor, y: f32, size: f32, text: &str, color: Color| {
            view.text(anchor, vec2(0.0, y * unit), size * unit, text, color);
        };
        let state = if ended_at.is_some() {
            let (verdict, color) =
                if lives == 0 { ("Game over", palette::RED) } else { ("Time is up", GOLD) };
            write(Anchor::Center, -10.0, 14.0, verdict, color);
            let result = format!("You scored {score}. Your best is {}", best.unwrap_or(&score));
            write(Anchor::Center, 2.0, 5.0, &result, palette::YELLOW);
            if self.is_waiting_for_player() {
                write(Anchor::Center, 9.0, 3.5, "Press a key to play again", palette::TEXT);
            }
            "game over"
        } else if is_played {
            write(Anchor::Top, 2.0, 6.0, &score.to_string(), palette::YELLOW);
            write(
                Anchor::Top,
                9.5,
                3.0,
                &format!("lives {lives}      {:.0} s left", ROUND - clock),
                palette::TEXT,
            );
            "your score"
        } else {
            write(Anchor::Top, 2.0, 3.5, &format!("The autopilot has {score}"), palette::TEXT);
            write(Anchor::Top, 7.0, 4.5, "Press a key to play", palette::YELLOW);
            if let Some(best) = best {
                write(Anchor::Bottom, 2.0, 3.5, &format!("Your best is {best}"), palette::TEXT);
            }
            "playing itself"
        };
        view.set_subject("arcade", &format!("{state}: {score}"));
    }

    /// A number from 0 to 1, from a linear congruential generator. Every run gets the same ones.
    fn random(&mut self) -> f32 {
        self.seed = self.seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        self.seed as f32 / u32::MAX as f32
    }

    fn random_direction(&mut self) -> Vec3 {
        Quat::from_rotation_y(TAU * self.random()) * Vec3::Z
    }
}

/// Adds a glossy disc under a night sky. Returns the carousel, a node that carries two lamps round it.
fn add_arena(renderer: &mut Renderer) -> Result<NodeId> {
    let night = |ray: Vec3| vec3(0.1, 0.1, 0.22) + vec3(0.5, 0.15, 0.5) * (1.0 - ray.y.abs()).powi(4);
    renderer.set_environment(&Environment::from_fn(32, night))?;
    let moon = Light::new(LightKind::Directional, Color::rgb(0.8, 0.85, 1.0), 1.5);
    renderer.add_light(moon, Vec3::ZERO, vec3(0.5, -1.0, 0.35))?;

    let is_on_line = |texel: u32| (texel + 1) % 32 < 2;
    let texel = |x, y| if is_on_line(x) || is_on_line(y) { [255; 4] } else { [0, 0, 0, 255] };
    let grid = renderer.add_bitmap(Bitmap::from_fn("grid", 512, 512, texel))?;
    let mut floor = Material::new("floor", Color::hex(0x52_58_74)).with_finish(0.0, 0.45);
    floor.emissive = Color::rgb(0.025, 0.04, 0.13);
    floor.emissive_map = Some(renderer.texture(grid)?);
    let floor = renderer.add_material(floor)?;
    let floor = renderer.add_shape(shapes::cylinder(ARENA + 0.7, ARENA + 0.7, 0.1, 96), floor)?;
    renderer.place(floor, Vec3::NEG_Y * 0.05)?;
    let rim = shapes::torus(ARENA + 0.7, 0.09, 128, 10);
    let rim = add_glowing(renderer, "rim", rim, Color::rgb(0.5, 0.18, 1.0), 1.4)?;
    renderer.place(rim, Vec3::Y * 0.04)?;

    let carousel = renderer.add_node(None, Vec3::ZERO, None)?;
    for (x, color) in [(-4.8, Color::rgb(1.0, 0.1, 0.55)), (4.8, Color::rgb(0.3, 0.2, 1.0))] {
        let node = renderer.add_node(Some(carousel), vec3(x, 2.2, 0.0), None)?;
        renderer.set_light(node, Some(lamp(color, 36.0)))?;
    }
    Ok(carousel)
}

/// Adds a shape that gives off `glow` times its own colour.
fn add_glowing(renderer: &mut Renderer, name: &str, mesh: Mesh, color: Color, glow: f32) -> Result<ShapeId> {
    let mut material = Material::new(name, color).with_finish(0.0, 0.3);
    material.emissive = color * glow;
    let material = renderer.add_material(material)?;
    Ok(renderer.add_shape(mesh, material)?)
}

fn lamp(color: Color, intensity: f32) -> Light {
    let mut light = Light::new(LightKind::Point, color, intensity);
    light.range = Some(8.0);
    // There are many of these, and each would draw the scene six more times.
    light.shadows = false;
    light
}

fn main() -> ExitCode {
    demo().run()
}
