//! `southpaw trace`: follows one to three vertices through the pipeline, and can check that on a device.

use clap::ValueEnum;
use serde_json::{Value, json};
use southpaw::app::{self, Error, Result};
use southpaw::glam::{Mat4, Vec3};
use southpaw::gpu::{Instance, InstanceDesc};
use southpaw::math::{
    self, Convention, Cull, Trace, TraceInput, TracedProjection, TracedVertex, Viewport, Winding,
};
use southpaw::render::{self, Verification};

const MATRICES: &str = "M is 16 numbers in memory order, with the translation 13th to 15th. Paste it in quotes, \
as a debugger or source code shows it. Points are in the convention's own world. Any verdict gives exit 0.";

#[derive(clap::Args)]
#[command(after_help = MATRICES)]
pub struct Args {
    /// A vertex in local space; give one, two or three
    #[arg(long, value_name = "X,Y,Z", required = true, value_parser = point, allow_hyphen_values = true)]
    vertex: Vec<Vec3>,

    /// The world matrix (default: the identity)
    #[arg(long, value_name = "M", value_parser = math::parse_matrix, allow_hyphen_values = true)]
    world: Option<Mat4>,

    /// The view matrix (default: the identity)
    #[arg(long, value_name = "M", value_parser = math::parse_matrix, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["eye", "target"])]
    view: Option<Mat4>,

    /// Where the camera is, with +Y up; the origin if only --target is given
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    eye: Option<Vec3>,

    /// What the camera looks at; the origin if only --eye is given
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    target: Option<Vec3>,

    /// The projection matrix (default: a perspective from --fov, --near and --far)
    #[arg(long, value_name = "M", value_parser = math::parse_matrix, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["fov", "near", "far"])]
    proj: Option<Mat4>,

    /// The vertical field of view
    #[arg(long, value_name = "DEGREES", default_value_t = 45.0, allow_hyphen_values = true)]
    fov: f32,

    /// The distance to the near plane
    #[arg(long, value_name = "DISTANCE", default_value_t = 0.1, allow_hyphen_values = true)]
    near: f32,

    /// The distance to the far plane
    #[arg(long, value_name = "DISTANCE", default_value_t = 100.0, allow_hyphen_values = true)]
    far: f32,

    /// The size of the screen, which the viewport fills by default
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = math::parse_size)]
    size: [u32; 2],

    /// The viewport; a negative height flips Y
    #[arg(long, value_name = "X,Y,W,H[,ZMIN,ZMAX]", allow_hyphen_values = true)]
    viewport: Option<Viewport>,

    /// The faces to leave undrawn
    #[arg(long, value_name = "FACES", default_value = "back", ignore_case = true)]
    cull: Faces,

    /// How front faces wind on screen (default: the convention's way)
    #[arg(long, value_name = "WINDING", ignore_case = true)]
    front: Option<Front>,

    /// The rules that the matrices were written for
    #[arg(long, value_name = "direct3d|vulkan|opengl", default_value_t = Convention::Direct3D)]
    convention: Convention,

    /// Draw it on a device too, and fail if that disagrees
    #[arg(long)]
    verify: bool,

    /// The device for --verify: its index in `southpaw info`, or a part of its name
    #[arg(long, value_name = "INDEX|NAME", env = "SOUTHPAW_GPU")]
    gpu: Option<String>,

    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Faces {
    None,
    Front,
    Back,
}

#[derive(Clone, Copy, ValueEnum)]
enum Front {
    Cw,
    Ccw,
}

pub fn run(args: &Args) -> Result<()> {
    if !(args.fov > 0.0 && args.fov < 180.0) {
        return Err(Error::usage("--fov takes an angle in degrees, above 0 and below 180"));
    }
    let input = args.input().map_err(Error::usage)?;
    let trace = math::trace(&input).map_err(Error::usage)?;
    let check = args.verify.then(|| Check::new(&input, args.gpu.as_deref())).transpose()?;

    if args.json {
        let mut json = to_json(&trace);
        if let Some(check) = &check {
            json["verify"] = check.to_json();
        }
        app::print(&format!("{json:#}\n"))?;
    } else {
        app::print(&format!("{trace}\n{}", check.as_ref().map(Check::to_text).unwrap_or_default()))?;
    }
    match check {
        Some(Check { device, found }) if !found.agrees() => {
            Err(Error::other(format!("{device} disagrees with the trace: {}", found.differences.join("; "))))
        }
        _ => Ok(()),
    }
}

