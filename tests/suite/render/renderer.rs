//! The renderer's pixels and draws: culling, batching, winding, alpha, maps, animation and debug views.

use std::f32::consts::{FRAC_PI_2, PI};

use southpaw::glam::{Affine2, Mat4, Vec2, Vec3, Vec4, vec2, vec3};
use southpaw::gpu::{Depth, Device, Offscreen, PassDesc, TargetDesc, vk};
use southpaw::math::{self, Color, Viewport};
use southpaw::render::{Background, Camera, DebugView, Indirect, Renderer, Settings};
use southpaw::scene::{
    AlphaMode, Animation, Bitmap, Channel, Environment, Interpolation, Light, LightKind, Material, Mesh,
    MorphTarget, Node, Property, Scene, Shading, Skin, Texture, Topology, shapes,
};

use crate::support::{Picture, each_device, lavapipe, render};

pub(super) const NOTHING: [u8; 4] = [0; 4];
pub(super) const RED: [u8; 4] = [255, 0, 0, 255];
pub(super) const GREEN: [u8; 4] = [0, 255, 0, 255];

/// Looks along +Z at x and y from -4 to 4, so that a unit is 8 pixels.
pub(super) fn camera() -> Camera {
    Camera::orthographic(math::look_at(Vec3::Z * -10.0, Vec3::ZERO, Vec3::Y).unwrap(), 8.0)
}

pub(super) fn bare() -> Settings {
    let mut settings = Settings::default();
    settings.background = Background::Transparent;
    settings.tone_mapping = false;
    settings.shadows = false;
    settings.sun = false;
    settings.indirect = Indirect::None;
    settings
}

pub(super) fn shoot(device: &Device, renderer: &mut Renderer, settings: Settings) -> Picture {
    render(device, TargetDesc::new([64, 64]), |frame| renderer.draw(frame, &camera(), &settings).unwrap())
}

pub(super) fn draw(device: &Device, scene: &Scene, settings: Settings) -> Picture {
    shoot(device, &mut Renderer::new(device, scene.clone()).unwrap(), settings)
}

/// The pixel just right of and below a point.
pub(super) fn at(picture: &Picture, x: f32, y: f32) -> [u8; 4] {
    picture.at((32.0 + 8.0 * x) as u32, (32.0 - 8.0 * y) as u32)
}

#[track_caller]
pub(super) fn assert_near(found: [u8; 4], expected: [u8; 4]) {
    assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 2), "{found:?} is not {expected:?}");
}

/// The bytes of a linear colour in an sRGB target.
pub(super) fn encoded(r: f32, g: f32, b: f32, a: f32) -> [u8; 4] {
    Color::rgba(r, g, b, a).to_srgb().to_array().map(|channel| (255.0 * channel).round() as u8)
}

pub(super) fn unlit(color: Color) -> Material {
    let mut material = Material::new("unlit", color);
    material.shading = Shading::Unlit;
    material
}

/// A square of side 2 that faces the camera, with its picture upright.
pub(super) fn square() -> Mesh {
    shapes::grid(2.0, 2.0, 1, 1).transformed(Mat4::from_rotation_x(-FRAC_PI_2))
}

/// Adds a shape, shows it at each of `places`, and returns its index.
pub(super) fn add(scene: &mut Scene, mesh: Mesh, material: Material, places: &[Vec3]) -> usize {
    let material = scene.add_material(material);
    let shape = scene.add_shape(mesh, material);
    for &place in places {
        scene.place(shape, Mat4::from_translation(place));
    }
    shape
}

pub(super) fn one_texel(scene: &mut Scene, texel: [u8; 4]) -> Option<Texture> {
    Some(Texture::new(scene.add_bitmap(Bitmap::from_fn("texel", 1, 1, |_, _| texel))))
}

