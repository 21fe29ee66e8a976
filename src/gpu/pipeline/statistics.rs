//! `VK_KHR_pipeline_executable_properties`: what the driver's compiler made of a pipeline's shaders.
//!
//! A driver keeps these statistics only for a pipeline that was created with a flag, which can slow its compiler
//! and bypass its cache. So no pipeline that draws has the flag. A report compiles a copy that has it, and Vulkan
//! promises that the flag does not change the code.
//!
//! Direct3D 12 leaves this to each vendor's tools. Specification: [Pipeline Properties and Shader
//! Information](https://docs.vulkan.org/spec/latest/chapters/pipelines.html#pipelines-shader-information).

use std::ffi::CStr;
use std::fmt;

use ash::{khr, vk};

use super::CompiledPipeline;
use crate::gpu::error::{Context, Result};
use crate::gpu::setup::device::Device;
use crate::gpu::setup::features::Feature;

// Each driver has its own names for the three figures that matter most.
const REGISTERS: &[&str] = &["VGPRs", "numUsedVgprs", "Register Count", "Registers used"];
const INSTRUCTIONS: &[&str] = &["Instructions", "Instruction Count"];
const OCCUPANCY: &[&str] = &["Subgroups per SIMD", "Max Waves Per Core"];

/// What the driver's compiler made of one pipeline. See [`Device::pipeline_reports`].
///
/// ```
/// use southpaw::gpu::{Device, Result};
///
/// fn print_registers(device: &Device) -> Result<()> {
///     for pipeline in device.pipeline_reports()? {
///         for shader in &pipeline.shaders {
///             println!("{}, {}: {:?} registers", pipeline.name, shader.name, shader.registers);
///         }
///     }
///     Ok(())
/// }
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PipelineReport {
    /// The pipeline's debug name.
    pub name: String,
    /// Its compiled shaders. A driver may merge several stages into one, or compile a stage more than once.
    pub shaders: Vec<ShaderReport>,
}

/// One compiled shader, which Vulkan calls a pipeline executable. A figure is `None` if the driver does not give
/// it under a name that is known here.
#[doc(alias = "VkPipelineExecutablePropertiesKHR")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ShaderReport {
    /// The driver's name for it.
    pub name: String,
    /// The stages that it was compiled from.
    pub stages: vk::ShaderStageFlags,
    /// The registers that each thread takes. On AMD's cards these are the vector registers.
    pub registers: Option<u64>,
    /// The number of machine instructions.
    pub instructions: Option<u64>,
    /// How many waves a core can hold at once. With more, it can better hide the wait for memory.
    pub occupancy: Option<u64>,
    /// Every statistic that the driver gives, in its order and under its names.
    pub statistics: Vec<(String, StatisticValue)>,
}

/// The value of one of a [`ShaderReport`]'s statistics.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum StatisticValue {
    /// Yes or no.
    Bool(bool),
    /// An integer that may be negative.
    Signed(i64),
    /// A count, a size or a hash.
    Unsigned(u64),
    /// A number with a fraction.
    Float(f64),
}

impl Device {
    /// The registers, instructions and occupancy of each live pipeline, oldest first. It needs
    /// [`Feature::ShaderStatistics`].
    ///
    /// A pipeline is compiled again for the first report that it is in, so that one takes time.
    pub fn pipeline_reports(&self) -> Result<Vec<PipelineReport>> {
        self.require(Feature::ShaderStatistics, "pipeline reports")?;
        let mut reports = Vec::new();
        for pipeline in self.caches.live_pipelines.compiled() {
            let report = match pipeline.report.get() {
                Some(report) => report,
                None => {
                    let report = compile_and_report(self, &pipeline)?;
                    pipeline.report.get_or_init(|| report)
                }
            };
            reports.push(report.clone());
        }
        Ok(reports)
    }
}

fn compile_and_report(device: &Device, pipeline: &CompiledPipeline) -> Result<PipelineReport> {
    let name = pipeline.name();
    let copy = pipeline.recipe.clone().compile(device, vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)?;
    let functions =
        khr::pipeline_executable_properties::Device::new(device.instance().raw(), &device.handles.raw);

    let info = vk::PipelineInfoKHR::default().pipeline(copy.raw.raw);
    // SAFETY: the device has the feature, and the pipeline is its own.
    let executables = unsafe { functions.get_pipeline_executable_properties(&info) }
        .context("vkGetPipelineExecutablePropertiesKHR", name)?;

    let mut shaders = Vec::new();
    for (index, executable) in (0..).zip(&executables) {
        let info = vk::PipelineExecutableInfoKHR::default().pipeline(copy.raw.raw).executable_index(index);
        // SAFETY: the pipeline was created to capture statistics, and the driver listed this executable.
        let statistics = unsafe { functions.get_pipeline_executable_statistics(&info) }
            .context("vkGetPipelineExecutableStatisticsKHR", name)?;
        let statistics: Vec<_> = statistics.iter().filter_map(read_statistic).collect();
        shaders.push(ShaderReport {
            name: text(executable.name_as_c_str().ok()),
            stages: executable.stages,
            registers: find_count(&statistics, REGISTERS),
            instructions: find_count(&statistics, INSTRUCTIONS),
            occupancy: find_count(&statistics, OCCUPANCY),
            statistics,
        });
    }
    Ok(PipelineReport { name: name.to_owned(), shaders })
}

/// `None` for a format that is newer than this code.
fn read_statistic(statistic: &vk::PipelineExecutableStatisticKHR<'_>) -> Option<(String, StatisticValue)> {
    use vk::PipelineExecutableStatisticFormatKHR as Format;

    // SAFETY: the format says which field of the union the driver wrote.
    let value = unsafe {
        match statistic.format {
            Format::BOOL32 => StatisticValue::Bool(statistic.value.b32 != vk::FALSE),
            Format::INT64 => StatisticValue::Signed(statistic.value.i64),
            Format::UINT64 => StatisticValue::Unsigned(statistic.value.u64),
            Format::FLOAT64 => StatisticValue::Float(statistic.value.f64),
            _ => return None,
        }
    };
    Some((text(statistic.name_as_c_str().ok()), value))
}

fn text(name: Option<&CStr>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}

/// The count that the driver gives under one of these names.
fn find_count(statistics: &[(String, StatisticValue)], names: &[&str]) -> Option<u64> {
    let is_wanted = |name: &str| names.iter().any(|wanted| wanted.eq_ignore_ascii_case(name));
    let (_, value) = statistics.iter().find(|(name, _)| is_wanted(name))?;
    match *value {
        StatisticValue::Unsigned(count) => Some(count),
        StatisticValue::Signed(count) => u64::try_from(count).ok(),
        StatisticValue::Bool(_) | StatisticValue::Float(_) => None,
    }
}

impl fmt::Display for StatisticValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => fmt::Display::fmt(value, f),
            Self::Signed(value) => fmt::Display::fmt(value, f),
            Self::Unsigned(value) => fmt::Display::fmt(value, f),
            Self::Float(value) => fmt::Display::fmt(value, f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_is_found_by_its_whole_name_in_any_case() {
        let statistics = [
            ("Spilled VGPRs".to_owned(), StatisticValue::Unsigned(3)),
            ("Register count".to_owned(), StatisticValue::Signed(40)),
            ("Instruction Count".to_owned(), StatisticValue::Unsigned(500)),
        ];
        let found = [REGISTERS, INSTRUCTIONS, OCCUPANCY].map(|names| find_count(&statistics, names));
        assert_eq!(found, [Some(40), Some(500), None]);
    }
}
