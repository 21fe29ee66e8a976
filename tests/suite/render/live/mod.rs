//! Changing a live scene: what each change shows, and what is refused.

mod arrays;
mod figures;
mod graph;
mod picking;

use southpaw::glam::{Mat4, Vec3, Vec4, vec3};
use southpaw::gpu::Result;
use southpaw::math::{Color, Ray};
use southpaw::render::{Indirect, Renderer, ShapeId, Upload};
use southpaw::scene::{Bitmap, Environment, Light, LightKind, Material, Mesh, Pose, Scene, Shading, Skin};

use super::renderer::{
    GREEN, NOTHING, RED, add, assert_near, at, bare, draw, encoded, one_texel, shoot, square, unlit,
};
use crate::support::{each_device, lavapipe};

fn red_square(renderer: &mut Renderer) -> ShapeId {
    let red = renderer.add_material(unlit(Color::RED)).unwrap();
    renderer.add_shape(square(), red).unwrap()
}

fn ray_through(x: f32, y: f32) -> Ray {
    Ray { origin: vec3(x, y, -10.0), direction: Vec3::Z }
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, cause: &str) {
    let message = result.err().expect("it should have been refused").to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn children_bounds_picking_and_winding_follow_a_parent() {
    each_device(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let shape = red_square(&mut renderer);
        let parent = renderer.add_node(None, Vec3::ZERO, None).unwrap();
        let child = renderer.add_node(Some(parent), Vec3::X * 2.0, Some(shape)).unwrap();
        assert_eq!(at(&shoot(device, &mut renderer, bare()), 2.0, 0.0), RED);

        // Queries must see a change at once, so they are made before any frame is drawn.
        let mirror = Mat4::from_translation(Vec3::Y * 2.0) * Mat4::from_scale(vec3(-1.0, 1.0, 1.0));
        renderer.set_transform(parent, mirror).unwrap();
        assert!(renderer.bounds().center().abs_diff_eq(vec3(-2.0, 2.0, 0.0), 1e-5));
        let hit = renderer.pick(ray_through(-2.2, 2.5)).unwrap();
        assert_eq!(renderer.node_at(hit.node), Some(child));
        for corner in hit.corners() {
            assert!((corner - vec3(-2.0, 2.0, 0.0)).abs().abs_diff_eq(vec3(1.0, 1.0, 0.0), 1e-5));
        }
        let picture = shoot(device, &mut renderer, bare());
        assert_eq!((at(&picture, -2.0, 2.0), picture.count(|pixel| pixel == RED)), (RED, 256));

        renderer.set_visible(parent, false).unwrap();
        assert!(renderer.bounds().is_empty() && renderer.pick(ray_through(-2.2, 2.5)).is_none());
        assert_eq!(renderer.triangle_count(), 0);
        assert_eq!(shoot(device, &mut renderer, bare()).count(|pixel| pixel != NOTHING), 0);
        renderer.set_visible(parent, true).unwrap();
        assert_eq!(shoot(device, &mut renderer, bare()), picture);
    });
}

#[test]
fn a_hidden_node_of_a_scene_hides_its_childrens_shapes_and_lights() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        let shape = add(&mut scene, square(), Material::new("white", Color::WHITE), &[Vec3::ZERO]);
        let group = scene.add_node(None, Vec3::ZERO, None);
        scene.add_node(Some(group), Vec3::X * 3.0, Some(shape));
        let lamp = scene.add_light(Light::new(LightKind::Point, Color::WHITE, 9.0), Vec3::Z * -2.0, Vec3::Z);
        scene.nodes[lamp].parent = Some(group);
        assert!(at(&draw(device, &scene, bare()), 0.0, 0.0)[0] > 100);

        scene.nodes[group].visible = false;
        let picture = draw(device, &scene, bare());
        assert_eq!([at(&picture, 0.0, 0.0), at(&picture, 3.0, 0.0)], [[0, 0, 0, 255], NOTHING]);
        assert_eq!(scene.triangle_count(), 2);
        assert!((Pose::new(&scene).bounds(&scene).max.x - 1.0).abs() < 1e-5);
    });
}

#[test]
fn one_object_of_a_crowd_moves_and_goes_alone() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        let row: Vec<_> = (0..20_000_u16).map(|i| Vec3::X * (10.0 + f32::from(i))).collect();
        add(&mut scene, square(), unlit(Color::RED), &row);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let [first, last] = [0, 19_999].map(|index| renderer.node_at(index).unwrap());

        // Removing the first moves the last into its place in the batch, and its handle must follow.
        renderer.remove_node(first).unwrap();
        renderer.set_transform(last, Vec3::ZERO).unwrap();
        assert_eq!([renderer.bounds().min.x, renderer.bounds().max.x], [-1.0, 20_009.0]);
        let picture = shoot(device, &mut renderer, bare());
        assert_eq!((at(&picture, 0.0, 0.0), picture.count(|pixel| pixel == RED)), (RED, 256));
        assert_eq!([renderer.bounds().min.x, renderer.bounds().max.x], [-1.0, 20_009.0]);
    });
}