#[test]
fn instances_share_a_draw_and_what_is_out_of_sight_takes_none() {
    each_device(|device| {
        // The smaller crowd is culled as one group of instances, and the larger as many.
        for crowd in [10_u16, 20_000] {
            let mut scene = Scene::default();
            let mut row: Vec<_> = (0..crowd).map(|i| vec3(3.0 * f32::from(i) - 4.5, 2.0, 0.0)).collect();
            add(&mut scene, square(), unlit(Color::RED), &row);
            row.iter_mut().for_each(|place| place.y = -2.0);
            add(&mut scene, square(), unlit(Color::GREEN), &row[1..3]);
            add(&mut scene, square(), unlit(Color::BLUE), &[Vec3::X * -8.0, Vec3::X * 8.0, Vec3::Y * 8.0]);

            let before = device.draw_count();
            let picture = draw(device, &scene, bare());
            assert_eq!(device.draw_count() - before, 2);
            // Two whole squares, and a quarter each of two whose centres are out of sight.
            assert_eq!(picture.count(|pixel| pixel == RED), 16 * (16 + 16 + 4 + 4));
            assert_eq!(picture.count(|pixel| pixel == GREEN), 16 * 32);
        }
    });
}

#[test]
fn meshes_of_either_index_width_share_a_scene() {
    each_device(|device| {
        let mut scene = Scene::default();
        let fine = shapes::grid(2.0, 2.0, 256, 256).transformed(Mat4::from_rotation_x(-FRAC_PI_2));
        assert!(fine.positions.len() > 65_536);
        add(&mut scene, fine, unlit(Color::RED), &[Vec3::X * -2.0]);
        add(&mut scene, shapes::cuboid(Vec3::ONE), unlit(Color::BLUE), &[Vec3::ZERO]);
        add(&mut scene, square(), unlit(Color::GREEN), &[Vec3::X * 2.0]);
        let picture = draw(device, &scene, bare());
        let counts = [RED, [0, 0, 255, 255], GREEN].map(|color| picture.count(|pixel| pixel == color));
        assert_eq!(counts, [256, 64, 256]);
    });
}

#[test]
fn mirrored_flat_and_two_sided_faces_are_lit_like_any_front_face() {
    each_device(|device| {
        let mut scene = Scene::default();
        scene.add_light(
            Light::new(LightKind::Directional, Color::WHITE, PI),
            Vec3::ZERO,
            vec3(0.0, -0.8, 0.6),
        );
        let mut matte = Material::new("matte", Color::WHITE);
        matte.shading = Shading::Lambert;
        let one_sided = add(&mut scene, square(), matte.clone(), &[vec3(-2.5, 2.0, 0.0)]);
        let no_normals = Mesh::new(square().positions, square().indices);
        add(&mut scene, no_normals, matte.clone(), &[vec3(2.5, 2.0, 0.0)]);
        matte.double_sided = true;
        let two_sided = add(&mut scene, square(), matte, &[]);
        let (mirror, turn) = (Mat4::from_scale(vec3(-1.0, 1.0, 1.0)), Mat4::from_rotation_y(PI));
        scene.place(one_sided, Mat4::from_translation(vec3(0.0, 2.0, 0.0)) * mirror);
        scene.place(two_sided, Mat4::from_translation(vec3(-2.5, -2.0, 0.0)) * turn);
        scene.place(two_sided, Mat4::from_translation(vec3(0.0, -2.0, 0.0)) * turn * mirror);
        scene.place(one_sided, Mat4::from_translation(vec3(2.5, -2.0, 0.0)) * turn);

        let lit = encoded(0.6, 0.6, 0.6, 1.0);
        let picture = draw(device, &scene, bare());
        for (x, y) in [(-2.5, 2.0), (0.0, 2.0), (2.5, 2.0), (-2.5, -2.0), (0.0, -2.0)] {
            assert_near(at(&picture, x, y), lit);
        }
        assert_eq!(at(&picture, 2.5, -2.0), NOTHING);

        // Culling front faces, or reversing the winding, leaves only the faces that are turned away.
        let (mut cull_front, mut counter_clockwise) = (bare(), bare());
        cull_front.cull = Some(vk::CullModeFlags::FRONT);
        counter_clockwise.front_face = vk::FrontFace::COUNTER_CLOCKWISE;
        for settings in [cull_front, counter_clockwise] {
            let picture = draw(device, &scene, settings);
            assert_eq!([at(&picture, -2.5, 2.0), at(&picture, 0.0, 2.0)], [NOTHING; 2]);
            assert_near(at(&picture, 2.5, -2.0), lit);
        }
    });
}

