//! Keeping work in order: [`barriers`] between commands on the GPU, and the [`deletion_queue`] between the
//! GPU and the CPU. A [`copy_run`] lets many buffer copies share their barriers, and a [`query_list`]
//! tells when commands ran.
//!
//! Specification: [Synchronization and Cache Control](https://docs.vulkan.org/spec/latest/chapters/synchronization.html).

pub mod barriers;
pub mod copy_run;
pub mod deletion_queue;
pub mod query_list;
