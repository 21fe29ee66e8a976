//! OBJ geometry and MTL materials, from small files that the tests write.

use std::fmt::Write;

use southpaw::glam::{DVec3, Vec2, Vec3};
use southpaw::math::Color;
use southpaw::scene::import::{Model, Options};
use southpaw::scene::{AlphaMode, Material, Mesh, Texture, Topology, Wrap};

use crate::import::files::{Folder, SQUARE, load_obj, png};

/// Two faces at right angles along the X axis. In the file, the first faces +Z and the second +Y.
const FOLD: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n";

fn mesh(obj: &str) -> Mesh {
    load_obj(obj).unwrap().scene.shapes.remove(0).parts.remove(0).mesh
}

/// Each triangle's area, along the normal of its clockwise side.
fn areas(mesh: &Mesh) -> Vec<Vec3> {
    let corners =
        mesh.indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|i| mesh.positions[i as usize]));
    corners.map(|[a, b, c]| (b - a).cross(c - a) / 2.0).collect()
}

fn normals_at(mesh: &Mesh, position: Vec3) -> Vec<Vec3> {
    mesh.vertices().iter().filter(|vertex| vertex.position == position).map(|vertex| vertex.normal).collect()
}

fn with_material(statements: &str, pictures: &[(&str, Vec<u8>)]) -> Model {
    let folder = Folder::new();
    for (name, bytes) in pictures {
        folder.write(name, bytes);
    }
    folder.write("m.mtl", format!("newmtl m\n{statements}\n"));
    folder.load("m.obj", format!("mtllib m.mtl\nusemtl m\n{SQUARE}")).unwrap()
}

fn material(statements: &str) -> Material {
    with_material(statements, &[]).scene.materials.remove(0)
}

fn flat(texel: [u8; 4]) -> Vec<u8> {
    png(1, 1, |_, _| texel)
}

fn texels(model: &Model, map: Option<Texture>) -> &[[u8; 4]] {
    model.scene.bitmaps[map.unwrap().bitmap].rgba.as_chunks().0
}

#[test]
fn a_face_enters_the_left_handed_world() {
    let mesh = mesh("v 0 0 2\nv 1 0 2\nv 0 1 2\nvt 0.25 1\nvn 0 0 5\nf 1/1/1 2/1/1 3/1/1");
    assert_eq!(areas(&mesh), [Vec3::NEG_Z * 0.5]);
    for vertex in mesh.vertices() {
        assert_eq!((vertex.position.z, vertex.normal, vertex.uv), (-2.0, Vec3::NEG_Z, Vec2::new(0.25, 0.0)));
    }
}