#[test]
fn alpha_is_ignored_cut_off_or_blended_from_back_to_front() {
    each_device(|device| {
        let mut scene = Scene::default();
        let mut pane = |color: Color, alpha: AlphaMode, places: &[Vec3]| {
            let mut material = unlit(color.with_alpha(0.5));
            material.alpha = alpha;
            add(&mut scene, square(), material, places);
        };
        pane(Color::RED, AlphaMode::Opaque, &[vec3(-2.5, 2.0, 0.0)]);
        pane(Color::RED, AlphaMode::Mask(0.4), &[vec3(0.0, 2.0, 0.0)]);
        pane(Color::RED, AlphaMode::Mask(0.6), &[vec3(2.5, 2.0, 0.0)]);
        // Green lies between two instances of red, so no order of whole batches is right.
        pane(Color::RED, AlphaMode::Blend, &[vec3(0.0, -2.0, -1.0), vec3(0.0, -2.0, 1.0)]);
        pane(Color::GREEN, AlphaMode::Blend, &[vec3(0.0, -2.0, 0.0), vec3(2.5, -2.0, 0.0)]);

        let picture = draw(device, &scene, bare());
        assert_eq!([-2.5, 0.0, 2.5].map(|x| at(&picture, x, 2.0)), [RED, RED, NOTHING]);
        assert_near(at(&picture, 2.5, -2.0), encoded(0.0, 0.5, 0.0, 0.5));
        assert_near(at(&picture, 0.0, -2.0), encoded(0.625, 0.25, 0.0, 0.875));
    });
}

#[test]
fn colour_maps_are_srgb_and_data_maps_are_linear() {
    let white = Environment::from_fn(32, |_| Vec3::ONE);
    each_device(|device| {
        // One bitmap serves in both colour spaces.
        let mut scene = Scene::default();
        let grey = one_texel(&mut scene, [128, 128, 128, 255]);
        let mut matte = Material::new("matte", Color::WHITE);
        matte.shading = Shading::Lambert;
        let [mut painted, mut glowing, mut occluded] = [matte.clone(), matte.clone(), matte];
        painted.base_color_map = grey;
        (glowing.base_color, glowing.emissive, glowing.emissive_map) = (Color::BLACK, Color::WHITE, grey);
        occluded.occlusion_map = grey;
        for (material, x) in [(painted, -2.5), (glowing, 0.0), (occluded, 2.5)] {
            add(&mut scene, square(), material, &[Vec3::X * x]);
        }
        let mut renderer = Renderer::new(device, scene).unwrap();
        renderer.set_environment(&white).unwrap();
        let mut settings = bare();
        settings.indirect = Indirect::Ambient;

        let picture = shoot(device, &mut renderer, settings);
        assert_near(at(&picture, -2.5, 0.0), [128, 128, 128, 255]);
        assert_near(at(&picture, 0.0, 0.0), [128, 128, 128, 255]);
        assert_near(at(&picture, 2.5, 0.0), encoded(0.502, 0.502, 0.502, 1.0));

        (settings.maps.base_color, settings.maps.emissive, settings.maps.occlusion) = (false, false, false);
        let picture = shoot(device, &mut renderer, settings);
        for x in [-2.5, 0.0, 2.5] {
            assert_near(at(&picture, x, 0.0), [255; 4]);
        }
    });
}

#[test]
fn roughness_is_in_green_and_metalness_in_blue() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        scene.add_light(
            Light::new(LightKind::Directional, Color::WHITE, 1.0),
            Vec3::ZERO,
            vec3(0.3, 0.0, 1.0),
        );
        let mut mapped = Material::new("mapped", Color::RED).with_finish(1.0, 1.0);
        mapped.metallic_roughness_map = one_texel(&mut scene, [0, 102, 204, 255]);
        add(&mut scene, square(), mapped, &[Vec3::X * -2.5]);
        add(&mut scene, square(), Material::new("same", Color::RED).with_finish(0.8, 0.4), &[Vec3::ZERO]);
        add(
            &mut scene,
            square(),
            Material::new("swapped", Color::RED).with_finish(0.4, 0.8),
            &[Vec3::X * 2.5],
        );
        let picture = draw(device, &scene, bare());
        assert_near(at(&picture, -2.5, 0.0), at(&picture, 0.0, 0.0));
        assert!(at(&picture, 0.0, 0.0)[0].abs_diff(at(&picture, 2.5, 0.0)[0]) > 20);
    });
}

