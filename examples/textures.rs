//! Textures made in code, the ways to sample them, and the things that they can stand for.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::process::ExitCode;

use southpaw::app::{Controls, Demo, Draw, Result, View};
use southpaw::bytemuck::{Pod, Zeroable};
use southpaw::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use southpaw::gpu::vk::SamplerAddressMode as Address;
use southpaw::gpu::{
    Device, Feature, Formats, Image, MeshBuffers, PassDesc, Pipeline, PipelineDesc, Sampler, SamplerDesc,
    Shader, TextureDesc, vk,
};
use southpaw::math::{self, ByteOrder, Color, Viewport};
use southpaw::render::{palette, solid};
use southpaw::scene::{Mesh, Vertex, shapes};
use southpaw::shader;

/// Colours are stored in sRGB, and the sampler decodes them. Heights and normals are plain numbers.
const SRGB: vk::Format = vk::Format::R8G8B8A8_SRGB;
const UNORM: vk::Format = vk::Format::R8G8B8A8_UNORM;
/// The side of most of the textures, in texels.
const SIDE: u32 = 128;
const PAGES: u32 = 16;
/// How far the bricks stand out, as a share of the picture's width. The bump shader has the same number.
const RELIEF: f32 = 0.025;

/// The demo, as `southpaw demo` lists it.
pub fn demo() -> Demo {
    Demo::new(
        "textures",
        "Filters, levels, address modes, compression, mappings and relief.",
        settings,
        start,
    )
    .notes(
        "Far away, many texels fall in one pixel, and the floor shimmers. Smaller copies, the mip levels, cure \
             that but blur it; anisotropic filtering takes several samples along the slant. BC1 keeps two \
             colours for each 4 x 4 block. A bump map holds heights, and a normal map the tilts that follow \
             from them. Set `enlarge` to a panel's number to see it alone.",
    )
    .camera(vec3(1.4, 1.5, -3.0), Vec3::ZERO)
}

struct Settings {
    enlarge: u32,
    tint_levels: bool,
}

fn settings(controls: &mut Controls) -> Settings {
    Settings {
        enlarge: controls.count("enlarge", 0..=18, 0),
        tint_levels: controls.toggle("tint_levels", false),
    }
}

/// Register `b0` of `textures.hlsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PerPanel {
    world_to_clip: Mat4,
    uv_scale: Vec2,
    uv_scroll: Vec2,
}

/// Register `b1`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PerFrame {
    world_to_projector: Mat4,
    lamp: Vec3,
    page: f32,
}

/// What one panel shows.
struct Exhibit<'a> {
    title: &'a str,
    pipeline: &'a Pipeline,
    /// The picture, or the feature that the device lacks to show it.
    picture: Result<&'a Image, Feature>,
    sampler: &'a Sampler,
    staging: Staging<'a>,
}

#[derive(Clone, Copy)]
enum Staging<'a> {
    /// Fills the panel, which is `span` pictures across. They slide by `speed` pictures a second.
    Flat { span: f32, speed: f32 },
    /// A floor that runs to the horizon.
    Floor,
    /// A mesh under the orbit camera.
    Solid(&'a MeshBuffers),
}

