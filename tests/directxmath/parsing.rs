//! Matrices, points, sizes, viewports, colours and conventions from text.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use southpaw::glam::{DVec3, Mat4, vec3};
use southpaw::math::{Color, Convention, Error, Viewport, parse_matrix, parse_point, parse_size};

use crate::{CONVENTIONS, seeded};

/// One translation by (10, 0, −2.5), as different tools show it.
const PASTED: [&str; 7] = [
    "1 0 0 0 0 1 0 0 0 0 1 0 10 0 -2.5 1",
    "float m[4][4] = {{1.f, 0, 0, 0},\r\n{0, 1.0F, 0, 0}, // row 1\n\
     {0, 0, +1, .0}, /* 3 */ {1e+1f, 0, -25E-1, 1},};",
    "glm::mat4 world(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 10, 0, \u{2212}2.5, 1);",
    "{_11=1.0 _12=0 _13=0 _14=0 _21=0 _22=1 _23=0 _24=0 _31=0 _32=0 _33=1 _34=0 _41=10 _42=0 _43=-2.5 _44=1}",
    "[0] {m128_f32=0x00ff10 {1, 0, 0, 0}} __m128\n\
     [1] {0, 1, 0, 0}\n[2] {0, 0, 1, 0}\n[3] {10, 0, -2.5, 1} float[4]",
    "Mat4 { x_axis: Vec4(1.0, 0.0, 0.0, 0.0), y_axis: Vec4(0.0, 1.0, 0.0, 0.0), \
     z_axis: Vec4(0.0, 0.0, 1.0, 0.0), w_axis: Vec4(10_f32, 0.0, -2.5f32, 1.0) }",
    "row 0: 1 0 0 0\nrow 1: 0 1 0 0\nrow 2: 0 0 1 0\nrow 3: 10 0 -2.5 1",
];

/// Characters that mean something to the parser, and two that do not.
const DAMAGE: &str = "/*[]=:-.e9f x\n\0\u{e9}";

#[test]
fn a_matrix_is_read_as_tools_show_it() {
    for text in PASTED {
        assert_eq!(parse_matrix(text), Ok(Mat4::from_translation(vec3(10.0, 0.0, -2.5))), "{text}");
    }
}

#[test]
fn a_wrong_count_or_a_bad_entry_is_named() {
    for count in [0, 9, 15, 17] {
        assert_eq!(parse_matrix(&"1, ".repeat(count)), Err(Error::NumberCount(count)));
    }
    for (entry, named) in [("nan", "nan"), ("1e99", "1e99"), ("1/2", "1/2"), ("cos(1)", "cos"), ("dx", "dx")]
    {
        let error = parse_matrix(&format!("{entry}{}", ", 1".repeat(15))).unwrap_err();
        assert!(matches!(&error, Error::Parse { text, .. } if text == named), "{entry}: {error}");
    }
}

#[test]
fn points_sizes_and_viewports_are_read() {
    for text in ["0,1.5,-1000000000.25", " (0.f, 1.5f, -1000000000.25f) ", "{ 0, 15e-1, -1000000000.25 }"] {
        assert_eq!(parse_point(text), Ok(DVec3::new(0.0, 1.5, -1_000_000_000.25)), "{text}");
    }
    for text in ["", "1,2", "1,2,3,4", "1,2,inf", "1,2,nan", "1,2,1e39"] {
        assert!(parse_point(text).is_err(), "{text}");
    }
    for text in ["640x480", "640 X 480", "640×480"] {
        assert_eq!(parse_size(text), Ok([640, 480]), "{text}");
    }
    for text in ["640", "0x480", "-1x1", "1.5x2"] {
        assert!(parse_size(text).is_err(), "{text}");
    }
    assert_eq!("[1, 2, 3, -4, 0, 0.5f]".parse(), Ok(Viewport::new(1.0, 2.0, 3.0, -4.0).with_depth(0.0, 0.5)));
    assert!("0,0,8".parse::<Viewport>().is_err() && "0,0,8,0".parse::<Viewport>().is_err());
}

#[test]
fn colours_and_conventions_are_read() {
    for text in ["#ff0033", "FF0033", "#f03", "f03", " 1, 0, 0.2 "] {
        assert_eq!(text.parse(), Ok(Color::hex(0xff0033)), "{text}");
    }
    assert_eq!("White".parse(), Ok(Color::WHITE));
    for text in ["", "#", "#12345", "+12345", "1,1", "1,1,2", "nan,0,0", "bl\u{e9}"] {
        assert!(text.parse::<Color>().is_err(), "{text}");
    }
    assert_eq!(["direct3d", "Vulkan", "opengl"].map(str::parse::<Convention>), CONVENTIONS.map(Ok));
    assert!("metal".parse::<Convention>().is_err());
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_printed_matrix_reads_back(entries in proptest::array::uniform16(-1e9_f32..1e9)) {
        let matrix = Mat4::from_cols_array(&entries);
        prop_assert_eq!(parse_matrix(&format!("{matrix}")), Ok(matrix));
        prop_assert_eq!(parse_matrix(&format!("{matrix:#?}")), Ok(matrix));
    }

    #[test]
    fn damaged_text_gives_a_finite_matrix_or_an_error(
        text in select(PASTED.to_vec()),
        edits in vec((any::<Index>(), 0..3_usize, select(DAMAGE.chars().collect::<Vec<_>>())), 1..6),
    ) {
        let mut chars: Vec<char> = text.chars().collect();
        for (at, removed, inserted) in edits {
            let at = at.index(chars.len());
            chars.drain(at..chars.len().min(at + removed));
            chars.insert(at, inserted);
        }
        if let Ok(matrix) = parse_matrix(&String::from_iter(chars)) {
            prop_assert!(matrix.is_finite());
        }
    }
}