#[test]
fn a_normal_map_tilts_right_and_up_and_follows_a_mirror() {
    each_device(|device| {
        let mut scene = Scene::default();
        let mut material = Material::new("bumps", Color::WHITE);
        // The unit vector (0.48, 0.6, 0.64).
        material.normal_map = one_texel(&mut scene, [189, 204, 209, 255]);
        let shape = add(&mut scene, square(), material, &[Vec3::X * -2.0]);
        scene.place(shape, Mat4::from_translation(Vec3::X * 2.0) * Mat4::from_scale(vec3(-1.0, 1.0, 1.0)));
        let mut settings = bare();
        settings.view = DebugView::Normals;
        let picture = draw(device, &scene, settings);
        assert_near(at(&picture, -2.0, 0.0), [189, 204, 255 - 209, 255]);
        assert_near(at(&picture, 2.0, 0.0), [255 - 189, 204, 255 - 209, 255]);
    });
}

#[test]
fn a_map_follows_its_coordinates_and_transform_and_vertex_colours_tint_it() {
    each_device(|device| {
        let mut scene = Scene::default();
        let halves = Bitmap::from_fn("halves", 8, 1, |x, _| if x < 4 { RED } else { GREEN });
        let first = Texture::new(scene.add_bitmap(halves));
        let (mut second, mut shifted) = (first, first);
        second.uv_set = 1;
        shifted.transform = Affine2::from_translation(vec2(0.5, 0.0));
        let mut mesh = square();
        mesh.uvs[1] = mesh.uvs[0].iter().map(|&uv| Vec2::ONE - uv).collect();
        mesh.colors = vec![Color::rgb(1.0, 0.25, 1.0); mesh.positions.len()];
        for (texture, y) in [(first, 2.5), (second, 0.0), (shifted, -2.5)] {
            let mut material = unlit(Color::WHITE);
            material.base_color_map = Some(texture);
            add(&mut scene, mesh.clone(), material, &[Vec3::Y * y]);
        }
        let picture = draw(device, &scene, bare());
        let green = encoded(0.0, 0.25, 0.0, 1.0);
        for (y, left, right) in [(2.5, RED, green), (0.0, green, RED), (-2.5, green, RED)] {
            assert_near(at(&picture, -0.5, y), left);
            assert_near(at(&picture, 0.5, y), right);
        }
    });
}

#[test]
fn a_texture_wider_than_the_device_allows_still_shows() {
    each_device(|device| {
        let width = 2 * device.adapter().limits().max_image_dimension2_d;
        let mut scene = Scene::default();
        let halves = Bitmap::from_fn("wide", width, 1, |x, _| if x < width / 2 { RED } else { GREEN });
        let mut material = unlit(Color::WHITE);
        material.base_color_map = Some(Texture::new(scene.add_bitmap(halves)));
        add(&mut scene, square(), material, &[Vec3::ZERO]);
        let picture = draw(device, &scene, bare());
        assert_eq!([at(&picture, -0.5, 0.0), at(&picture, 0.5, 0.0)], [RED, GREEN]);
    });
}

#[test]
fn lines_and_points_with_no_normals_are_unlit() {
    each_device(|device| {
        let mut scene = Scene::default();
        for (topology, color, y) in
            [(Topology::Lines, Color::RED, 1.0625), (Topology::Points, Color::GREEN, 0.0625)]
        {
            let mut mesh = Mesh::new(vec![vec3(-1.9375, y, 0.0), vec3(2.0625, y, 0.0)], vec![0, 1]);
            mesh.topology = topology;
            add(&mut scene, mesh, Material::new("wire", color), &[Vec3::ZERO]);
        }
        let picture = draw(device, &scene, bare());
        assert!(picture.count(|pixel| pixel == RED).abs_diff(32) <= 1);
        assert_eq!(picture.count(|pixel| pixel == GREEN), 2);
    });
}

