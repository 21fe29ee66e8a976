//! The decoders against meshoptimizer's own encoders and decoders, on seeded random data.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use fastrand::Rng;
use glam::Vec4;

use super::{attributes, filters, indices};

fn bytes_of<T: Pod>(values: Vec<T>) -> Vec<u8> {
    cast_slice(&values).to_vec()
}

/// Checks that `ours` refuses `packed` at any other length. With one of its first `changeable` bytes
/// changed, it must refuse what `theirs` refuses, and otherwise give the same.
fn check_damage(
    rng: &mut Rng,
    packed: &[u8],
    changeable: usize,
    ours: impl Fn(&[u8]) -> Option<Vec<u8>>,
    theirs: impl Fn(&[u8]) -> Option<Vec<u8>>,
) {
    assert!(ours(&[]).is_none());
    for _ in 0..4 {
        let cut = &packed[..rng.usize(..packed.len())];
        assert!(ours(cut).is_none(), "cut to {} of {} bytes", cut.len(), packed.len());

        let mut changed = packed.to_vec();
        let at = rng.usize(..changeable);
        changed[at] = rng.u8(..);
        assert!(ours(&changed) == theirs(&changed), "byte {at} of {} changed", packed.len());
    }
}

/// Each channel wanders by steps of its own size and place, so that the encoder uses all its modes.
fn check_attributes<const CHANNELS: usize>(rng: &mut Rng)
where
    [u32; CHANNELS]: Default,
{
    let (count, stride) = (rng.usize(1..600), 4 * CHANNELS);
    let mut elements = vec![[0u32; CHANNELS]; count];
    for channel in 0..CHANNELS {
        let (reach, place, calm) = (1u32 << rng.u32(..32), rng.u32(..32), rng.u8(..));
        let flips_bits = rng.bool();
        let mut value = rng.u32(..);
        for element in &mut elements {
            let step = if rng.u8(..) < calm { 0 } else { rng.u32(..reach).rotate_left(place) };
            value = if flips_bits { value ^ step } else { value.wrapping_add(step) };
            element[channel] = value;
        }
    }
    let ours = |packed: &[u8]| attributes::decode(packed, count, stride).ok();
    let theirs = |packed: &[u8]| {
        let decoded = meshopt::decode_vertex_buffer::<[u32; CHANNELS]>(packed, count).ok()?;
        Some(bytes_of(decoded.into_flattened()))
    };
    for (version, level) in [(0, 0), (1, 0), (1, 2), (1, 3)] {
        let packed = meshopt::encode_vertex_buffer_level(&elements, level, Some(version)).unwrap();
        let expected = cast_slice::<u32, u8>(elements.as_flattened());
        assert!(ours(&packed).as_deref() == Some(expected), "{count} of {stride}, {version}, {level}");
        check_damage(rng, &packed, packed.len(), ours, theirs);
    }
}

#[test]
fn attributes_come_back_in_both_versions() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..12 {
        check_attributes::<1>(&mut rng);
        check_attributes::<3>(&mut rng);
        check_attributes::<13>(&mut rng);
        check_attributes::<32>(&mut rng);
    }
}

const VERTEX_COUNT: u32 = 1 << 30;

/// Triangles with shared edges, with new, recent, neighbouring and far corners, and with restarts.
fn random_triangles(rng: &mut Rng) -> Vec<u32> {
    let mut list = vec![0, 1, 2];
    let (mut next, mut far) = (3, 1000);
    for _ in 0..rng.usize(..300) {
        let end = list.len();
        match rng.u8(..20) {
            0 => {
                list.extend([0, 1, 2]);
                next = 3;
            }
            1..12 => list.extend([list[end - 1], list[end - 2]]),
            _ => {}
        }
        while list.len() < end + 3 {
            let index = match rng.u8(..8) {
                0..3 => {
                    next += 1;
                    next - 1
                }
                3..6 => list[rng.usize(end.saturating_sub(40)..end)],
                6 => {
                    far = if rng.bool() { far + 1 } else { far - 1 };
                    far
                }
                _ => rng.u32(..VERTEX_COUNT) >> rng.u32(..30),
            };
            list.push(index);
        }
    }
    list
}