#[test]
fn a_crowd_that_has_stood_still_for_some_frames_can_still_change() {
    each_device(|device| {
        let steps = || (-60..=60_i16).map(|step| 3.0 * f32::from(step));
        let grid: Vec<_> = steps().flat_map(|y| steps().map(move |x| vec3(x, y, 0.0))).collect();
        let mut scene = Scene::default();
        add(&mut scene, square(), unlit(Color::RED), &grid);
        let mut renderer = Renderer::new(device, scene).unwrap();

        // The three by three squares round the origin are in sight. After some frames with no change, the middle
        // one moves away, and the renderer's cached instances and bounds must follow.
        for squares in [9, 8] {
            for _ in 0..3 {
                let picture = shoot(device, &mut renderer, bare());
                assert_eq!(picture.count(|pixel| pixel == RED), squares * 256);
            }
            let middle = renderer.node_at(grid.len() / 2).unwrap();
            renderer.set_transform(middle, Vec3::X * 1000.0).unwrap();
        }
    });
}

#[test]
fn a_mesh_and_its_material_can_be_replaced() {
    each_device(|device| {
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let material = renderer.add_material(unlit(Color::WHITE)).unwrap();
        let shape = renderer.add_shape(Mesh::default(), material).unwrap();
        renderer.place(shape, Vec3::ZERO).unwrap();
        assert_eq!(shoot(device, &mut renderer, bare()).count(|pixel| pixel != NOTHING), 0);

        // This mesh has no texture coordinates, so at first it has no vertex stream for a map to read.
        renderer.set_mesh(shape, 0, Mesh::new(square().positions, square().indices)).unwrap();
        let bitmap = renderer.add_bitmap(Bitmap::from_fn("green", 2, 2, |_, _| GREEN)).unwrap();
        let texture = renderer.texture(bitmap).unwrap();
        renderer.edit_material(material, |material| material.base_color_map = Some(texture)).unwrap();
        assert_eq!(shoot(device, &mut renderer, bare()).count(|pixel| pixel == GREEN), 256);

        let red = renderer.add_material(unlit(Color::RED)).unwrap();
        renderer.set_part_material(shape, 0, red).unwrap();
        renderer.remove_material(material).unwrap();
        renderer.remove_bitmap(bitmap).unwrap();
        assert_eq!(shoot(device, &mut renderer, bare()).count(|pixel| pixel == RED), 256);
    });
}

#[test]
fn a_bitmap_that_was_uploaded_as_colour_can_later_serve_as_data() {
    each_device(|device| {
        let mut scene = Scene::default();
        let grey = one_texel(&mut scene, [128, 128, 128, 255]);
        let mut matte = Material::new("matte", Color::WHITE);
        matte.shading = Shading::Lambert;
        matte.base_color_map = grey;
        add(&mut scene, square(), matte, &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        renderer.set_environment(&Environment::from_fn(32, |_| Vec3::ONE)).unwrap();
        let mut settings = bare();
        settings.indirect = Indirect::Ambient;

        let material = renderer.material_at(0).unwrap();
        renderer.edit_material(material, |it| it.occlusion_map = it.base_color_map.take()).unwrap();
        assert_near(at(&shoot(device, &mut renderer, settings), 0.0, 0.0), encoded(0.502, 0.502, 0.502, 1.0));
    });
}

#[test]
fn a_skin_follows_a_joint_that_is_moved_by_hand_and_keeps_it_from_being_removed() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        let mut mesh = square();
        (mesh.joints, mesh.weights) = (vec![vec![[0; 4]; 4]], vec![vec![Vec4::X; 4]]);
        add(&mut scene, mesh.clone(), unlit(Color::RED), &[Vec3::ZERO]);
        let mut skin = Skin::default();
        (skin.joints, skin.inverse_binds) =
            (vec![scene.add_node(None, Vec3::ZERO, None)], vec![Mat4::IDENTITY]);
        scene.skins.push(skin);
        scene.nodes[0].skin = Some(0);

        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let model = renderer.add_model(scene).unwrap();
        let [body, joint] = [model.nodes()[0], model.nodes()[1]];
        renderer.set_transform(joint, Vec3::Y * 2.5).unwrap();
        assert!((renderer.bounds().center().y - 2.5).abs() < 1e-5);
        assert_eq!(at(&shoot(device, &mut renderer, bare()), 0.0, 2.5), RED);

        mesh.joints = vec![vec![[5; 4]; 4]];
        assert_refused(renderer.set_mesh(model.shapes()[0], 0, mesh), "joint 5");
        assert_refused(renderer.remove_node(joint), "joint");
        renderer.remove_node(body).unwrap();
        renderer.remove_node(joint).unwrap();
        renderer.scene().validate().unwrap();
    });
}