#[test]
fn time_moves_nodes_joints_and_morph_targets() {
    each_device(|device| {
        let mut scene = Scene::default();
        let (mut skinned, mut morphed) = (square(), square());
        (skinned.joints, skinned.weights) = (vec![vec![[0; 4]; 4]], vec![vec![Vec4::X; 4]]);
        let mut target = MorphTarget::default();
        target.positions = vec![Vec3::Y * 4.0; 4];
        morphed.morph_targets.push(target);
        // Node 0 slides up as it turns into its mirror image, and node 3 is the joint of node 1.
        for (mesh, x) in [(square(), -2.5), (skinned, 0.0), (morphed, 2.5)] {
            add(&mut scene, mesh, unlit(Color::RED), &[Vec3::X * x]);
        }
        scene.nodes[0].transform = Default::default();
        scene.nodes[1].skin = Some(0);
        scene.nodes.push(Node::default());
        let mut skin = Skin::default();
        (skin.joints, skin.inverse_binds) = (vec![3], vec![Mat4::IDENTITY]);
        scene.skins.push(skin);
        let channel = |node: usize, property: Property, values: &[f32]| {
            Channel::new(node, property, Interpolation::Linear, vec![0.0, 2.0], values.to_vec())
        };
        let channels = vec![
            channel(0, Property::Translation, &[-2.5, 0.0, 0.0, -2.5, 4.0, 0.0]),
            channel(0, Property::Scale, &[1.0, 1.0, 1.0, -3.0, 1.0, 1.0]),
            channel(3, Property::Translation, &[0.0, 0.0, 0.0, 0.0, 4.0, 0.0]),
            channel(2, Property::Weights, &[0.0, 1.0]),
        ];
        let alternative = vec![channel(3, Property::Translation, &[9.0; 6])];
        scene.animations = vec![Animation::new("rise", channels), Animation::new("leave", alternative)];

        let mut renderer = Renderer::new(device, scene).unwrap();
        assert!(renderer.is_animated());
        for (time, y) in [(1.0, 2.0), (0.0, 0.0)] {
            renderer.set_time(time);
            let picture = shoot(device, &mut renderer, bare());
            assert_eq!([-2.5, 0.0, 2.5].map(|x| at(&picture, x, y)), [RED; 3]);
            assert_eq!(picture.count(|pixel| pixel == RED), 3 * 256);
            assert!((renderer.bounds().max.y - (y + 1.0)).abs() < 1e-4);
        }
    });
}

#[test]
fn a_mirror_in_a_joint_or_in_its_bind_matrix_keeps_the_front_in_front() {
    let mirror = Mat4::from_scale(vec3(1.0, -1.0, 1.0));
    each_device(|device| {
        for (joint, inverse_bind) in [(mirror, Mat4::IDENTITY), (Mat4::IDENTITY, mirror), (mirror, mirror)] {
            let mut scene = Scene::default();
            let mut mesh = square().transformed(Mat4::from_translation(Vec3::X * 2.0));
            mesh.joints = vec![vec![[0; 4]; 4]];
            mesh.weights = vec![vec![Vec4::X; 4]];
            add(&mut scene, mesh, unlit(Color::RED), &[Vec3::ZERO]);
            let mut skin = Skin::default();
            skin.joints = vec![scene.add_node(None, joint, None)];
            skin.inverse_binds = vec![inverse_bind];
            scene.skins.push(skin);
            scene.nodes[0].skin = Some(0);
            let mut settings = bare();
            settings.view = DebugView::Normals;
            assert_near(at(&draw(device, &scene, settings), 2.0, 0.0), [128, 128, 0, 255]);
        }
    });
}