fn start(device: &Device, formats: Formats) -> Result<Draw<Settings>> {
    let vertex = shader!("demos/textures.hlsl", "VS")?;
    let pipeline = |name: &str, pixel: Shader| {
        let desc = PipelineDesc::new(name, &vertex, &pixel);
        device.create_pipeline(desc.vertex_layout::<Vertex>().targets(formats))
    };
    let plain = pipeline("plain", shader!("demos/textures.hlsl", "PlainPS")?)?;
    let flipping = pipeline("flip-book", shader!("demos/textures.hlsl", "FlipBookPS")?)?;
    let baked = pipeline("light map", shader!("demos/textures.hlsl", "LightMapPS")?)?;
    let planar = pipeline("planar", shader!("demos/textures.hlsl", "PlanarPS")?)?;
    let cylindrical = pipeline("cylindrical", shader!("demos/textures.hlsl", "CylindricalPS")?)?;
    let spherical = pipeline("spherical", shader!("demos/textures.hlsl", "SphericalPS")?)?;
    let projected = pipeline("projected", shader!("demos/textures.hlsl", "ProjectedPS")?)?;
    let bumped = pipeline("bump map", shader!("demos/textures.hlsl", "BumpMapPS")?)?;
    let tilted = pipeline("normal map", shader!("demos/textures.hlsl", "NormalMapPS")?)?;

    let sampler = |name: &str, address: Address| SamplerDesc::new(name).address(address);
    let nearest = device.create_sampler(SamplerDesc::new("nearest").filter(vk::Filter::NEAREST))?;
    let wrap = device.create_sampler(sampler("wrap", Address::REPEAT))?;
    let mirror = device.create_sampler(sampler("mirror", Address::MIRRORED_REPEAT))?;
    let clamp = device.create_sampler(sampler("clamp", Address::CLAMP_TO_EDGE))?;
    let border = device.create_sampler(sampler("border", Address::CLAMP_TO_BORDER).border(Color::BLACK))?;
    let level_0 = device.create_sampler(sampler("level 0", Address::REPEAT).level_range(0.0..=0.0))?;
    let slanted = device.create_sampler(sampler("anisotropic", Address::REPEAT).anisotropy(16.0))?;
    let has_anisotropy = device.supports(Feature::Anisotropy);

    let textures = Textures::new(device)?;

    // A sheet that faces the camera, and fills clip space.
    let sheet = shapes::grid(2.0, 2.0, 1, 1).transformed(Mat4::from_rotation_x(-FRAC_PI_2));
    let sheet = solid::mesh(device, "sheet", &sheet)?;
    let ground = solid::mesh(device, "ground", &shapes::grid(200.0, 200.0, 1, 1))?;
    let cube = solid::mesh(device, "cube", &shapes::cuboid(Vec3::splat(1.45)))?;
    let drum = solid::mesh(device, "drum", &shapes::cylinder(0.85, 0.85, 1.7, 40))?;
    let ball = solid::mesh(device, "ball", &shapes::sphere(1.15, 40, 20))?;
    let dome = solid::mesh(device, "dome", &dome_on_a_dish()?)?;

    Ok(Box::new(move |frame, view, settings| {
        use Staging::{Flat, Floor, Solid};
        let Textures { small, sunset, chart, bricks, .. } = &textures;
        let floor = if settings.tint_levels { &textures.tinted } else { &textures.chequers };
        let compressed = textures.compressed.as_ref().ok_or(Feature::BlockCompression);
        let sharp_floor = has_anisotropy.then_some(floor).ok_or(Feature::Anisotropy);
        let (once, thrice) = (Flat { span: 1.0, speed: 0.0 }, Flat { span: 3.0, speed: 0.0 });
        let exhibits = [
            ("Nearest filter", &plain, Ok(small), &nearest, once),
            ("Linear filter", &plain, Ok(small), &clamp, once),
            ("BC1: 1/8 of the bytes", &plain, compressed, &nearest, once),
            ("One level", &plain, Ok(floor), &level_0, Floor),
            ("All levels, trilinear", &plain, Ok(floor), &wrap, Floor),
            ("Anisotropic", &plain, sharp_floor, &slanted, Floor),
            ("Wrap, and scrolling", &plain, Ok(sunset), &wrap, Flat { span: 3.0, speed: 0.25 }),
            ("Mirror", &plain, Ok(sunset), &mirror, thrice),
            ("Clamp", &plain, Ok(sunset), &clamp, thrice),
            ("Border", &plain, Ok(sunset), &border, thrice),
            ("Flip-book", &flipping, Ok(sunset), &clamp, once),
            ("Light map", &baked, Ok(bricks), &clamp, once),
            ("Planar mapping", &planar, Ok(chart), &wrap, Solid(&cube)),
            ("Cylindrical", &cylindrical, Ok(chart), &wrap, Solid(&drum)),
            ("Spherical", &spherical, Ok(chart), &wrap, Solid(&ball)),
            ("Projected", &projected, Ok(sunset), &border, Solid(&dome)),
            ("Bump map", &bumped, Ok(bricks), &wrap, Solid(&sheet)),
            ("Normal map", &tilted, Ok(bricks), &wrap, Solid(&sheet)),
        ]
        .map(|(title, pipeline, picture, sampler, staging)| Exhibit {
            title,
            pipeline,
            picture,
            sampler,
            staging,
        });
        let titles: [String; 18] =
            std::array::from_fn(|index| format!("{}. {}", index + 1, exhibits[index].title));
        let titles = titles.each_ref().map(String::as_str);
        let shown: Vec<(&Exhibit<'_>, Viewport)> = match (settings.enlarge as usize).checked_sub(1) {
            Some(index) => vec![(&exhibits[index], view.panels(1, [titles[index]])[0])],
            None => exhibits.iter().zip(view.panels(6, titles)).collect(),
        };

        let per_frame = frame.upload(&[animate(view.time())?]);
        let desc = PassDesc::new("textures").clear(view.background()).clear_depth(1.0).transient();
        let mut pass = frame.begin_pass(desc)?;
        // These stay bound throughout. Each shader ignores the registers that it does not use.
        pass.bind(0, &[("b1", per_frame.into()), ("t1", (&textures.flip_book).into())]);
        pass.bind(0, &[("t2", (&textures.light_map).into())]);
        pass.bind(0, &[("t3", (&textures.height_map).into()), ("t4", (&textures.normal_map).into())]);
        for (exhibit, panel) in shown {
            let picture = match exhibit.picture {
                Ok(picture) => picture,
                Err(feature) => {
                    view.caption(panel, &format!("this device lacks\n{feature}"));
                    continue;
                }
            };
            let per_panel = pass.upload(&[stage(exhibit.staging, view, panel)?]);
            pass.set_pipeline(exhibit.pipeline);
            pass.set_viewport(panel);
            pass.bind(0, &[("b0", per_panel.into()), ("t0", picture.into()), ("s0", exhibit.sampler.into())]);
            pass.draw_mesh(match exhibit.staging {
                Flat { .. } => &sheet,
                Floor => &ground,
                Solid(mesh) => mesh,
            });
        }
        Ok(())
    }))
}

