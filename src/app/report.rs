//! What a run leaves behind: `--report`, `--trace-file`, and the verdict of `--validate`.

use serde_json::{Value, json};

use super::options::present_mode_name;
use super::timings::{FrameTimes, Phase, Samples, Series, Timelines};
use super::{Error, Player, Result, output};
use crate::gpu::{MemoryReport, PipelineReport, ShaderReport, StatisticValue, Statistics, SwapchainInfo, vk};

/// The stages, as `southpaw shader` spells them.
const STAGES: [(vk::ShaderStageFlags, &str); 6] = [
    (vk::ShaderStageFlags::VERTEX, "vertex"),
    (vk::ShaderStageFlags::TESSELLATION_CONTROL, "hull"),
    (vk::ShaderStageFlags::TESSELLATION_EVALUATION, "domain"),
    (vk::ShaderStageFlags::GEOMETRY, "geometry"),
    (vk::ShaderStageFlags::FRAGMENT, "pixel"),
    (vk::ShaderStageFlags::COMPUTE, "compute"),
];

pub(super) fn finish(mut player: Player<'_>) -> Result<()> {
    // A demo may have kept GPU objects, and with them the device.
    player.demos.clear();
    player.diagnoser.finish_run();
    let options = player.options;
    let messages: usize = player.validation.iter().map(|log| log.count()).sum();
    if let (Some(path), Some(timelines)) = (&options.trace_file, &player.timings.timelines) {
        output::write(path, format!("{}\n", chrome_trace(timelines)).as_bytes())?;
    }
    if let (Some(path), Some(samples)) = (&options.report, &player.timings.samples) {
        output::write(path, format!("{:#}\n", report(&player, samples, messages)).as_bytes())?;
    }
    if options.validate && messages > 0 {
        return Err(Error::other(format!("validation failed; messages from the layer: {messages}")));
    }
    Ok(())
}

fn report(player: &Player<'_>, samples: &Samples, messages: usize) -> Value {
    let frames = samples.frames.as_slice();
    let split: serde_json::Map<String, Value> = Phase::ALL
        .iter()
        .map(|&phase| (phase.name().to_owned(), spread(frames, |times| times.of(phase))))
        .collect();
    let passes: Value = samples.passes.in_order().into_iter().map(pass).collect();
    let labels: Value = samples.labels.in_order().into_iter().map(label).collect();
    let scopes: Value = samples.scopes.in_order().into_iter().map(scope).collect();
    let (cpu_ms, frame_ms) =
        (spread(frames, |times| times.update + times.record), spread(frames, FrameTimes::total));
    let mut report = json!({
        "device": player.device_name,
        "frames": player.frames,
        "triangles": player.view.triangles,
        "draws": player.draws,
        "hidden_draws": player.diagnoser.report(),
        "validation_messages": messages,
        "cpu_ms": cpu_ms,
        "frame_ms": frame_ms,
        "cpu_split_ms": split,
        "cpu_scopes": scopes,
        "gpu_ms": { "median": percentile(&samples.gpu_ms, 50), "p99": percentile(&samples.gpu_ms, 99) },
        "passes": passes,
        "labels": labels,
        "memory": player.memory.as_ref().map(memory),
        "pipelines": player.pipelines.as_deref().map(pipelines),
    });
    if let Some(info) = player.view.swapchain {
        report["swapchain"] = swapchain(info);
    }
    report
}

fn pass(series: &Series) -> Value {
    let mut pass = gpu_times(series);
    pass["statistics"] = json!(series.statistics.as_ref().map(statistics));
    pass
}

fn label(series: &Series) -> Value {
    let mut label = gpu_times(series);
    label["inside"] = json!(series.inside);
    label
}

fn gpu_times(Series { name, count, ms, .. }: &Series) -> Value {
    json!({ "name": name, "count": count, "gpu_ms": percentile(ms, 50), "gpu_p99_ms": percentile(ms, 99) })
}

fn scope(Series { name, count, ms, .. }: &Series) -> Value {
    let total: f64 = ms.iter().sum();
    json!({ "name": name, "count": count, "ms": percentile(ms, 50), "p99_ms": percentile(ms, 99), "total_ms": total })
}

