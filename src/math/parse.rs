//! Reads matrices, points, sizes and viewports from the text that a debugger or a source file shows.

use std::str::FromStr;

use glam::{DVec3, Mat4};

use super::{Error, Result, Viewport};

/// Parts of the type names and captions that surround the numbers.
const TYPE_WORDS: [&str; 7] = ["mat", "vec", "float", "f32", "m128", "row", "col"];
/// Words that stand for a value. Passing over `cos` would read its argument as the entry.
const VALUE_WORDS: [&str; 11] =
    ["nan", "inf", "infinity", "sin", "cos", "tan", "sqrt", "sinf", "cosf", "tanf", "sqrtf"];

/// Reads 16 numbers in memory order, where the translation is the 13th to 15th.
///
/// Commas, brackets, line breaks, comments, suffixes such as `1.0f`, type names, field labels, subscripts
/// and addresses are all passed over. Fails on an expression, such as `cos(a)`, or on any count but 16.
///
/// ```
/// use southpaw::glam::{Mat4, Vec3};
/// use southpaw::math::parse_matrix;
///
/// let source = "XMMATRIX world(1.0f, 0, 0, 0,  0, 1.f, 0, 0,  0, 0, 1, 0,  1e1, 0, -2.5f, 1);";
/// assert_eq!(parse_matrix(source)?, Mat4::from_translation(Vec3::new(10.0, 0.0, -2.5)));
/// assert!(parse_matrix("1 2 3").is_err());
/// # Ok::<(), southpaw::math::Error>(())
/// ```
pub fn parse_matrix(text: &str) -> Result<Mat4> {
    // Web pages and PDFs print a typographic minus sign.
    let text = without_comments(text).replace('\u{2212}', "-");
    let mut numbers = Vec::new();
    let mut rest = text.as_str();
    while let Some(start) = rest.find(|c| !is_separator(c)) {
        let (before, tail) = rest.split_at(start);
        let (token, after) = tail.split_at(tail.find(is_separator).unwrap_or(tail.len()));
        if !is_decoration(before, token, after) {
            numbers.push(parse_number(token)?);
        }
        rest = after;
    }
    let entries: [f32; 16] = numbers.as_slice().try_into().map_err(|_| Error::NumberCount(numbers.len()))?;
    Ok(Mat4::from_cols_array(&entries))
}

/// Reads a point such as `0,1.5,-4` or `(0.0f, 1.5f, -4.0f)`.
///
/// It is kept in double precision, which a point far from the origin needs. Fails unless the text is three
/// numbers that are finite as `f32`.
pub fn parse_point(text: &str) -> Result<DVec3> {
    match number_list(text)[..] {
        [x, y, z] => Ok(DVec3::new(x, y, z)),
        _ => Err(Error::parse(text, "three finite numbers, such as 0,1.5,-4")),
    }
}

/// Reads a width and a height in pixels, such as `1280x720`. Fails if either is missing or zero.
pub fn parse_size(text: &str) -> Result<[u32; 2]> {
    let side = |text: &str| text.trim().parse::<u32>().ok().filter(|&side| side > 0);
    match text.split_once(['x', 'X', '×']).map(|(width, height)| (side(width), side(height))) {
        Some((Some(width), Some(height))) => Ok([width, height]),
        _ => Err(Error::parse(text, "a size such as 1280x720")),
    }
}

/// Reads `X,Y,WIDTH,HEIGHT`, which the least and the greatest depth may follow.
impl FromStr for Viewport {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers: Vec<f32> = number_list(text).into_iter().map(|number| number as f32).collect();
        let viewport = match numbers[..] {
            [x, y, width, height] => Self::new(x, y, width, height),
            [x, y, width, height, min, max] => Self::new(x, y, width, height).with_depth(min, max),
            _ => return Err(Error::parse(text, "four or six finite numbers, such as 0,0,1280,720")),
        };
        if viewport.width == 0.0 || viewport.height == 0.0 {
            return Err(Error::Zero("the viewport's width and height"));
        }
        Ok(viewport)
    }
}

/// The numbers of a list such as `1,2,3` or `(1.0f, 2.0f, 3.0f)`, or none if any is not finite as an `f32`.
fn number_list(text: &str) -> Vec<f64> {
    let number = |text: &str| {
        let digits = text.trim().trim_end_matches('f');
        digits.parse::<f64>().ok().filter(|&number| (number as f32).is_finite())
    };
    let list = text.trim().trim_matches(['(', ')', '{', '}', '[', ']']);
    list.split(',').map(number).collect::<Option<_>>().unwrap_or_default()
}

fn without_comments(mut text: &str) -> String {
    let mut code = String::new();
    while let Some((before, after)) = text.split_once('/') {
        code.push_str(before);
        let (end, body) = match after.split_at_checked(1) {
            Some(("/", body)) => ("\n", body),
            Some(("*", body)) => ("*/", body),
            _ => {
                code.push('/');
                text = after;
                continue;
            }
        };
        code.push(' ');
        text = body.split_once(end).map_or("", |(_, rest)| rest);
    }
    code + text
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;:=()[]{}<>|&\"'".contains(c)
}

/// Whether a token is there for the reader or the compiler, and is no entry of the matrix.
fn is_decoration(before: &str, token: &str, after: &str) -> bool {
    let is_integer = token.bytes().all(|byte| byte.is_ascii_digit());
    let is_label = after.trim_start_matches([' ', '\t', ']']).starts_with(['=', ':']);
    if is_integer {
        // A row's number, as in `0: ...`, or a subscript, as in `m[0]`.
        return is_label || (before.ends_with('[') && after.starts_with(']'));
    }
    if !token.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        // An address, or the dots with which a debugger shortens a line.
        return token.starts_with("0x") || token == "...";
    }
    let word = token.to_ascii_lowercase();
    // A type or a variable's name is followed by another word or by a bracket.
    let is_declared = after.trim_start().starts_with(|c: char| c.is_alphabetic() || "([{".contains(c));
    !VALUE_WORDS.contains(&word.as_str())
        && (is_label || is_declared || TYPE_WORDS.iter().any(|part| word.contains(part)))
}

fn parse_number(token: &str) -> Result<f32> {
    let digits =
        ["_f32", "f32", "f", "F"].iter().find_map(|suffix| token.strip_suffix(suffix)).unwrap_or(token);
    let number = digits.parse::<f32>().ok().filter(|number| number.is_finite());
    number.ok_or_else(|| Error::parse(token, "a finite number, such as -1.5, 2e-3 or 1.0f"))
}
