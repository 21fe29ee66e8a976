//! The demo of recording on several threads.

use super::pictures::{demo, statistic};

#[test]
fn every_cube_is_drawn_once_on_each_side_however_many_threads_share_them() {
    for threads in [2_u64, 7] {
        let (_, report) = demo(&format!("threads --size 320x180 --set cubes=100 --set threads={threads}"));
        // A cube has 12 triangles, and each thread has two bars on its timeline.
        let bars = 2 * (1 + threads);
        assert_eq!(statistic(&report, "timelines", "primitives"), 12 * bars);
        // The text over the picture takes a few draws more.
        let others = report["draws"].as_u64().unwrap().checked_sub(2 * 100 + bars);
        assert!(others.is_some_and(|others| others < 5), "{}", report["draws"]);
    }
}