fn animate(time: f32) -> Result<PerFrame> {
    let projector = math::look_at(vec3(time.sin(), 3.2, -1.4), Vec3::NEG_Y * 0.4, Vec3::Y)?;
    Ok(PerFrame {
        world_to_projector: math::perspective(0.42, 1.0, 0.1, 10.0)? * projector,
        lamp: (Vec2::from_angle(2.2 - time) * 0.65).extend(-0.7),
        page: ((8.0 * time + 9.5).rem_euclid(PAGES as f32)).floor(),
    })
}

fn stage(staging: Staging<'_>, view: &View, panel: Viewport) -> Result<PerPanel> {
    let aspect = panel.aspect();
    Ok(match staging {
        Staging::Flat { span, speed } => PerPanel {
            world_to_clip: Mat4::from_translation(Vec3::Z * 0.5),
            uv_scale: span * vec2(aspect, 1.0) / aspect.max(1.0),
            uv_scroll: Vec2::X * (speed * view.time()).fract(),
        },
        Staging::Floor => PerPanel {
            world_to_clip: math::perspective(0.8, aspect, 0.1, 200.0)?
                * math::look_at(Vec3::Y, vec3(0.5, 0.0, 2.7), Vec3::Y)?,
            uv_scale: Vec2::splat(100.0),
            uv_scroll: Vec2::NEG_Y * (0.05 * view.time()).fract(),
        },
        Staging::Solid(_) => {
            PerPanel { world_to_clip: view.world_to_clip(panel)?, uv_scale: Vec2::ONE, uv_scroll: Vec2::ZERO }
        }
    })
}

fn dome_on_a_dish() -> Result<Mesh> {
    let mut mesh = shapes::cylinder(1.25, 1.25, 0.1, 40);
    let ball = shapes::sphere(0.45, 32, 16).transformed(Mat4::from_translation(vec3(-0.3, 0.2, 0.1)));
    mesh.merge(&ball)?;
    Ok(mesh.transformed(Mat4::from_translation(Vec3::NEG_Y * 0.3)))
}

struct Textures {
    small: Image,
    /// The small picture again, if the device has BC formats.
    compressed: Option<Image>,
    sunset: Image,
    chequers: Image,
    tinted: Image,
    chart: Image,
    bricks: Image,
    flip_book: Image,
    light_map: Image,
    height_map: Image,
    normal_map: Image,
}