#[test]
fn triangles_match_in_both_versions() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let list = random_triangles(&mut rng);
        let count = list.len();
        let mut packed = meshopt::encode_index_buffer(&list, VERTEX_COUNT as usize).unwrap();
        let ours = |packed: &[u8]| indices::decode_triangles(packed, count, 4).ok();
        let theirs = |packed: &[u8]| meshopt::decode_index_buffer::<u32>(packed, count).ok().map(bytes_of);
        // The versions differ only in the meaning of two codes, so a stream of one is a stream of the other.
        for header in [0xe0, 0xe1] {
            packed[0] = header;
            assert_eq!(ours(&packed).unwrap(), theirs(&packed).unwrap());
            let short = meshopt::decode_index_buffer::<u16>(&packed, count).unwrap();
            assert_eq!(indices::decode_triangles(&packed, count, 2).unwrap(), bytes_of(short));
            // The closing table is spared, because only our decoder checks its entries.
            check_damage(&mut rng, &packed, packed.len() - 16, ours, theirs);
        }
    }
}

#[test]
fn index_sequences_come_back() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..100 {
        let list = random_triangles(&mut rng);
        let count = list.len();
        let packed = meshopt::encode_index_sequence(&list, VERTEX_COUNT as usize).unwrap();
        let ours = |packed: &[u8]| indices::decode_sequence(packed, count, 4).ok();
        let theirs = |packed: &[u8]| meshopt::decode_index_sequence::<u32>(packed, count).ok().map(bytes_of);
        assert_eq!(ours(&packed).unwrap(), bytes_of(list));
        check_damage(&mut rng, &packed, packed.len(), ours, theirs);
    }
}

/// The extension allows a difference of 1, because decoders round in different ways.
fn check_filter<T: Pod + Into<i32>>(filter: &str, mut expected: Vec<[T; 4]>, theirs: fn(&mut [[T; 4]])) {
    let mut found = expected.clone();
    filters::undo(filter, cast_slice_mut(found.as_flattened_mut()), size_of::<[T; 4]>()).unwrap();
    theirs(&mut expected);
    for (&found, &expected) in found.as_flattened().iter().zip(expected.as_flattened()) {
        let (found, expected): (i32, i32) = (found.into(), expected.into());
        assert!(found.abs_diff(expected) <= 1, "{filter}: {found} in place of {expected}");
    }
}

#[test]
fn filters_match_at_every_precision() {
    let mut rng = Rng::with_seed(4);
    let colors: Vec<[f32; 4]> = (0..200).map(|_| std::array::from_fn(|_| rng.f32())).collect();
    let unit = |&color: &[f32; 4]| (Vec4::from_array(color) - 0.5).normalize().to_array();
    let units: Vec<[f32; 4]> = colors.iter().map(unit).collect();
    for bits in 4..=8 {
        check_filter::<i8>(
            "OCTAHEDRAL",
            meshopt::encode_filter_oct(&units, bits),
            meshopt::decode_filter_oct,
        );
        check_filter::<u8>(
            "COLOR",
            meshopt::encode_filter_color(&colors, bits),
            meshopt::decode_filter_color,
        );
    }
    for bits in 4..=16 {
        check_filter::<i16>(
            "OCTAHEDRAL",
            meshopt::encode_filter_oct(&units, bits),
            meshopt::decode_filter_oct,
        );
        check_filter::<u16>(
            "COLOR",
            meshopt::encode_filter_color(&colors, bits),
            meshopt::decode_filter_color,
        );
        check_filter("QUATERNION", meshopt::encode_filter_quat(&units, bits), meshopt::decode_filter_quat);
    }
    for bits in 2..=24 {
        let floats: Vec<[f32; 1]> =
            (0..200).map(|_| [(rng.f32() - 0.5) * 2f32.powi(rng.i32(-40..40))]).collect();
        let mut expected = meshopt::encode_filter_exp(&floats, bits, meshopt::EncodeExpMode::Separate);
        let mut found = bytes_of(expected.clone());
        filters::undo("EXPONENTIAL", &mut found, 4).unwrap();
        meshopt::decode_filter_exp(&mut expected);
        assert_eq!(found, bytes_of(expected));
    }
}

/// The first element is all zeros, which has no direction and no scale.
#[test]
fn filters_cope_with_the_extremes_of_each_component() {
    let extremes = [0, 1, -1, i16::MIN, i16::MAX];
    let element = |index: usize| [1, 5, 25, 125].map(|place: usize| extremes[index / place % 5]);
    let stored = bytes_of((0..625).map(element).collect::<Vec<_>>());
    let cases = [
        ("OCTAHEDRAL", 4, 0),
        ("OCTAHEDRAL", 8, 0),
        ("COLOR", 4, 0),
        ("COLOR", 8, 0),
        ("QUATERNION", 8, i16::MAX),
    ];
    for (filter, stride, first) in cases {
        let mut bytes = stored.clone();
        filters::undo(filter, &mut bytes, stride).unwrap();
        assert_eq!(bytes[..8], bytes_of(vec![first, 0, 0, 0]), "{filter}");
    }
}
