//! Radiance HDR, in which a texel's three 8-bit mantissas share one exponent.
//!
//! It is written here because the zune-hdr crate misreads the older run-length encoding, and the image
//! crate is slow to build.

use glam::Vec3;

use super::admit;
use crate::scene::Environment;
use crate::scene::import::reader::Reader;
use crate::scene::import::{Context, Problem, Result, bail};

/// The mantissas of red, green and blue, and their exponent.
type Rgbe = [u8; 4];

pub(in crate::scene::import) fn decode_environment(bytes: &[u8], context: &Context) -> Result<Environment> {
    // The name of the writer follows. "RADIANCE" and "RGBE" are equally common.
    if !bytes.starts_with(b"#?") {
        bail!("not a Radiance HDR (.hdr) picture");
    }
    let mut reader = Reader::new(bytes);
    let gain = read_gain(&mut reader)?;
    let (width, height) = read_size(&mut reader)?;
    admit(width, height, size_of::<[f32; 3]>(), context)?;

    // The exponent is biased by 128, and a mantissa counts 256ths. An exponent of 0 stands for black.
    let mut units: [f32; 256] = std::array::from_fn(|exponent| 2f64.powi(exponent as i32 - 128 - 8) as f32);
    units[0] = 0.0;
    let mut texels = Vec::with_capacity(width as usize * height as usize);
    let mut row = vec![[0; 4]; width as usize];
    for _ in 0..height {
        read_row(&mut reader, &mut row).map_err(damaged)?;
        texels.extend(row.iter().map(|&[red, green, blue, exponent]| {
            let mantissas = Vec3::from([red, green, blue].map(f32::from));
            (mantissas * units[usize::from(exponent)] / gain).to_array()
        }));
    }
    Environment::from_equirectangular(width, height, &texels).map_err(Problem::new)
}

fn damaged(problem: Problem) -> Problem {
    problem.within("the picture is truncated or damaged")
}

/// Reads the header, and gives what the radiance was multiplied by before it was stored.
fn read_gain(reader: &mut Reader) -> Result<Vec3> {
    let mut gain = Vec3::ONE;
    loop {
        let line = String::from_utf8_lossy(reader.line().map_err(damaged)?);
        if line.is_empty() {
            // Some writers put 0 for "not known".
            return Ok(gain.map(|channel| if channel.is_normal() && channel > 0.0 { channel } else { 1.0 }));
        }
        let Some((name, value)) = line.split_once('=') else { continue };
        let numbers: Vec<f32> =
            value.split_whitespace().take(4).map_while(|word| word.parse().ok()).collect();
        match (name.trim(), numbers.as_slice()) {
            ("FORMAT", _) if !matches!(value.trim(), "32-bit_rle_rgbe" | "") => {
                bail!("the format {} is not supported; only 32-bit_rle_rgbe is", value.trim())
            }
            ("EXPOSURE", &[exposure]) => gain *= exposure,
            ("COLORCORR", &[red, green, blue, ..]) => gain *= Vec3::new(red, green, blue),
            _ => {}
        }
    }
}

/// The width and the height.
fn read_size(reader: &mut Reader) -> Result<(u32, u32)> {
    let line = String::from_utf8_lossy(reader.line().map_err(damaged)?);
    let words: Vec<&str> = line.split_whitespace().take(4).collect();
    if let ["-Y", height, "+X", width] = words[..]
        && let (Ok(width), Ok(height)) = (width.parse::<u32>(), height.parse::<u32>())
    {
        return Ok((width, height));
    }
    bail!("the size \"{line}\" is not of the form \"-Y height +X width\"")
}

fn read_row(reader: &mut Reader, row: &mut [Rgbe]) -> Result<()> {
    match reader.array::<4>()? {
        // No texel has such small mantissas, so this marks a row whose channels are stored one after another.
        [2, 2, 0..128, _] => (0..4).try_for_each(|channel| read_channel(reader, row, channel)),
        [1, 1, 1, _] => bail!("a row starts with a run, which has nothing to repeat"),
        first => read_texels(reader, row, first),
    }
}

/// A count above 128 repeats the next byte. Any other says how many bytes follow as they are.
fn read_channel(reader: &mut Reader, row: &mut [Rgbe], channel: usize) -> Result<()> {
    let mut x = 0;
    while x < row.len() {
        let count = usize::from(reader.u8()?);
        let (length, stored) = if count > 128 { (count - 128, 1) } else { (count, count) };
        let values = reader.take(stored)?;
        for (texel, &value) in run(row, x, length)?.iter_mut().zip(values.iter().cycle()) {
            texel[channel] = value;
        }
        x += length;
    }
    Ok(())
}

/// Whole texels. In the older encoding, one whose mantissas are all 1 counts repeats of the texel before
/// it, and each such count that follows another is worth 256 times as much.
fn read_texels(reader: &mut Reader, row: &mut [Rgbe], first: Rgbe) -> Result<()> {
    row[0] = first;
    let mut x = 1;
    let mut worth = 1_usize;
    while x < row.len() {
        match reader.array::<4>()? {
            [1, 1, 1, count] => {
                let length = worth.saturating_mul(count.into());
                let previous = row[x - 1];
                run(row, x, length)?.fill(previous);
                x += length;
                worth = worth.saturating_mul(256);
            }
            texel => {
                row[x] = texel;
                x += 1;
                worth = 1;
            }
        }
    }
    Ok(())
}

fn run(row: &mut [Rgbe], start: usize, length: usize) -> Result<&mut [Rgbe]> {
    row[start..].get_mut(..length).ok_or_else(|| Problem::new("a run passes the end of its row"))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn an_environment_keeps_its_radiance() {
        // A shared exponent of 130 makes each unit of a mantissa 1/64.
        let stored = Vec3::new(2.0, 1.0, 0.5);
        let cases = [
            ("", stored),
            ("EXPOSURE=2\nEXPOSURE= 4e0\n", stored / 8.0),
            ("COLORCORR=2 1 0.5\n", Vec3::ONE),
            ("EXPOSURE=0\n", stored),
        ];
        for (lines, radiance) in cases {
            let header = format!("#?RADIANCE\n{lines}\n-Y 1 +X 1\n");
            let bytes = [header.as_bytes(), &[128, 64, 32, 130]].concat();
            let sky = decode_environment(&bytes, &Context::new(Path::new("sky.hdr"), &|_| {})).unwrap();
            assert!(Vec3::from(sky.levels()[0][0]).abs_diff_eq(radiance, 1e-4), "{lines}");
        }
    }

    #[test]
    fn both_run_length_encodings_give_the_texels_of_a_plain_row() {
        let (dim, bright): (Rgbe, Rgbe) = ([128, 64, 32, 130], [200, 64, 32, 130]);
        let plain = [dim, dim, dim, dim, dim, dim, dim, bright];
        let older = [dim, [1, 1, 1, 6], bright];
        let newer: [Rgbe; 4] = [[2, 2, 0, 8], [135, 128, 1, 200], [132, 64, 132, 64], [136, 32, 136, 130]];
        for stored in [plain.as_flattened(), older.as_flattened(), newer.as_flattened()] {
            let mut row = [[0u8; 4]; 8];
            read_row(&mut Reader::new(stored), &mut row).unwrap();
            assert_eq!(row, plain);
        }
    }
}