fn statistics(counts: &Statistics) -> Value {
    json!({
        "vertices": counts.vertices,
        "primitives": counts.primitives,
        "vertex_shader_runs": counts.vertex_shader_runs,
        "primitives_before_clipping": counts.primitives_before_clipping,
        "primitives_after_clipping": counts.primitives_after_clipping,
        "pixel_shader_runs": counts.pixel_shader_runs,
        "compute_shader_runs": counts.compute_shader_runs,
    })
}

fn memory(memory: &MemoryReport) -> Value {
    let allocations: Vec<Value> =
        memory.allocations.iter().map(|(name, bytes)| json!({ "name": name, "bytes": bytes })).collect();
    json!({ "used": memory.used, "reserved": memory.reserved, "objects": memory.objects, "allocations": allocations })
}

fn pipelines(reports: &[PipelineReport]) -> Value {
    let pipeline = |report: &PipelineReport| {
        let shaders: Vec<Value> = report.shaders.iter().map(shader).collect();
        json!({ "name": report.name, "shaders": shaders })
    };
    reports.iter().map(pipeline).collect()
}

fn shader(report: &ShaderReport) -> Value {
    let stages = STAGES.iter().filter(|&&(stage, _)| report.stages.contains(stage));
    let stages: Vec<&str> = stages.map(|&(_, name)| name).collect();
    let mut statistics = serde_json::Map::new();
    for (name, value) in &report.statistics {
        let value = match *value {
            StatisticValue::Bool(value) => Value::from(value),
            StatisticValue::Signed(value) => Value::from(value),
            StatisticValue::Unsigned(value) => Value::from(value),
            StatisticValue::Float(value) => Value::from(value),
        };
        statistics.insert(name.clone(), value);
    }
    json!({
        "name": report.name,
        "stages": stages,
        "registers": report.registers,
        "instructions": report.instructions,
        "occupancy": report.occupancy,
        "statistics": statistics,
    })
}

fn swapchain(info: SwapchainInfo) -> Value {
    let [requested, granted] = [info.present_mode_requested, info.present_mode].map(present_mode_name);
    json!({
        "images_requested": info.images_requested,
        "images": info.images,
        "present_mode_requested": requested,
        "present_mode": granted,
        "frames_in_flight": info.frames_in_flight,
        "recreations": info.recreations,
        "size": info.size,
    })
}

fn spread(frames: &[FrameTimes], of: impl Fn(&FrameTimes) -> f32) -> Value {
    let values: Vec<f64> = frames.iter().map(|times| f64::from(of(times))).collect();
    json!({ "median": percentile(&values, 50), "p99": percentile(&values, 99) })
}

/// The smallest value that `percent` of the values do not exceed. Times in milliseconds keep their nanoseconds.
fn percentile(values: &[f64], percent: usize) -> Option<f64> {
    let rank = (values.len() * percent).div_ceil(100).checked_sub(1)?;
    Some((*values.to_vec().select_nth_unstable_by(rank, f64::total_cmp).1 * 1e6).round() / 1e6)
}

/// The Trace Event Format, with the GPU as one more thread. Its times are in microseconds.
fn chrome_trace(timelines: &Timelines) -> Value {
    let mut events = Vec::new();
    let others = timelines.other_threads.values().map(|spans| ("CPU, another thread", spans));
    let tracks = [("CPU", &timelines.cpu), ("GPU", &timelines.gpu)].into_iter().chain(others);
    for (thread, (name, spans)) in (1..).zip(tracks) {
        events.push(
            json!({ "ph": "M", "name": "thread_name", "pid": 1, "tid": thread, "args": { "name": name } }),
        );
        events.extend(spans.iter().map(|span| {
            let (start, length) = (span.ms.start * 1000.0, (span.ms.end - span.ms.start) * 1000.0);
            json!({
                "ph": "X", "name": span.name, "cat": name, "pid": 1, "tid": thread,
                "ts": start, "dur": length, "args": { "frame": span.frame },
            })
        }));
    }
    json!({ "traceEvents": events, "displayTimeUnit": "ms" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_go_by_nearest_rank() {
        let values: Vec<f64> = (1..=200).rev().map(f64::from).collect();
        assert_eq!([percentile(&values, 50), percentile(&values, 99)], [Some(100.0), Some(198.0)]);
        assert_eq!([percentile(&[7.0], 50), percentile(&[], 50)], [Some(7.0), None]);
    }
}