#[test]
fn a_stale_handle_is_an_error_even_when_its_place_is_taken_again() {
    lavapipe(|device| {
        let model = || {
            let mut scene = Scene::default();
            let mut material = unlit(Color::RED);
            material.base_color_map = one_texel(&mut scene, RED);
            add(&mut scene, square(), material, &[Vec3::ZERO]);
            scene
        };
        let mut renderer = Renderer::new(device, Scene::default()).unwrap();
        let old = renderer.add_model(model()).unwrap();
        renderer.remove_model(&old).unwrap();
        let new = renderer.add_model(model()).unwrap();
        assert_eq!(old.nodes()[0].index(), new.nodes()[0].index());

        let before = renderer.scene().clone();
        assert_refused(renderer.set_transform(old.nodes()[0], Vec3::X), "stale");
        assert_refused(renderer.set_visible(old.root(), false), "stale");
        assert_refused(renderer.add_node(Some(old.root()), Vec3::X, None), "stale");
        assert_refused(renderer.place(old.shapes()[0], Vec3::X), "stale");
        assert_refused(renderer.add_shape(square(), old.materials()[0]), "stale");
        assert_refused(renderer.texture(old.bitmaps()[0]), "stale");
        assert_refused(renderer.remove_model(&old), "stale");
        assert_eq!(renderer.scene(), &before);

        let mut other = Renderer::new(device, model()).unwrap();
        assert_refused(other.remove_node(new.root()), "another renderer");
    });
}

#[test]
fn a_change_that_is_refused_names_its_cause_and_changes_nothing() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        let mut material = unlit(Color::RED);
        material.base_color_map = one_texel(&mut scene, RED);
        add(&mut scene, square(), material, &[Vec3::ZERO]);
        let mut renderer = Renderer::new(device, scene).unwrap();
        let node = renderer.node_at(0).unwrap();
        let shape = renderer.shape_at(0).unwrap();
        let material = renderer.material_at(0).unwrap();
        let bitmap = renderer.bitmap_at(0).unwrap();
        let removed = renderer.add_bitmap(Bitmap::from_fn("removed", 1, 1, |_, _| RED)).unwrap();
        let dangling = renderer.texture(removed).ok();
        renderer.remove_bitmap(removed).unwrap();

        let before = renderer.scene().clone();
        assert_refused(renderer.set_transform(node, Vec3::NAN), "not finite");
        assert_refused(renderer.place(shape, Vec3::INFINITY), "not finite");
        assert_refused(renderer.edit_material(material, |it| it.roughness = f32::NAN), "roughness");
        assert_refused(renderer.edit_material(material, |it| it.normal_map = dangling), "removed");
        assert_refused(renderer.edit_light(node, |it| it.intensity = 1.0), "no light");
        let blinding = Light::new(LightKind::Point, Color::WHITE, f32::INFINITY);
        assert_refused(renderer.add_light(blinding, Vec3::ZERO, Vec3::Z), "intensity");
        assert_refused(renderer.set_mesh(shape, 0, Mesh::new(vec![Vec3::ZERO], vec![0, 0, 9])), "index 9");
        assert_refused(renderer.set_mesh(shape, 1, square()), "part 1");
        assert_refused(renderer.add_bitmap(Bitmap::from_fn("empty", 0, 0, |_, _| RED)), "no texels");
        assert_refused(renderer.remove_shape(shape), "nodes use it");
        assert_refused(renderer.remove_material(material), "shapes use it");
        assert_refused(renderer.remove_bitmap(bitmap), "materials use it");
        assert_eq!(renderer.scene(), &before);
    });
}

#[test]
fn an_upload_in_steps_gives_the_picture_of_one_made_at_once() {
    lavapipe(|device| {
        let mut scene = Scene::default();
        for (x, texel) in [(-2.5, RED), (0.0, GREEN), (2.5, RED)] {
            let mut material = unlit(Color::WHITE);
            material.base_color_map = one_texel(&mut scene, texel);
            add(&mut scene, square(), material, &[Vec3::X * x]);
        }
        let mut upload = Upload::new(device, scene.clone()).unwrap();
        let mut progress = vec![upload.progress()];
        while !upload.step(1).unwrap() {
            progress.push(upload.progress());
        }
        // Progress is reported once for each of the three bitmaps and three meshes.
        assert_eq!((progress.len(), progress[0], upload.progress()), (6, 0.0, 1.0));
        assert!(progress.is_sorted_by(|a, b| a < b));

        let picture = shoot(device, &mut Renderer::from_upload(upload).unwrap(), bare());
        assert_eq!([-2.5, 0.0, 2.5].map(|x| at(&picture, x, 0.0)), [RED, GREEN, RED]);
        assert_eq!(picture, draw(device, &scene, bare()));
    });
}
