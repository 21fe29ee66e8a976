//! An instance as a vertex shader reads it, and the arrays of them that a program gives to a node.

use std::rc::Rc;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec4};

use super::bounds::is_mirrored;
use crate::gpu::{Vertex, vk};
use crate::math::Color;

/// One entry of the per-instance vertex stream.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Instance {
    /// The three rows of the world matrix that are not (0, 0, 0, 1).
    rows: [[f32; 4]; 3],
    /// The square roots of red, green and blue, and plain alpha. As in sRGB, that spends the bits on dark colours.
    tint: [u8; 4],
}

impl Vertex for Instance {
    const ATTRIBUTES: &'static [(&'static str, vk::Format)] = &[
        ("world_x", vk::Format::R32G32B32A32_SFLOAT),
        ("world_y", vk::Format::R32G32B32A32_SFLOAT),
        ("world_z", vk::Format::R32G32B32A32_SFLOAT),
        ("tint", vk::Format::R8G8B8A8_UNORM),
    ];
}

impl Instance {
    #[inline]
    pub(super) fn new(world: &Mat4) -> Self {
        let rows = world.transpose();
        let rows = [rows.x_axis.to_array(), rows.y_axis.to_array(), rows.z_axis.to_array()];
        Self { rows, tint: [u8::MAX; 4] }
    }

    #[inline]
    fn tinted(world: &Mat4, color: Color) -> Self {
        // A float of this size has no bits left for a fraction. So adding it rounds a number, and leaves the
        // result in the lowest bits. That takes one instruction for all four channels, where casts take dozens.
        const ROUNDER: f32 = (1 << 23) as f32;

        let linear = color.to_vec4().clamp(Vec4::ZERO, Vec4::ONE);
        let rounded = linear.sqrt().with_w(linear.w) * 255.0 + ROUNDER;
        Self { tint: rounded.to_array().map(|channel| channel.to_bits() as u8), ..Self::new(world) }
    }

    /// The same tint with another matrix.
    pub(super) fn with_world(&self, world: &Mat4) -> Self {
        Self { tint: self.tint, ..Self::new(world) }
    }

    #[inline]
    pub(super) fn row(&self, index: usize) -> Vec4 {
        Vec4::from_array(self.rows[index])
    }

    pub fn world(&self) -> Mat4 {
        Mat4::from_cols(self.row(0), self.row(1), self.row(2), Vec4::W).transpose()
    }
}

/// A node's array of instances.
///
/// A mirror swaps front and back faces, so mirrored instances cannot share a draw with the others. The array is
/// therefore kept as two halves, and each half has its own batches.
#[derive(Default)]
pub(super) struct InstanceArray {
    plain: Half,
    mirrored: Half,
    pub has_tints: bool,
    /// Whether it has ever had a mirrored instance. Until then, that half needs no batches.
    pub has_mirrored_half: bool,
}

#[derive(Default)]
pub(super) struct Half {
    /// A batch shares this list if its node is at the origin, so that the instances are written only once.
    pub instances: Rc<Vec<Instance>>,
    /// Where each instance stood in the program's array. It is empty if this half is the whole array.
    numbers: Vec<u32>,
}

impl Half {
    /// The number and the matrix of the instance at an index of this half.
    pub fn get(&self, index: usize) -> (usize, Mat4) {
        (self.numbers.get(index).map_or(index, |&number| number as usize), self.instances[index].world())
    }

    fn find(&self, number: usize) -> Option<Mat4> {
        let index = if self.numbers.is_empty() {
            number
        } else {
            self.numbers.binary_search_by_key(&number, |&known| known as usize).ok()?
        };
        self.instances.get(index).map(Instance::world)
    }

    /// Empties it, and gives its two lists to be filled.
    fn clear(&mut self) -> (&mut Vec<Instance>, &mut Vec<u32>) {
        let instances = Rc::make_mut(&mut self.instances);
        instances.clear();
        self.numbers.clear();
        (instances, &mut self.numbers)
    }
}

/// A program's matrices and colours, which have been checked.
pub(super) struct CheckedArray<'a> {
    matrices: &'a [Mat4],
    colors: &'a [Color],
    pub has_mirrors: bool,
}

impl<'a> CheckedArray<'a> {
    pub fn new(matrices: &'a [Mat4], colors: &'a [Color]) -> Result<Self, String> {
        if !colors.is_empty() && colors.len() != matrices.len() {
            let (matrices, colors) = (matrices.len(), colors.len());
            return Err(format!(
                "there are {colors} colours for {matrices} instances; give one each, or none"
            ));
        }
        let mut has_mirrors = false;
        for (number, matrix) in matrices.iter().enumerate() {
            if !matrix.is_finite() {
                return Err(format!("a number in the matrix of instance {number} is not finite"));
            }
            has_mirrors |= is_mirrored(matrix);
        }
        if let Some(number) = colors.iter().position(|color| !color.to_vec4().is_finite()) {
            return Err(format!("a number in the colour of instance {number} is not finite"));
        }
        Ok(Self { matrices, colors, has_mirrors })
    }
}

impl InstanceArray {
    pub fn fill(&mut self, array: &CheckedArray<'_>) {
        let CheckedArray { matrices, colors, has_mirrors } = *array;
        self.has_tints = !colors.is_empty();
        self.has_mirrored_half |= has_mirrors;
        let (plain, plain_numbers) = self.plain.clear();
        let (mirrored, mirrored_numbers) = self.mirrored.clear();
        if colors.is_empty() {
            plain.extend(matrices.iter().map(Instance::new));
        } else {
            plain.extend(matrices.iter().zip(colors).map(|(matrix, &color)| Instance::tinted(matrix, color)));
        }

        if has_mirrors {
            let mut number = 0;
            plain.retain(|instance| {
                let stays = !is_mirrored(&instance.world());
                if stays {
                    plain_numbers.push(number);
                } else {
                    mirrored.push(*instance);
                    mirrored_numbers.push(number);
                }
                number += 1;
                stays
            });
        }
    }

    pub fn half(&self, is_mirrored: bool) -> &Half {
        if is_mirrored { &self.mirrored } else { &self.plain }
    }

    /// The matrix that stood at this index of the program's array.
    pub fn matrix(&self, number: usize) -> Option<Mat4> {
        self.plain.find(number).or_else(|| self.mirrored.find(number))
    }
}