impl Textures {
    fn new(device: &Device) -> Result<Self> {
        // Only the largest mip level is supplied. The device shrinks it to make the others.
        let create = |name: &str, side: u32, format: vk::Format, color: fn(Vec2) -> Color| {
            let desc = TextureDesc::new(name, [side, side], format).mipmaps();
            device.create_texture(desc, paint(side, format, color).as_flattened())
        };

        let desc = TextureDesc::new("small sunset, BC1", [32, 32], vk::Format::BC1_RGBA_SRGB_BLOCK);
        let compress = || device.create_texture(desc, &encode_bc1(&paint(32, SRGB, sunset), 32));
        let compressed = device.supports(Feature::BlockCompression).then(compress).transpose()?;

        // Here every level is supplied, each in its own colour, to show which one the sampler picks.
        use palette::{BLUE, GREEN, ORANGE, PINK, PURPLE, RED, TEAL, YELLOW};
        let tints = [RED, ORANGE, YELLOW, GREEN, TEAL, BLUE, PURPLE, PINK];
        let levels =
            tints.into_iter().enumerate().flat_map(|(level, tint)| {
                paint(SIDE >> level, SRGB, |uv| {
                    if is_light_square(uv) { tint } else { tint.lerp(Color::BLACK, 0.7) }
                })
            });
        let desc = TextureDesc::new("tinted levels", [SIDE, SIDE], SRGB).levels(tints.len() as u32);
        let tinted = device.create_texture(desc, levels.collect::<Vec<_>>().as_flattened())?;

        let pages =
            (1..=PAGES).flat_map(|page| paint(SIDE, SRGB, |uv| firework(uv, page as f32 / PAGES as f32)));
        let desc = TextureDesc::new("flip-book", [SIDE, SIDE], SRGB).layers(PAGES);
        let flip_book = device.create_texture(desc, pages.collect::<Vec<_>>().as_flattened())?;

        Ok(Self {
            small: create("small sunset", 32, SRGB, sunset)?,
            compressed,
            sunset: create("sunset", SIDE, SRGB, sunset)?,
            chequers: create("chequers", SIDE, SRGB, chequers)?,
            tinted,
            chart: create("chart", SIDE, SRGB, chart)?,
            bricks: create("bricks", SIDE, SRGB, brick_color)?,
            flip_book,
            // Light changes slowly, so a few texels are enough.
            light_map: create("light map", 32, SRGB, baked_light)?,
            height_map: create("height map", SIDE, UNORM, |uv| Vec3::splat(brick_height(uv)).into())?,
            normal_map: create("normal map", SIDE, UNORM, brick_normal)?,
        })
    }
}

/// A square of texels, top row first. Each has the colour at its centre.
fn paint(side: u32, format: vk::Format, color: impl Fn(Vec2) -> Color) -> Vec<[u8; 4]> {
    let texel = |index: u32| {
        let linear = color((vec2((index % side) as f32, (index / side) as f32) + 0.5) / side as f32);
        let stored = if format == SRGB { linear.to_srgb() } else { linear };
        stored.pack(ByteOrder::Rgba).to_be_bytes()
    };
    (0..side * side).map(texel).collect()
}

/// BC1 gives each 4 × 4 block two 16-bit colours, and each texel 2 bits to pick a point on the line between.
fn encode_bc1(texels: &[[u8; 4]], side: usize) -> Vec<u8> {
    let to_565 = |color: Vec3| {
        let [r, g, b] = (color * vec3(31.0, 63.0, 31.0) / 255.0).round().to_array().map(|part| part as u16);
        (r << 11) | (g << 5) | b
    };
    let mut bytes = Vec::new();
    for top in (0..side).step_by(4) {
        for left in (0..side).step_by(4) {
            let block: [Vec3; 16] = std::array::from_fn(|index| {
                let [r, g, b, _] = texels[(top + index / 4) * side + left + index % 4].map(f32::from);
                vec3(r, g, b)
            });
            // The ends are the two texels that differ most. The greater must come first for four colours.
            let pairs = block.into_iter().flat_map(|a| block.map(|b| [a, b]));
            let mut ends = pairs.max_by_key(|[a, b]| a.distance_squared(*b) as u32).unwrap_or_default();
            ends.sort_by_key(|&end| std::cmp::Reverse(to_565(end)));
            let [first, last] = ends;

            let mut picks = 0_u32;
            if to_565(first) != to_565(last) {
                for (index, texel) in block.into_iter().enumerate() {
                    let along = (texel - first).dot(last - first) / first.distance_squared(last);
                    // Codes 0 and 1 are the ends, and 2 and 3 lie between them.
                    picks |= [0_u32, 2, 3, 1][(3.0 * along.clamp(0.0, 1.0)).round() as usize] << (2 * index);
                }
            }
            bytes.extend(ends.into_iter().flat_map(|end| to_565(end).to_le_bytes()));
            bytes.extend(picks.to_le_bytes());
        }
    }
    bytes
}

