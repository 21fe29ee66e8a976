//! Compares what a device gave with what was worked out on the CPU.

use std::fmt::Debug;

use southpaw::glam::Vec2;
use southpaw::gpu::{self, Feature};

/// The width and the height of every picture, in pixels.
pub const SIDE: u32 = 32;
/// Devices differ along edges, so a pixel is judged only if its centre is at least this many pixels from one.
pub const MARGIN: f32 = 1.0;
/// A little over one step of an 8-bit channel, since a device may round either way.
const TOLERANCE: f32 = 0.005;

/// What a pixel holds if nothing was drawn on it.
pub const EMPTY: [f32; 4] = [0.0; 4];
pub const WHITE: [f32; 4] = [1.0; 4];

pub type Outcome = Result<(), Problem>;

/// Why a case did not pass.
pub enum Problem {
    NotOffered(Feature),
    Failed(String),
}

impl From<gpu::Error> for Problem {
    fn from(error: gpu::Error) -> Self {
        match error {
            gpu::Error::Unsupported { feature, .. } => Self::NotOffered(feature),
            other => Self::Failed(other.to_string()),
        }
    }
}

/// A square of [`SIDE`] pixels, row by row from the top left.
pub struct Picture(pub Vec<[f32; 4]>);

impl Picture {
    /// `expected` is given each pixel's centre, and answers `None` for one that is too near an edge to judge.
    pub fn expect(&self, expected: impl Fn(Vec2) -> Option<[f32; 4]>) -> Outcome {
        let mut wrong = Vec::new();
        for y in 0..SIDE {
            for x in 0..SIDE {
                let Some(wanted) = expected(Vec2::new(x as f32 + 0.5, y as f32 + 0.5)) else { continue };
                let found = self.0[(y * SIDE + x) as usize];
                let is_right =
                    found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() <= TOLERANCE);
                if !is_right {
                    wrong.push(format!("({x}, {y}) is {found:?} and should be {wanted:?}"));
                }
            }
        }
        match wrong.first() {
            None => Ok(()),
            Some(first) => Err(Problem::Failed(format!("{first}; wrong pixels: {}", wrong.len()))),
        }
    }

    pub fn expect_everywhere(&self, expected: [f32; 4]) -> Outcome {
        self.expect(|_| Some(expected))
    }
}

pub fn expect_values<T: PartialEq + Debug>(found: &[T], expected: &[T]) -> Outcome {
    if found.len() != expected.len() {
        return Err(Problem::Failed(format!(
            "there are {} values in place of {}",
            found.len(),
            expected.len()
        )));
    }
    match found.iter().zip(expected).position(|(found, expected)| found != expected) {
        None => Ok(()),
        Some(index) => Err(Problem::Failed(format!(
            "value {index} is {:?} and should be {:?}",
            found[index], expected[index]
        ))),
    }
}

/// The value that a shader reads from a texel of four UNORM bytes.
pub fn from_unorm(texel: [u8; 4]) -> [f32; 4] {
    texel.map(|byte| f32::from(byte) / 255.0)
}
