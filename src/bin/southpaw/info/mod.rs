//! `southpaw info`: each device with its features, limits and formats, and how it presents.

mod display;

use std::fmt::Debug;
use std::rc::Rc;

use serde_json::{Map, Value, json};
use southpaw::app::{self, Error, Result};
use southpaw::gpu::{Adapter, Feature, Instance, InstanceDesc, SurfaceOffers, Window, vk};

const COLUMNS: usize = 100;
/// The width of the labels, with their indent.
const MARGIN: usize = 24;

/// The formats that a target or a texture is likely to want.
const FORMATS: [vk::Format; 11] = [
    vk::Format::R8G8B8A8_UNORM,
    vk::Format::R8G8B8A8_SRGB,
    vk::Format::B8G8R8A8_UNORM,
    vk::Format::B8G8R8A8_SRGB,
    vk::Format::A2B10G10R10_UNORM_PACK32,
    vk::Format::R16G16B16A16_SFLOAT,
    vk::Format::R32G32B32A32_SFLOAT,
    vk::Format::D16_UNORM,
    vk::Format::D32_SFLOAT,
    vk::Format::D24_UNORM_S8_UINT,
    vk::Format::D32_SFLOAT_S8_UINT,
];
const USES: [(&str, vk::FormatFeatureFlags); 5] = [
    ("sample", vk::FormatFeatureFlags::SAMPLED_IMAGE),
    ("filter", vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR),
    ("color", vk::FormatFeatureFlags::COLOR_ATTACHMENT),
    ("blend", vk::FormatFeatureFlags::COLOR_ATTACHMENT_BLEND),
    ("depth", vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT),
];

#[derive(clap::Args)]
pub struct Args {
    /// Print JSON in place of text
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let devices = display::with_hidden_window(|window| survey(Some(window as Rc<dyn Window>)));
    let devices = devices.unwrap_or_else(|| survey(None))?;
    if devices.is_empty() {
        return Err(Error::other("Vulkan lists no device; install or update your graphics driver"));
    }
    if args.json {
        app::print(&format!(
            "{:#}\n",
            json!({ "devices": devices.iter().map(Facts::to_json).collect::<Value>() })
        ))
    } else {
        app::print(&devices.iter().map(Facts::to_text).collect::<Vec<_>>().join("\n"))
    }
}

fn survey(window: Option<Rc<dyn Window>>) -> Result<Vec<Facts>> {
    let instance = Instance::new(InstanceDesc::new("southpaw info"))?;
    Ok(instance.adapters()?.iter().map(|adapter| Facts::new(&instance, adapter, window.clone())).collect())
}

