//! Texels in which a bit mask marks each channel, as in 24-bit RGB and 5:6:5, expanded to 8-bit RGBA.

/// Where red, green, blue and alpha lie in a little-endian texel. A mask of 0 is a channel that is absent.
#[derive(Clone, Copy)]
pub(super) struct Masks {
    bits: u32,
    rgba: [u32; 4],
}

impl Masks {
    pub fn new(bits: u32, rgba: [u32; 4]) -> Result<Self, String> {
        if ![8, 16, 24, 32].contains(&bits) {
            return Err(format!("the DDS header gives {bits} bits to a texel, and not 8, 16, 24 or 32"));
        }
        let whole_texel = u32::MAX >> (32 - bits);
        // Writers often leave the alpha mask of 32 bits in a smaller format that has no alpha.
        let [red, green, blue, alpha] = rgba;
        let masks = [red, green, blue, alpha & whole_texel];

        let is_one_run = |mask: u32| mask.leading_zeros() + mask.count_ones() + mask.trailing_zeros() == 32;
        let is_valid = |mask: u32| mask == 0 || (mask <= whole_texel && is_one_run(mask));
        if masks == [0; 4] || !masks.into_iter().all(is_valid) {
            return Err(format!(
                "the DDS header's bit masks, {rgba:x?}, do not mark channels in {bits} bits"
            ));
        }
        Ok(Self { bits, rgba: masks })
    }

    pub fn texel_bytes(self) -> u32 {
        self.bits / 8
    }

    /// Adds four bytes to `rgba` for each stored texel. An absent colour is 0, and an absent alpha is 1.
    pub fn expand(self, stored: &[u8], rgba: &mut Vec<u8>) {
        let [red, green, blue, alpha] = self.rgba;
        for bytes in stored.chunks_exact(self.texel_bytes() as usize) {
            let mut word = [0; 4];
            word[..bytes.len()].copy_from_slice(bytes);
            let texel = u32::from_le_bytes(word);
            rgba.extend([red, green, blue].map(|mask| channel(texel, mask).unwrap_or(0)));
            rgba.push(channel(texel, alpha).unwrap_or(u8::MAX));
        }
    }
}

/// The masked bits as a fraction of their largest value, rounded to the nearest 255th.
fn channel(texel: u32, mask: u32) -> Option<u8> {
    let value = u64::from(texel & mask);
    let largest = u64::from(mask);
    (255 * value + largest / 2).checked_div(largest).map(|scaled| scaled as u8)
}
