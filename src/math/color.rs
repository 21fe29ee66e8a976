//! Colours: arithmetic in linear light, the sRGB curve, packing into 32 bits, and parsing.

use std::ops::{Add, Mul, Sub};
use std::str::FromStr;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::{Error, Result};

/// Red, green and blue in linear light, with straight alpha: not multiplied into the colour.
/// The default is transparent black.
///
/// Light adds up only in linear space, so colours stay there until the render target encodes them.
///
/// ```
/// use southpaw::math::{ByteOrder, Color};
///
/// const SKY: Color = Color::hex(0x6495ed);
/// assert_eq!(SKY, "cornflowerblue".parse()?);
/// assert_eq!(SKY.to_srgb().pack(ByteOrder::Argb), 0xff6495ed);
/// # Ok::<(), southpaw::math::Error>(())
/// ```
#[doc(alias("XMCOLOR", "D3DCOLORVALUE", "D3DXCOLOR"))]
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Color {
    /// Red.
    pub r: f32,
    /// Green.
    pub g: f32,
    /// Blue.
    pub b: f32,
    /// Opacity.
    pub a: f32,
}

/// The order of the channels in a packed `u32`, from its most significant byte down.
///
/// ```
/// use southpaw::math::{ByteOrder, Color};
///
/// assert_eq!(Color::RED.pack(ByteOrder::Argb), 0xffff0000);
/// assert_eq!(Color::RED.pack(ByteOrder::Rgba), 0xff0000ff);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ByteOrder {
    /// `0xAARRGGBB`, Direct3D's `D3DCOLOR`: B, G, R, A in little-endian memory.
    #[default]
    Argb,
    /// `0xRRGGBBAA`, as CSS writes it.
    Rgba,
    /// `0xAABBGGRR`: R, G, B, A in little-endian memory.
    Abgr,
}

impl ByteOrder {
    /// The lowest bit of red, green, blue and alpha.
    const fn shifts(self) -> [u32; 4] {
        match self {
            Self::Argb => [16, 8, 0, 24],
            Self::Rgba => [24, 16, 8, 0],
            Self::Abgr => [0, 8, 16, 24],
        }
    }
}

impl Color {
    /// Opaque black.
    pub const BLACK: Self = Self::rgb(0.0, 0.0, 0.0);
    /// Opaque white.
    pub const WHITE: Self = Self::rgb(1.0, 1.0, 1.0);
    /// Black with no opacity.
    pub const TRANSPARENT: Self = Self::rgba(0.0, 0.0, 0.0, 0.0);
    /// Full red.
    pub const RED: Self = Self::rgb(1.0, 0.0, 0.0);
    /// Full green, which CSS calls lime.
    pub const GREEN: Self = Self::rgb(0.0, 1.0, 0.0);
    /// Full blue.
    pub const BLUE: Self = Self::rgb(0.0, 0.0, 1.0);

    /// An opaque colour.
    pub const fn rgb(r: f32, g: f32, b: f32) -> Self {
        Self::rgba(r, g, b, 1.0)
    }

    /// A colour with an opacity.
    pub const fn rgba(r: f32, g: f32, b: f32, a: f32) -> Self {
        Self { r, g, b, a }
    }

    /// The opaque linear colour for an sRGB `0xRRGGBB`, as a colour picker gives it.
    pub const fn hex(srgb: u32) -> Self {
        Self::unpack(srgb, ByteOrder::Argb).with_alpha(1.0).to_linear()
    }

    /// The same colour with another opacity.
    #[must_use]
    pub const fn with_alpha(self, a: f32) -> Self {
        Self { a, ..self }
    }

    /// Red, green, blue and alpha.
    pub const fn to_array(self) -> [f32; 4] {
        [self.r, self.g, self.b, self.a]
    }

    /// Red, green and blue.
    pub const fn to_vec3(self) -> Vec3 {
        Vec3::new(self.r, self.g, self.b)
    }

    /// Red, green, blue and alpha.
    pub const fn to_vec4(self) -> Vec4 {
        Vec4::from_array(self.to_array())
    }

    /// Decodes channels that hold sRGB values. Alpha is kept, and nothing is clamped.
    #[doc(alias("XMColorSRGBToRGB", "convertSRGBToLinear"))]
    #[must_use]
    pub const fn to_linear(self) -> Self {
        Self::rgba(decode_srgb(self.r), decode_srgb(self.g), decode_srgb(self.b), self.a)
    }

    /// Encodes linear channels as sRGB. Alpha is kept, and nothing is clamped.
    #[doc(alias("XMColorRGBToSRGB", "convertLinearToSRGB"))]
    #[must_use]
    pub fn to_srgb(self) -> Self {
        Self::rgba(encode_srgb(self.r), encode_srgb(self.g), encode_srgb(self.b), self.a)
    }

    /// This colour at `t` = 0 and `other` at `t` = 1.
    #[doc(alias("XMVectorLerp", "mix"))]
    #[must_use]
    pub fn lerp(self, other: Self, t: f32) -> Self {
        self.to_vec4().lerp(other.to_vec4(), t).into()
    }