/// What one device offers. It holds nothing of Vulkan's, so the instance goes before the display does.
struct Facts {
    index: usize,
    name: String,
    kind: String,
    version: String,
    driver: String,
    problem: Option<String>,
    features: Vec<(Feature, bool)>,
    samples: Vec<u32>,
    limits: Vec<(&'static str, u64)>,
    formats: Vec<(vk::Format, Vec<&'static str>)>,
    /// What it offers a window, or why that is unknown.
    surface: std::result::Result<SurfaceOffers, String>,
}

impl Facts {
    fn new(instance: &Instance, adapter: &Adapter, window: Option<Rc<dyn Window>>) -> Self {
        let uses = |format| {
            let offered = instance.format_features(adapter, format);
            USES.iter()
                .filter(|&&(_, flag)| offered.contains(flag))
                .map(|&(name, _)| name)
                .collect::<Vec<_>>()
        };
        let limits = adapter.limits();
        Self {
            index: adapter.index(),
            name: adapter.name().to_owned(),
            kind: word(adapter.kind()),
            version: adapter.api_version().map(|part| part.to_string()).join("."),
            driver: adapter.driver().to_owned(),
            problem: adapter.problem().map(str::to_owned),
            features: Feature::ALL.iter().map(|&feature| (feature, adapter.supports(feature))).collect(),
            samples: adapter.sample_counts(),
            limits: vec![
                ("maxImageDimension2D", limits.max_image_dimension2_d.into()),
                ("maxColorAttachments", limits.max_color_attachments.into()),
                ("maxBoundDescriptorSets", limits.max_bound_descriptor_sets.into()),
                ("maxPushConstantsSize", limits.max_push_constants_size.into()),
                ("minUniformBufferOffsetAlignment", limits.min_uniform_buffer_offset_alignment),
                ("subPixelPrecisionBits", limits.sub_pixel_precision_bits.into()),
            ],
            formats: FORMATS.iter().map(|&format| (format, uses(format))).collect(),
            surface: match window {
                Some(window) => instance.surface_offers(adapter, window).map_err(|error| error.to_string()),
                None => Err("unknown: there is no display".to_owned()),
            },
        }
    }

    fn to_json(&self) -> Value {
        let surface = self.surface.as_ref().ok();
        let features: Map<String, Value> =
            self.features.iter().map(|(name, has)| (name.to_string(), json!(has))).collect();
        let limits: Map<String, Value> =
            self.limits.iter().map(|(name, limit)| (name.to_string(), json!(limit))).collect();
        let formats: Map<String, Value> =
            self.formats.iter().map(|(name, uses)| (format!("{name:?}"), json!(uses))).collect();
        json!({
            "index": self.index,
            "name": self.name,
            "kind": self.kind,
            "api_version": self.version,
            "driver": self.driver,
            "problem": self.problem,
            "features": features,
            "samples": self.samples,
            "limits": limits,
            "formats": formats,
            "present_modes": surface.map(present_modes),
            "surface_formats": surface.map(surface_formats),
            "min_images": surface.map(|offers| offers.capabilities.min_image_count),
            "max_images": surface.and_then(max_images),
        })
    }

    fn to_text(&self) -> String {
        let Self { index, name, kind, version, driver, .. } = self;
        let features = |wanted: bool| self.features.iter().filter(move |it| it.1 == wanted).map(|it| it.0);
        let mut text = format!("{index}: {name}\n");
        text += &row("driver", [format!("{driver}, Vulkan {version}, {kind}")]);
        text += &row("cannot be used", &self.problem);
        text += &row("has", features(true));
        text += &row("lacks", features(false));
        text += &row("samples", &self.samples);
        text += &row("limits", self.limits.iter().map(|(name, limit)| format!("{name} {limit}")));
        for (name, _) in USES {
            let formats = self.formats.iter().filter(|it| it.1.contains(&name));
            text += &row(&format!("formats: {name}"), formats.map(|it| format!("{:?}", it.0)));
        }
        match &self.surface {
            Ok(offers) => {
                let most =
                    max_images(offers).map_or_else(|| "or more".to_owned(), |most| format!("to {most}"));
                text += &row("present modes", present_modes(offers));
                text += &row("surface formats", surface_formats(offers));
                text += &row("swapchain images", [format!("{} {most}", offers.capabilities.min_image_count)]);
            }
            Err(reason) => text += &row("present modes", [reason]),
        }
        text
    }
}

fn present_modes(offers: &SurfaceOffers) -> Vec<String> {
    offers.present_modes.iter().map(word).collect()
}

fn surface_formats(offers: &SurfaceOffers) -> Vec<String> {
    offers.formats.iter().map(|offer| format!("{:?} {:?}", offer.format, offer.color_space)).collect()
}

/// Vulkan writes 0 for no limit.
fn max_images(offers: &SurfaceOffers) -> Option<u32> {
    Some(offers.capabilities.max_image_count).filter(|&count| count != 0)
}

/// A Vulkan constant as the command line spells it: `FIFO_RELAXED` is `fifo-relaxed`.
fn word(constant: impl Debug) -> String {
    format!("{constant:?}").to_lowercase().replace('_', "-")
}

/// A label and a list that wraps between its items, or nothing for an empty list.
fn row(label: &str, items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut text = String::new();
    for item in items.into_iter().map(|item| item.to_string()) {
        let piece = match text.lines().last() {
            None => format!("   {label:width$}{item}", width = MARGIN - 3),
            Some(line) if line.len() + item.len() + 3 > COLUMNS => format!(",\n{:MARGIN$}{item}", ""),
            Some(_) => format!(", {item}"),
        };
        text += &piece;
    }
    if text.is_empty() { text } else { text + "\n" }
}