#[test]
fn concave_faces_are_covered_exactly_once() {
    let dart: &[[i32; 2]] = &[[0, 0], [2, 1], [4, 0], [2, 3]];
    let u: &[[i32; 2]] = &[[0, 0], [1, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
    let frame: &[[i32; 2]] =
        &[[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
    let planes = [(Vec3::X, Vec3::Y), (Vec3::Y, Vec3::X), (Vec3::Y, Vec3::Z), (Vec3::X, Vec3::Z)];
    for (outline, area) in [(dart, 4.0), (u, 7.0), (frame, 8.0)] {
        for (first, (right, up)) in (0..outline.len()).flat_map(|first| planes.map(|plane| (first, plane))) {
            let (mut obj, mut face) = (String::new(), String::from("f"));
            for i in 0..outline.len() {
                let [x, y] = outline[(first + i) % outline.len()];
                let point = right * x as f32 + up * y as f32;
                writeln!(obj, "v {} {} {}", point.x, point.y, point.z).unwrap();
                write!(face, " {}", i + 1).unwrap();
            }
            let areas = areas(&mesh(&format!("{obj}{face}")));
            assert_eq!(areas.len(), outline.len() - 2);
            assert_eq!(areas.iter().map(|area| area.length()).sum::<f32>(), area, "{obj}");
            assert_eq!(areas.iter().sum::<Vec3>(), right.cross(up) * Vec3::new(area, area, -area), "{obj}");
        }
    }
}

#[test]
fn a_face_with_no_area_keeps_its_count() {
    assert_eq!(mesh("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3 2 1 3").triangle_count(), 4);
}

#[test]
fn a_huge_concave_face_is_fanned_with_a_warning() {
    let mut obj: String = (0..20_000).map(|i| format!("v {i} {} 0\n", i % 2 + 1)).collect();
    obj.push('f');
    obj.extend((1..=20_000).map(|i| format!(" {i}")));
    let model = load_obj(obj).unwrap();
    assert_eq!(model.scene.triangle_count(), 19_998);
    assert!(model.warnings[0].contains("convex"));
}

#[test]
fn negative_indices_count_back_from_their_line() {
    let with =
        |face: &str| mesh(&format!("{FOLD}vt 0 0\nvt 1 1\nvn 0 0 1\n{face}\nv 9 9 9\nvt 5 5\nvn 1 0 0"));
    assert_eq!(with("f -4/-2/-1 -3/-1/-1 -2/-1/-1"), with("f 1/1/1 2/2/1 3/2/1"));
}

#[test]
fn a_file_of_several_megabytes_keeps_its_state_throughout() {
    let mut obj = String::from("usemtl a\ns 1\n");
    for i in 0..60_000 {
        let switch = if i == 10 { "usemtl b\n" } else { "" };
        write!(obj, "{switch}v {i} 0 0\r\nv {i} 1 0\r\nv {i} 0 \\\r\n1\r\nf -3 \\\r\n-2 \\\r\n-1\r\n")
            .unwrap();
    }
    let scene = load_obj(&obj).unwrap().scene;
    let [a, b] = &scene.shapes[0].parts[..] else { panic!("there should be two parts") };
    assert_eq!((a.mesh.triangle_count(), b.mesh.triangle_count()), (10, 59_990));
    assert!(areas(&b.mesh).iter().all(|&area| area == Vec3::X * 0.5));
    assert_eq!(b.mesh.normals.len(), 3 * 59_990);
    assert_eq!(b.mesh.positions.last().unwrap().x, 59_999.0);

    let error = load_obj(format!("{obj}f 1 2 999999")).unwrap_err().to_string();
    assert!(error.contains(&format!("line {}:", obj.lines().count() + 1)), "{error}");
}

#[test]
fn vertices_are_shared_unless_an_index_differs() {
    let count = |faces: &str| mesh(&format!("{FOLD}vt 0 0\nvt 1 1\n{faces}")).positions.len();
    assert_eq!(count("f 1/1 2/1 3/1\nf 2/1 1/1 4/1"), 4);
    assert_eq!(count("f 1/1 2/1 3/1\nf 2/2 1/1 4/1"), 5);
}

#[test]
fn smoothing_groups_decide_the_missing_normals() {
    let fold = |first: &str, second: &str| mesh(&format!("{FOLD}{first}\nf 1 2 3\n{second}\nf 2 1 4"));
    let shared = normals_at(&fold("s 1", ""), Vec3::ZERO);
    assert!(shared.len() == 1 && shared[0].abs_diff_eq(Vec3::new(0.0, 1.0, -1.0).normalize(), 1e-6));
    for second in ["s 2", "s off", "s 0"] {
        let apart = normals_at(&fold("s 1", second), Vec3::ZERO);
        assert!(apart[0].abs_diff_eq(Vec3::NEG_Z, 1e-6) && apart[1].abs_diff_eq(Vec3::Y, 1e-6), "{second}");
    }
    assert!(fold("", "").normals.is_empty());
    assert!(fold("s off", "").normals.is_empty());
    assert_eq!(normals_at(&fold("s 1", "usemtl other"), Vec3::ZERO), shared);
}

#[test]
fn faces_with_and_without_attributes_mix() {
    for second in ["f 2 1 4", "f 2//2 1//2 4//2"] {
        let mesh = mesh(&format!("{FOLD}vt 1 1\nvn 1 0 0\nvn 0 0 0\nf 1/1/1 2/1/1 3/1/1\n{second}"));
        assert_eq!(normals_at(&mesh, Vec3::ZERO), [Vec3::X, Vec3::Y]);
        assert_eq!(mesh.uvs[0].len(), 6);
    }
}

#[test]
fn vertex_colours_are_srgb_in_either_range() {
    for (full, half) in [(1.0, 0.5), (255.0, 127.5)] {
        let colors = mesh(&format!("v 0 0 0\nv 1 0 0 {full} {half} 0\nv 0 1 0 1\nf 1 2 3")).colors;
        assert_eq!((colors[0], colors[2]), (Color::WHITE, Color::WHITE));
        assert!((colors[1].r - 1.0).abs() < 1e-6 && (colors[1].g - 0.214).abs() < 1e-3, "{colors:?}");
    }
}

#[test]
fn each_material_and_topology_is_one_part() {
    let obj =
        format!("{FOLD}usemtl a\nf 1 2 3\nl 1 2 3\np 1 4\nusemtl b\nf 1 2 4\ng more\nusemtl a\nf 2 3 4");
    let scene = load_obj(obj).unwrap().scene;
    let parts = scene.shapes[0].parts.iter();
    let parts: Vec<_> = parts
        .map(|part| {
            (scene.materials[part.material].name.as_str(), part.mesh.topology, part.mesh.indices.len())
        })
        .collect();
    let triangles = Topology::Triangles;
    assert_eq!(
        parts,
        [("a", triangles, 6), ("a", Topology::Lines, 4), ("a", Topology::Points, 2), ("b", triangles, 3)]
    );
}

#[test]
fn a_far_away_model_keeps_its_millimetres() {
    let scene =
        load_obj("v 5000000.001 0 7e6\nv 5000000.003 0 7e6\nv 5000000.001 0.002 7e6\nf 1 2 3").unwrap().scene;
    let world = scene.origin + scene.shapes[0].parts[0].mesh.positions[1].as_dvec3();
    assert!(world.abs_diff_eq(DVec3::new(5_000_000.003, 0.0, -7e6), 1e-6), "{world}");
}

#[test]
fn what_is_left_out_warns_once() {
    let warnings = load_obj(format!("{SQUARE}o thing\ng part\ncurv 0 1 1 2\ncurv 0 1 2 3")).unwrap().warnings;
    assert!(warnings.len() == 1 && warnings[0].contains("curv"), "{warnings:?}");
    let warnings = with_material("Ka 1 1 1\nillum 2\nmap_Ks a.png\nmap_Ks b.png", &[]).warnings;
    assert!(warnings.len() == 1 && warnings[0].contains("map_Ks"), "{warnings:?}");
}

#[test]
fn a_model_shows_without_its_library_material_or_texture() {
    let no_library = load_obj(format!("mtllib gone.mtl\nusemtl m\n{SQUARE}")).unwrap();
    let no_material = load_obj(format!("usemtl gone\n{SQUARE}")).unwrap();
    let no_texture = with_material("map_Kd gone.png", &[]);
    let bad_texture = with_material("map_Kd gone.png", &[("gone.png", b"noise".to_vec())]);
    for model in [no_library, no_material, no_texture, bad_texture] {
        assert!(model.warnings.len() == 1 && model.warnings[0].contains("gone"), "{:?}", model.warnings);
        assert_eq!(model.scene.materials[0].base_color, Color::rgba(0.8, 0.8, 0.8, 1.0));
        assert!(model.scene.materials[0].double_sided);
    }
}

#[test]
fn libraries_and_materials_may_have_blanks_in_their_names() {
    let folder = Folder::new();
    folder.write("my red.mtl", "newmtl Material #1\nKd 1 0 0");
    folder.write("my blue.mtl", "newmtl Material #2\nKd 0 0 1");
    let obj = format!(
        "mtllib my red.mtl my blue.mtl\nusemtl Material #2 # blue\n{SQUARE}usemtl Material #1\nf 1 2 3"
    );
    let materials = folder.load("m.obj", obj).unwrap().scene.materials;
    let colors: Vec<_> = materials.iter().map(|material| material.base_color).collect();
    assert_eq!(colors, [Color::rgba(0.0, 0.0, 1.0, 1.0), Color::rgba(1.0, 0.0, 0.0, 1.0)]);
}

#[test]
fn factors_map_to_metallic_roughness() {
    let glass = material("Kd 0.1 0.2 0.3\nKe 4\nd 0.25\nTr 0.5\nNs 250");
    assert_eq!((glass.base_color, glass.alpha), (Color::rgba(0.1, 0.2, 0.3, 0.25), AlphaMode::Blend));
    assert_eq!(
        (glass.emissive, glass.roughness, glass.metallic),
        (Color::rgba(4.0, 4.0, 4.0, 1.0), 0.5, 0.0)
    );
    let metal = material("Ns 250\nPr 0.125\nPm 1");
    assert_eq!((metal.roughness, metal.metallic, metal.alpha), (0.125, 1.0, AlphaMode::Opaque));
    assert_eq!(material("Ns 1000").roughness, 0.0);
    assert_eq!(material("Ks 0 0 0\nNs 900").roughness, 1.0);
    assert_eq!(material("Tr 0.25").base_color.a, 0.75);
    assert_eq!(material("Tr 1").alpha, AlphaMode::Opaque);
}

#[test]
fn texture_options_apply_or_are_skipped() {
    let statements = "Kd 0 0 0\nmap_Kd -blendu off -mm 0 1 -o 0.1 0.2 -s 2 3 1 old  oak.png -clamp on\n\
                      map_Ke old  oak.png";
    let model = with_material(statements, &[("old  oak.png", flat([9; 4]))]);
    assert_eq!(model.scene.materials[0].emissive, Color::WHITE);
    let material = &model.scene.materials[0];
    let map = material.base_color_map.unwrap();
    assert_eq!(
        (map.wrap, material.base_color, model.scene.bitmaps.len()),
        ([Wrap::Clamp; 2], Color::WHITE, 1)
    );
    // The file's (0.5, 0.25) becomes (1.1, 0.95), and both have v flipped here.
    assert!(map.transform.transform_point2(Vec2::new(0.5, 0.75)).abs_diff_eq(Vec2::new(1.1, 0.05), 1e-6));
}

#[test]
fn a_skipped_map_line_leaves_the_map_before_it() {
    let model = with_material("map_Kd a.png\nmap_Kd -s x b.png", &[("a.png", flat([1, 2, 3, 255]))]);
    assert_eq!(texels(&model, model.scene.materials[0].base_color_map), [[1, 2, 3, 255]]);
}

#[test]
fn an_opacity_map_becomes_the_base_colours_alpha() {
    let stencil = png(2, 1, |x, _| if x == 0 { [0, 0, 0, 255] } else { [255; 4] });
    let pictures = [("c.png", flat([1, 2, 3, 100])), ("a.png", stencil)];
    let model = with_material("map_Kd c.png\nmap_d a.png", &pictures);
    let material = &model.scene.materials[0];
    assert_eq!(texels(&model, material.base_color_map), [[1, 2, 3, 0], [1, 2, 3, 255]]);
    assert_eq!((material.alpha, model.scene.bitmaps.len()), (AlphaMode::Mask(0.5), 1));

    let model = with_material("map_Kd c.png\nmap_d c.png", &pictures);
    assert_eq!(texels(&model, model.scene.materials[0].base_color_map), [[1, 2, 3, 100]]);
    assert_eq!(model.scene.materials[0].alpha, AlphaMode::Blend);
}

#[test]
fn roughness_and_metalness_maps_are_packed_together() {
    let pictures = [("r.png", flat([10, 10, 10, 255])), ("m.png", flat([20, 20, 20, 255]))];
    let model = with_material("map_Pr r.png\nmap_Pm m.png", &pictures);
    let material = &model.scene.materials[0];
    assert_eq!(texels(&model, material.metallic_roughness_map)[0][1..3], [10, 20]);
    assert_eq!((material.roughness, material.metallic), (1.0, 1.0));
}

#[test]
fn a_normal_map_gets_tangents_that_follow_the_picture() {
    for keyword in ["norm", "map_Bump"] {
        let model =
            with_material(&format!("{keyword} -bm 0.5 n.png"), &[("n.png", flat([140, 120, 250, 255]))]);
        assert_eq!(texels(&model, model.scene.materials[0].normal_map), [[140, 120, 250, 255]]);
        assert_eq!(model.scene.materials[0].normal_scale, 0.5);
        let mesh = &model.scene.shapes[0].parts[0].mesh;
        assert_eq!(mesh.tangents.len(), mesh.positions.len());
        for (normal, tangent) in mesh.normals.iter().zip(&mesh.tangents) {
            assert!(tangent.truncate().abs_diff_eq(Vec3::X, 1e-6));
            assert!((normal.cross(tangent.truncate()) * tangent.w).abs_diff_eq(Vec3::Y, 1e-6));
        }
    }
}

#[test]
fn a_height_map_tilts_normals_downhill() {
    let rising_right_and_down = png(64, 64, |x, y| [(18 * (x % 8 + y % 8)) as u8; 4]);
    let model = with_material("bump h.png", &[("h.png", rising_right_and_down)]);
    let [right, up, out, _] = texels(&model, model.scene.materials[0].normal_map)[4 * 64 + 4];
    assert!(right < 125 && up > 130 && out > 250, "{right} {up} {out}");
}

#[test]
fn a_bad_position_or_index_of_one_is_named_with_its_cause() {
    let cases = [
        ("v 0,5 1 2", "comma"),
        ("v 1 nan 2", "\"nan\" is not a finite"),
        ("v 1 2 1e39", "finite"),
        ("v 1 2 1.#INF", "finite"),
        ("v 1 2", "line ends"),
        ("f 0 1 2", "vertex index 0"),
        ("f 1 2 5", "vertex index 5"),
        ("f 1 2 -5", "vertex index -5"),
        ("f 1 2 4294967297", "vertex index 4294967297"),
        ("f 1 2 18446744073709551617", "18446744073709551617"),
        ("f 1 2 3x", "\"3x\""),
    ];
    for ((line, cause), ending) in
        cases.into_iter().flat_map(|case| ["\n", "\r\n", "\r"].map(|end| (case, end)))
    {
        let error =
            load_obj(format!("{FOLD}{line}\nf 1 2 3\n").replace('\n', ending)).unwrap_err().to_string();
        assert!(error.contains("m.obj: line 5: ") && error.contains(cause), "{line}: {error}");
    }
}

#[test]
fn any_other_bad_line_warns_once_and_costs_nothing_else() {
    let clean = mesh(&format!("{FOLD}f 1 2 3\nf 1 2 3"));
    let cases = [
        ("v 1 2 3 4 5\nf 1 2 3", "5 numbers"),
        ("v 1 2 3 nan 0 0\nf 1 2 3", "\"nan\""),
        ("vn 1 -1.#IND 0\nf 1//1 2//1 3//1", "count as missing"),
        ("vt inf 0\nf 1 2 3", "\"inf\""),
        ("f 1 2\nf 1 2 3", "corners"),
        ("l 1\nf 1 2 3", "corners"),
        ("f 1/1 2/0 3/-1", "texture coordinate index 1"),
        ("f 1//1 2//1 3//1", "normal index 1"),
        ("f 1/x 2/x 3/x", "index 0"),
        ("s soft\nf 1 2 3", "smoothing group"),
    ];
    for (lines, cause) in cases {
        let Model { scene, warnings, .. } = load_obj(format!("{FOLD}{lines}\n{lines}")).unwrap();
        let named = |warning: &str| warning.starts_with("line 5: ") && warning.contains(cause);
        assert!(matches!(&warnings[..], [one] if named(one)), "{lines}: {warnings:?}");
        assert_eq!(scene.shapes[0].parts.len(), 1, "{lines}");
        assert_eq!(scene.shapes[0].parts[0].mesh, clean, "{lines}");
    }

    for line in ["Kd 0,5 0,5 0,5", "Kd 1 1", "Ns inf", "map_Kd -s 1 0,5 a.png", "bump -bm"] {
        let model = with_material(&format!("{line}\n{line}\nPm 1"), &[]);
        assert!(matches!(&model.warnings[..], [one] if one.starts_with("m.mtl: line 2: ")), "{line}");
        assert_eq!(model.scene.materials[0], material("Pm 1"), "{line}");
    }
}

#[test]
fn a_bad_normal_or_texture_coordinate_keeps_its_number() {
    let with = |first: &str| mesh(&format!("{FOLD}{first}\nvt 1 1\nvn 1 0 0\nf 1/2/2 2/2/2 3/2/2"));
    assert_eq!(with("vt nan\nvn nan"), with("vt 0 0\nvn 0 0 1"));
}

#[test]
fn a_bad_normal_is_smoothed_like_a_missing_one() {
    let bad = mesh(&format!("{FOLD}vn nan nan nan\ns 1\nf 1//1 2//1 3//1\nf 2 1 4"));
    assert_eq!(bad, mesh(&format!("{FOLD}s 1\nf 1 2 3\nf 2 1 4")));
}

#[test]
fn vertices_alone_are_a_point_cloud() {
    // There are enough of them to be parsed in several pieces.
    let vertices: String = (0..80_000).map(|i| format!("v {i} 0 1 1 0 0\n")).collect();
    let cloud = mesh(&vertices);
    assert_eq!((cloud.topology, cloud.indices.len(), cloud.colors.len()), (Topology::Points, 80_000, 80_000));
    assert_eq!(mesh(FOLD), mesh(&format!("{FOLD}p 1 2 3 4")));
}

#[test]
fn the_colour_maps_alpha_counts_unless_it_is_all_on_or_all_off() {
    let cases = [
        ([0, 255], AlphaMode::Mask(0.5)),
        ([128, 255], AlphaMode::Blend),
        ([255, 255], AlphaMode::Opaque),
        ([0, 0], AlphaMode::Opaque),
    ];
    for (alphas, mode) in cases {
        let picture = png(2, 1, |x, _| [9, 9, 9, alphas[x as usize]]);
        assert_eq!(with_material("map_Kd c.png", &[("c.png", picture)]).scene.materials[0].alpha, mode);
    }
}

#[test]
fn the_colour_maps_alpha_cuts_cards_and_leaves_closed_meshes_solid() {
    const CORNERS: &str = "v 0 0 0\nv 0 0 1\nv 0 1 0\nv 0 1 1\nv 1 0 0\nv 1 0 1\nv 1 1 0\nv 1 1 1\n";
    const OPEN_BOX: &str = "f 1 2 4 3\nf 6 5 7 8\nf 1 5 6 2\nf 4 8 7 3\nf 5 1 3 7\n";
    const LID: &str = "f 2 6 8 4\n";
    const CARD: &str = "v 5 0 0\nv 6 0 0\nv 6 1 0\nv 5 1 0\nf 9 10 11 12\n";
    let (solid, cut) = (AlphaMode::Opaque, AlphaMode::Mask(0.5));
    let (shades, holes): ([u8; 2], [u8; 2]) = ([40, 200], [0, 255]);
    // The last two are what the material becomes, and whether there is a warning.
    let cases = [
        ("a box", format!("{OPEN_BOX}{LID}"), holes, Options::new(), solid, true),
        ("a box with no lid", OPEN_BOX.to_owned(), shades, Options::new(), solid, true),
        ("a box of two materials", format!("{LID}usemtl n\n{OPEN_BOX}"), holes, Options::new(), solid, true),
        ("a figure with a strap", format!("{OPEN_BOX}{LID}{CARD}"), shades, Options::new(), solid, true),
        ("a trunk with a leaf", format!("{OPEN_BOX}{LID}{CARD}"), holes, Options::new(), cut, true),
        ("a leaf with a back", format!("{CARD}f 9 12 11 10\n"), holes, Options::new(), cut, false),
        ("a folded leaf", "f 1 2 4 3\nf 5 1 3 7\n".to_owned(), holes, Options::new(), cut, false),
        ("a cage", format!("{OPEN_BOX}{LID}"), holes, Options::new().map_alpha(true), cut, false),
        ("a glossy floor", CARD.to_owned(), shades, Options::new().map_alpha(false), solid, false),
    ];
    let folder = Folder::new();
    folder.write("m.mtl", "newmtl m\nmap_Kd c.png\nnewmtl n\nmap_Kd c.png");
    for (name, faces, alphas, options, expected, warns) in cases {
        folder.write("c.png", png(2, 1, |x, _| [9, 9, 9, alphas[x as usize]]));
        let model =
            options.load(folder.write("m.obj", format!("mtllib m.mtl\nusemtl m\n{CORNERS}{faces}"))).unwrap();
        assert!(model.scene.materials.iter().all(|material| material.alpha == expected), "{name}");
        assert_eq!(model.warnings.concat().contains("--map-alpha"), warns, "{name}");
    }
}

#[test]
fn a_material_that_would_be_invisible_is_opaque() {
    for statements in ["d 0", "d 0.0\nTr 1", "d -1", "Tr 1"] {
        let model = with_material(statements, &[]);
        assert_eq!(model.scene.materials[0], material(""), "{statements}");
        assert!(matches!(&model.warnings[..], [one] if one.contains("invisible")), "{statements}");
    }
}

#[test]
fn a_factor_goes_with_its_missing_map() {
    for statements in ["Kd 0 0 0\nmap_Kd gone.png", "Ke 1 1 1\nmap_Ke gone.png", "Pm 1\nmap_Pm gone.png"] {
        assert_eq!(material(statements), material(""), "{statements}");
    }
    assert_eq!(material("Kd 1 0 0\nmap_Kd gone.png").base_color, Color::RED);
}