    /// Every channel limited to 0..1.
    #[doc(alias("XMVectorSaturate", "saturate"))]
    #[must_use]
    pub fn clamp(self) -> Self {
        self.to_vec4().saturate().into()
    }

    /// One byte a channel, clamped and rounded. For an sRGB image, call [`to_srgb`](Self::to_srgb) first.
    #[doc(alias("XMStoreColor", "packUnorm4x8"))]
    pub fn pack(self, order: ByteOrder) -> u32 {
        // Ties go to even, as they do in DirectXMath.
        let bytes = self.clamp().to_array().map(|channel| (channel * 255.0).round_ties_even() as u32);
        bytes.into_iter().zip(order.shifts()).map(|(byte, shift)| byte << shift).sum()
    }

    /// The reverse of [`pack`](Self::pack).
    #[doc(alias("XMLoadColor", "unpackUnorm4x8"))]
    pub const fn unpack(packed: u32, order: ByteOrder) -> Self {
        const fn low_byte(bits: u32) -> f32 {
            (bits & 0xff) as f32 / 255.0
        }
        let [r, g, b, a] = order.shifts();
        Self::rgba(low_byte(packed >> r), low_byte(packed >> g), low_byte(packed >> b), low_byte(packed >> a))
    }
}

const fn decode_srgb(encoded: f32) -> f32 {
    if encoded <= 0.04045 {
        return encoded / 12.92;
    }
    // A constant cannot call `powf`, so x^2.4 is worked out as x² times the fifth root of x².
    let base = (encoded as f64 + 0.055) / 1.055;
    (base * base * fifth_root(base * base)) as f32
}

/// Newton's method. The first guess is too large and each step makes it smaller, so a step that does not has
/// reached the root.
const fn fifth_root(value: f64) -> f64 {
    let mut root = value.max(1.0);
    loop {
        let next = (4.0 * root + value / (root * root * root * root)) / 5.0;
        if next.is_nan() || next >= root {
            return root;
        }
        root = next;
    }
}

fn encode_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 {
        return linear * 12.92;
    }
    (1.055 * f64::from(linear).powf(1.0 / 2.4) - 0.055) as f32
}

impl From<Vec3> for Color {
    fn from(rgb: Vec3) -> Self {
        Self::rgb(rgb.x, rgb.y, rgb.z)
    }
}

impl From<Vec4> for Color {
    fn from(rgba: Vec4) -> Self {
        Self::rgba(rgba.x, rgba.y, rgba.z, rgba.w)
    }
}

/// Adds all four channels.
impl Add for Color {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        (self.to_vec4() + other.to_vec4()).into()
    }
}

/// Subtracts all four channels.
impl Sub for Color {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        (self.to_vec4() - other.to_vec4()).into()
    }
}

/// Modulates: the product channel by channel, as `XMColorModulate`.
impl Mul for Color {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        (self.to_vec4() * other.to_vec4()).into()
    }
}

/// Scales all four channels, alpha included.
impl Mul<f32> for Color {
    type Output = Self;

    fn mul(self, scale: f32) -> Self {
        (self.to_vec4() * scale).into()
    }
}

const CSS_NAMES: [(&str, u32); 16] = [
    ("black", 0x000000),
    ("blue", 0x0000ff),
    ("cornflowerblue", 0x6495ed),
    ("cyan", 0x00ffff),
    ("gray", 0x808080),
    ("green", 0x008000),
    ("grey", 0x808080),
    ("lime", 0x00ff00),
    ("magenta", 0xff00ff),
    ("navy", 0x000080),
    ("orange", 0xffa500),
    ("purple", 0x800080),
    ("red", 0xff0000),
    ("silver", 0xc0c0c0),
    ("white", 0xffffff),
    ("yellow", 0xffff00),
];

/// Reads a common CSS name, `#rgb` or `#rrggbb` (the `#` is optional), or `r,g,b` in 0..1. All are sRGB.
impl FromStr for Color {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let named = CSS_NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|&(_, rgb)| rgb);
        named.or_else(|| parse_hex(text)).map(Self::hex).or_else(|| parse_channels(text)).ok_or_else(|| {
            Error::parse(text, "a colour: a name such as white, #rgb, #rrggbb, or r,g,b from 0 to 1")
        })
    }
}

fn parse_hex(text: &str) -> Option<u32> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    // In the short form each digit stands for a whole byte, in which it is repeated: f is ff.
    let (base, repeat) = match digits.len() {
        3 => (0x100, 0x11),
        6 => (0x10, 1),
        _ => return None,
    };
    digits.chars().try_fold(0, |rgb, digit| Some(rgb * base + digit.to_digit(16)? * repeat))
}

fn parse_channels(text: &str) -> Option<Color> {
    let channel = |part: &str| part.trim().parse::<f32>().ok().filter(|value| (0.0..=1.0).contains(value));
    let [r, g, b]: [f32; 3] = text.split(',').map(channel).collect::<Option<Vec<_>>>()?.try_into().ok()?;
    Some(Color::rgb(r, g, b).to_linear())
}
