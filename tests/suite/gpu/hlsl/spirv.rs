//! SPIR-V that is damaged is refused, and never causes a panic.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use southpaw::gpu::Shader;

use super::VERTEX;

const SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/tests/reference_transform.vert.spv"));

#[test]
fn spirv_that_is_cut_short_or_is_not_spirv_is_refused() {
    assert_eq!(Shader::with_entry("whole", SPIRV, "main").unwrap().stage(), VERTEX);
    for length in 0..SPIRV.len() {
        assert!(Shader::new("cut", &SPIRV[..length]).is_err(), "{length} bytes passed");
    }
    assert!(Shader::new("text", b"#version 450\n").unwrap_err().to_string().contains("not SPIR-V"));
    assert!(Shader::with_entry("whole", SPIRV, "vs").unwrap_err().to_string().contains("\"main\""));
}

#[test]
fn damaged_spirv_is_read_or_refused_by_name() {
    let config = ProptestConfig { cases: 5000, failure_persistence: None, ..ProptestConfig::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    // Small words are IDs and counts that look valid, which reach further than noise does.
    let word = prop_oneof![0..64_u32, any::<u32>(), Just(u32::MAX)];
    let edits = proptest::collection::vec((any::<Index>(), word), 1..6);
    let outcome = runner.run(&edits, |edits| {
        let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(SPIRV);
        for (index, word) in edits {
            *index.get_mut(&mut words) = word;
        }
        if let Err(error) = Shader::new("damaged.spv", bytemuck::cast_slice(&words)) {
            prop_assert!(error.to_string().contains("damaged.spv"));
        }
        Ok(())
    });
    outcome.unwrap();
}