#[test]
fn msaa_fetches_nothing_from_outside_a_triangles_part_of_an_atlas() {
    each_device(|device| {
        // The square shows a black island in a white atlas, with a margin of one texel.
        let island = 63..193;
        let texel = |x: u32, y: u32| {
            if island.contains(&x) && island.contains(&y) { [0, 0, 0, 255] } else { [255; 4] }
        };
        let mut scene = Scene::default();
        let mut map = Texture::new(scene.add_bitmap(Bitmap::from_fn("atlas", 256, 256, texel)));
        map.transform = Affine2::from_translation(Vec2::splat(0.25)) * Affine2::from_scale(Vec2::splat(0.5));
        map.mip_filter = None;
        let mut material = unlit(Color::WHITE);
        material.base_color_map = Some(map);
        // Its left edge covers a sample of each pixel that it crosses, but not the centre.
        add(&mut scene, square(), material, &[Vec3::X * 0.8 / 8.0]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let picture = render(device, TargetDesc::new([64, 64]).samples(4), |frame| {
            renderer.draw(frame, &camera(), &bare()).unwrap();
        });
        assert!((1..255).contains(&picture.at(24, 32)[3]));
        assert_eq!(picture.count(|pixel| pixel[0] > 0), 0);
    });
}

#[test]
fn debug_views_show_depth_coordinates_faces_and_overdraw() {
    each_device(|device| {
        let mut scene = Scene::default();
        let places = [vec3(-2.5, 0.0, -2.0), vec3(0.0, 0.0, 0.0), vec3(0.0, 0.0, 2.0)];
        let shape = add(&mut scene, square(), unlit(Color::WHITE), &places);
        scene.place(shape, Mat4::from_translation(Vec3::X * 2.5) * Mat4::from_rotation_y(PI));
        let [depth, coordinates, faces, overdraw] =
            [DebugView::Depth, DebugView::TexCoords, DebugView::Faces, DebugView::Overdraw].map(|view| {
                let mut settings = bare();
                settings.view = view;
                draw(device, &scene, settings)
            });
        assert!(at(&depth, -2.5, 0.0)[0] > 240);
        assert_near(at(&depth, 0.0, 0.0), [128, 128, 128, 255]);
        // That pixel's centre is 12.5 and 4.5 sixteenths across and down the square.
        assert_near(at(&coordinates, 0.5, 0.5), [199, 72, 0, 255]);
        let [front, back] = [0.0, 2.5].map(|x| at(&faces, x, 0.0));
        assert!(front[2] > 2 * front[0] && back[0] > 2 * back[2]);
        let [once, twice] = [-2.5, 0.0].map(|x| Color::hex(u32::from(at(&overdraw, x, 0.0)[0])).b);
        assert!((twice / once - 2.0).abs() < 0.1);
    });
}

#[test]
fn a_panel_leaves_the_rest_of_the_frame_alone() {
    each_device(|device| {
        let mut scene = Scene::default();
        add(&mut scene, square(), unlit(Color::RED), &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let mut settings = bare();
        settings.viewport = Some(Viewport::new(32.0, 0.0, 32.0, 32.0));
        settings.background = Background::Color(Color::GREEN);
        let picture = render(device, TargetDesc::new([64, 64]).samples(4), |frame| {
            frame.begin_pass(PassDesc::new("white").clear(Color::WHITE)).unwrap().end();
            renderer.draw(frame, &camera(), &settings).unwrap();
        });
        let panel = picture.crop([32, 0, 64, 32]);
        assert_eq!([RED, GREEN].map(|color| panel.count(|pixel| pixel == color)), [64, 32 * 32 - 64]);
        assert_eq!(picture.count(|pixel| pixel == [255; 4]), 3 * 32 * 32);
    });
}

#[test]
fn transient_attachments_give_the_same_picture() {
    each_device(|device| {
        let mut scene = Scene::default();
        add(&mut scene, shapes::sphere(2.0, 8, 4), unlit(Color::RED), &[Vec3::ZERO]);
        add(&mut scene, square(), unlit(Color::GREEN), &[vec3(2.0, 0.0, 3.0)]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let [stored, transient] = [false, true].map(|transient| {
            let mut settings = bare();
            settings.transient = transient;
            render(device, TargetDesc::new([64, 64]).samples(4), |frame| {
                renderer.draw(frame, &camera(), &settings).unwrap();
            })
        });
        assert_eq!([at(&stored, 1.5, 0.0), at(&stored, 2.5, 0.0)], [RED, GREEN]);
        assert_eq!(stored, transient);
    });
}

#[test]
fn an_empty_scene_shows_the_sky_and_impossible_requests_are_errors() {
    lavapipe(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let [red, _, blue, alpha] = at(&shoot(device, &mut renderer, Settings::default()), 0.0, 3.9);
        assert!(blue > red && alpha == 255);

        let mut refusal = |depth: Depth, camera: Camera| {
            let mut target = Offscreen::new(device, TargetDesc::new([8, 8]).depth(depth)).unwrap();
            let mut frame = target.begin_frame().unwrap();
            renderer.draw(&mut frame, &camera, &bare()).unwrap_err().to_string()
        };
        assert!(refusal(Depth::None, camera()).contains("depth buffer"));
        assert!(refusal(Depth::Float, Camera::perspective(Mat4::IDENTITY, f32::NAN)).contains("camera"));

        let mut broken = Scene::default();
        broken.add_shape(square(), 7);
        assert!(Renderer::new(device, broken).unwrap_err().to_string().contains("material 7"));
    });
}