/// A picture with no symmetry, so that any mirroring shows.
fn sunset(uv: Vec2) -> Color {
    let from_sun = uv.distance(vec2(0.7, 0.35));
    if uv.y > 0.84 + 0.04 * (TAU * uv.x).sin() {
        palette::TEAL
    } else if uv.y > 0.36 + 1.1 * (uv.x - 0.28).abs() {
        if uv.y < 0.48 { palette::TEXT } else { palette::PANEL.lerp(palette::BLUE, 0.5 * (uv.y - 0.48)) }
    } else if from_sun < 0.15 {
        palette::YELLOW
    } else {
        let dusk = palette::PURPLE.lerp(Color::BLACK, 0.65).lerp(palette::RED, uv.y);
        dusk.lerp(palette::ORANGE, (1.0 - 3.0 * from_sun).max(0.0))
    }
}

fn is_light_square(uv: Vec2) -> bool {
    (uv * 8.0).floor().element_sum() % 2.0 == 0.0
}

fn chequers(uv: Vec2) -> Color {
    if is_light_square(uv) { palette::TEXT } else { palette::PANEL }
}

/// Chequers whose colours tell u from v.
fn chart(uv: Vec2) -> Color {
    if is_light_square(uv) {
        palette::YELLOW.lerp(palette::RED, uv.x)
    } else {
        palette::TEAL.lerp(palette::BLUE, uv.y)
    }
}

/// Sparks that fly out and redden as `age` goes from 0 to 1.
fn firework(uv: Vec2, age: f32) -> Color {
    let offset = uv - 0.5;
    let reach = offset.length() / (0.47 * age.sqrt());
    let spoke = (7.0 * offset.to_angle()).cos().abs().powi(12);
    let trail = if reach < 1.0 { reach * reach } else { (1.0 - 12.0 * (reach - 1.0)).max(0.0) };
    let flash = (1.0 - age) * (-12.0 * reach * reach).exp();
    let sparks = palette::BACKGROUND.lerp(palette::YELLOW.lerp(palette::RED, age), spoke * trail);
    sparks.lerp(Color::WHITE, flash)
}

/// Where a point lies in a wall of 3 × 6 bricks, each row shifted by half a brick.
fn in_bricks(uv: Vec2) -> Vec2 {
    vec2(3.0 * uv.x + 0.5 * (6.0 * uv.y).floor(), 6.0 * uv.y)
}

/// 0 in the mortar, rising along a bevel to 1.
fn brick_height(uv: Vec2) -> f32 {
    let from_middle = (in_bricks(uv).fract_gl() - 0.5).abs();
    let from_edge = ((0.5 - from_middle) / vec2(3.0, 6.0)).min_element();
    let bevel = ((from_edge - 0.006) / 0.04).clamp(0.0, 1.0);
    bevel * (2.0 - bevel)
}

fn brick_color(uv: Vec2) -> Color {
    let shade = in_bricks(uv).floor().dot(vec2(0.38, 0.57)).fract();
    let clay = Color::hex(0xb8_5c_48).lerp(Color::hex(0xdc_96_68), shade);
    if brick_height(uv) > 0.0 { clay } else { palette::GRID }
}

/// The normal that follows from the heights, with each axis moved from -1..1 to 0..1.
fn brick_normal(uv: Vec2) -> Color {
    let texel = 1.0 / SIDE as f32;
    let slope = |way: Vec2| {
        RELIEF * (brick_height(uv + way * texel) - brick_height(uv - way * texel)) / (2.0 * texel)
    };
    // Up in a picture is towards smaller v.
    let normal = vec3(-slope(Vec2::X), -slope(Vec2::NEG_Y), 1.0).normalize();
    (normal * 0.5 + 0.5).into()
}

/// Half of the light that a warm lamp and a cool one throw on the wall.
fn baked_light(uv: Vec2) -> Color {
    let pool = |centre: Vec2| (1.0 + 16.0 * uv.distance_squared(centre)).powi(-2);
    (vec3(1.0, 0.85, 0.5) * pool(vec2(0.28, 0.3)) + vec3(0.1, 0.6, 1.0) * pool(vec2(0.75, 0.72))).into()
}

fn main() -> ExitCode {
    demo().run()
}