impl Args {
    fn input(&self) -> math::Result<TraceInput> {
        let mut input = TraceInput::new(&self.vertex);
        input.convention = self.convention;
        let [width, height] = self.size.map(|side| side as f32);
        input.viewport = self.viewport.unwrap_or(Viewport::new(0.0, 0.0, width, height));
        input.world = self.world.unwrap_or(Mat4::IDENTITY);
        input.view = match (self.eye, self.target) {
            (None, None) => self.view.unwrap_or(Mat4::IDENTITY),
            (eye, target) => {
                self.convention.look_at(eye.unwrap_or_default(), target.unwrap_or_default(), Vec3::Y)?
            }
        };
        let aspect = input.viewport.aspect().abs();
        input.projection = match self.proj {
            Some(projection) => projection,
            None => self.convention.perspective(self.fov.to_radians(), aspect, self.near, self.far)?,
        };
        input.cull = match self.cull {
            Faces::None => Cull::None,
            Faces::Front => Cull::Front,
            Faces::Back => Cull::Back,
        };
        input.front = self.front.map(|front| match front {
            Front::Cw => Winding::Clockwise,
            Front::Ccw => Winding::CounterClockwise,
        });
        Ok(input)
    }
}

/// What `--verify` found, and on which device.
struct Check {
    device: String,
    found: Verification,
}

impl Check {
    fn new(input: &TraceInput, gpu: Option<&str>) -> Result<Self> {
        let instance = Instance::new(InstanceDesc::new("southpaw trace"))?;
        let device = instance.open_device(gpu.filter(|name| !name.is_empty()))?;
        let found = render::verify(&device, input)?;
        Ok(Self { device: device.adapter().name().to_owned(), found })
    }

    fn to_text(&self) -> String {
        let Self { device, found } = self;
        let verdict = if found.agrees() { "agrees" } else { "disagrees" };
        let (fewest, most) = (found.expected_pixels.start(), found.expected_pixels.end());
        let expected = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
        let (pixels, unculled) = (found.pixels, found.pixels_without_culling);
        let clip =
            if found.clip.is_some() { "compared by stream-out" } else { "not compared: no stream-out" };
        format!(
            "\ndevice    {device} {verdict}\n\
             pixels    {pixels} drawn, {expected} expected; {unculled} with culling off\n\
             clip      positions {clip}\n"
        )
    }

    fn to_json(&self) -> Value {
        let found = &self.found;
        let clip: Option<Value> =
            found.clip.as_ref().map(|clip| clip.iter().map(|position| floats(position.to_array())).collect());
        json!({
            "device": self.device,
            "agrees": found.agrees(),
            "pixels": found.pixels,
            "expected_pixels": [found.expected_pixels.start(), found.expected_pixels.end()],
            "pixels_without_culling": found.pixels_without_culling,
            "clip": clip,
            "differences": found.differences,
        })
    }
}

fn to_json(trace: &Trace) -> Value {
    let point = |point: Vec3| floats(point.to_array());
    let vertex = |vertex: &TracedVertex| {
        json!({
            "local": point(vertex.local),
            "world": point(vertex.world),
            "view": point(vertex.view),
            "clip": floats(vertex.clip.to_array()),
            "ndc": vertex.ndc.map(point),
            "screen": vertex.screen.map(point),
        })
    };
    let projection = |projection: TracedProjection| {
        json!({
            "fov": projection.fov_y.map(|fov_y| float(fov_y.to_degrees())),
            "near": float(projection.near),
            "far": float(projection.far),
            "reversed": projection.reversed,
        })
    };
    json!({
        "vertices": trace.vertices.iter().map(vertex).collect::<Value>(),
        "polygon": trace.polygon.iter().copied().map(point).collect::<Value>(),
        "verdict": trace.verdict.to_string(),
        "reason": trace.reason,
        "hints": trace.hints.iter().map(ToString::to_string).collect::<Value>(),
        "projection": trace.projection.map(projection),
    })
}

/// Widens a number by way of its shortest text, so that 0.1 does not become 0.10000000149011612. JSON has no
/// infinity, which becomes `null`.
fn float(value: f32) -> Value {
    value.to_string().parse::<f64>().ok().into()
}

fn floats<const N: usize>(values: [f32; N]) -> Value {
    values.into_iter().map(float).collect()
}

/// A trace works in single precision, as a shader does.
fn point(text: &str) -> math::Result<Vec3> {
    math::parse_point(text).map(|point| point.as_vec3())
}
