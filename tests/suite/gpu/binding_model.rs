//! Series of pipelines, binds and draws, against the one rule: a draw sees the last thing given for each register.

use std::collections::HashMap;

use fastrand::Rng;
use southpaw::gpu::BufferSlice;

use super::harness::*;
use super::*;

type Register = (char, usize);

/// A name, its first register, and how many elements it has. In GLSL it has that register's binding.
type Declaration = (&'static str, Register, usize);

/// Shaders that read up to four numbers, and put each in a byte of their result.
struct Program {
    is_glsl: bool,
    vertex: &'static [Declaration],
    pixel: &'static [Declaration],
}

const A: Declaration = ("A", ('b', 0), 1);
const B: Declaration = ("B", ('b', 1), 1);
const FIRST: Declaration = ("first", ('t', 0), 1);
const PAIR: Declaration = ("pair", ('t', 4), 2);

/// The programs whose vertex shader reads no resource come first. They are also run as compute shaders.
const PROGRAMS: [Program; 7] = [
    // These two have equal layouts.
    Program { is_glsl: false, vertex: &[], pixel: &[A, B, PAIR] },
    Program { is_glsl: true, vertex: &[], pixel: &[A, B, PAIR] },
    Program { is_glsl: true, vertex: &[], pixel: &[A, FIRST] },
    Program { is_glsl: false, vertex: &[], pixel: &[A, B, ("maps", ('t', 0), 2)] },
    Program { is_glsl: false, vertex: &[], pixel: &[("C", ('b', 1), 1), FIRST, ("second", ('t', 1), 1)] },
    // So do these two, in which the stages call one register by different names.
    Program { is_glsl: false, vertex: &[A, B], pixel: &[("Own", ('b', 0), 1)] },
    Program { is_glsl: false, vertex: &[A, B], pixel: &[("Own", ('b', 1), 1)] },
];
const COMPUTE_PROGRAMS: usize = 5;

/// Gives the number `value` to a register. An array gives the next numbers too, and then zeros.
#[derive(Debug, Clone)]
struct Given {
    name: String,
    first: Register,
    value: usize,
    /// For an array: how many elements are given, and how many it replaces.
    array: Option<(usize, usize)>,
    memory: Memory,
}

/// Where a constant buffer lies.
#[derive(Debug, Clone, Copy)]
enum Memory {
    SharedBuffer,
    OwnBuffer,
    Upload,
}

#[derive(Debug)]
enum Step {
    Pipeline(usize),
    Bind(Vec<Given>),
    Bindings(usize),
    Draw,
}

#[derive(Debug)]
struct Series {
    /// Lasting bindings, each with the program that it is made for.
    bindings: Vec<(usize, Vec<Given>)>,
    steps: Vec<Step>,
}

/// What each draw should see.
fn model(series: &Series) -> Vec<[u8; 4]> {
    let (mut registers, mut program, mut seen) = (HashMap::<Register, u8>::new(), 0, Vec::new());
    for step in &series.steps {
        match step {
            Step::Pipeline(index) => program = *index,
            Step::Bind(list) => registers.extend(list.iter().flat_map(Given::numbers)),
            Step::Bindings(index) => {
                registers.extend(series.bindings[*index].1.iter().flat_map(Given::numbers))
            }
            Step::Draw => {
                seen.push(PROGRAMS[program].reads().map(|read| read.map_or(0, |it| registers[&it])))
            }
        }
    }
    seen
}

impl Given {
    fn register(first: Register, value: usize, memory: Memory) -> Self {
        Self { name: format!("{}{}", first.0, first.1), first, value, array: None, memory }
    }

    fn numbers(&self) -> Vec<(Register, u8)> {
        let (given, replaced) = self.array.unwrap_or((1, 1));
        let number = |index| if index < given { (self.value + index) as u8 } else { 0 };
        (0..replaced).map(|index| ((self.first.0, self.first.1 + index), number(index))).collect()
    }
}

impl Program {
    /// The register behind each byte of the result.
    fn reads(&self) -> [Option<Register>; 4] {
        let declarations = self.vertex.iter().chain(self.pixel);
        let mut registers = declarations.flat_map(|&(_, (class, first), count)| {
            (first..first + count).map(move |number| (class, number))
        });
        [(); 4].map(|()| registers.next())
    }

    /// The text of some declarations, and of a function `seen` that packs their numbers from the byte `byte` on.
    fn source(&self, declarations: &[Declaration], mut byte: usize) -> String {
        let (mut text, mut packed) = (String::new(), String::from("0u"));
        for &(name, (class, number), count) in declarations {
            let element = |index: usize| if count > 1 { format!("{name}[{index}]") } else { name.to_owned() };
            text += &match (class, self.is_glsl) {
                ('b', false) => format!("cbuffer {name} : register(b{number}) {{ uint in{name}; }};\n"),
                ('b', true) => format!("layout(binding = {number}) uniform {name} {{ uint in{name}; }};\n"),
                (_, false) => format!("Texture2D {} : register(t{number});\n", element(count)),
                // Register t0 is binding 32.
                (_, true) => {
                    format!("layout(binding = {}) uniform texture2D {};\n", 32 + number, element(count))
                }
            };
            for index in 0..count {
                let value = match (class, self.is_glsl) {
                    ('b', _) => format!("in{name}"),
                    (_, false) => format!("uint({}.Load(0).r * 255 + 0.5)", element(index)),
                    (_, true) => format!("uint(texelFetch({}, ivec2(0), 0).r * 255 + 0.5)", element(index)),
                };
                packed += &format!(" | {value} << {}", 8 * byte);
                byte += 1;
            }
        }
        format!("{text}uint seen() {{ return {packed}; }}\n")
    }

    fn graphics(&self) -> PipelineDesc {
        let pixel = self.source(self.pixel, self.vertex.len());
        if self.is_glsl {
            let main = "layout(location = 0) out vec4 color; void main() { color = unpackUnorm4x8(seen()); }";
            return describe(
                "GLSL",
                compile("", "cover_vs", Stage::VERTEX),
                glsl(&pixel, main, Stage::FRAGMENT),
            );
        }
        let vertex = self.source(self.vertex, 0)
            + "float4 vs(uint id : SV_VertexID, out nointerpolation uint early : EARLY) : SV_Position {
                early = seen();
                return cover(id, 0.5);
            }";
        let pixel = pixel
            + "float4 ps(nointerpolation uint early : EARLY) : SV_Target {
                uint bytes = early | seen();
                return (uint4(bytes, bytes >> 8, bytes >> 16, bytes >> 24) & 255) / 255.0;
            }";
        describe("HLSL", compile(&vertex, "vs", Stage::VERTEX), compile(&pixel, "ps", Stage::FRAGMENT))
    }

    fn compute(&self) -> ComputePipelineDesc {
        let text = self.source(self.pixel, 0);
        if self.is_glsl {
            // Register u0 is binding 160.
            let main = "layout(set = 1, binding = 160) buffer Results { uint results[]; };
                layout(push_constant) uniform Pushed { uint index; };
                void main() { results[index] = seen(); }";
            return ComputePipelineDesc::new("GLSL", &glsl(&text, main, Stage::COMPUTE).unwrap());
        }
        let main = "RWStructuredBuffer<uint> results : register(u0, space1);
            struct Pushed { uint index; };
            [[vk::push_constant]] Pushed pushed;
            [numthreads(1, 1, 1)] void cs() { results[pushed.index] = seen(); }";
        kernel_desc(&(text + main))
    }
}

fn glsl(declarations: &str, main: &str, stage: Stage) -> Result<Shader> {
    let text = format!(
        "#version 450\n#extension GL_EXT_samplerless_texture_functions : require\n{declarations}{main}"
    );
    ShaderSource::glsl("program.glsl", text, stage).compile()
}

/// A [`Stock`] has a resource of each kind for every number below this.
const NUMBERS: usize = 12;

struct Stock {
    maps: Vec<Image>,
    buffers: Vec<Buffer>,
    /// The numbers lie 256 bytes apart.
    shared: Buffer,
}

impl Stock {
    fn new(device: &Device) -> Self {
        let numbers = || 0..NUMBERS as u32;
        let buffer = |words: &[u32]| device.create_buffer("numbers", Usage::UNIFORM_BUFFER, words).unwrap();
        Self {
            maps: numbers().map(|number| solid(device, [number as u8; 4])).collect(),
            buffers: numbers().map(|number| buffer(&[number; 4])).collect(),
            shared: buffer(&numbers().flat_map(|number| [number; 64]).collect::<Vec<_>>()),
        }
    }

    fn resources<'a>(
        &'a self,
        list: &'a [Given],
        mut upload: impl FnMut([u32; 4]) -> BufferSlice<'static>,
    ) -> Vec<(&'a str, Resource<'a>)> {
        let mut resources = Vec::new();
        for Given { name, first, value, array, memory } in list {
            let start = 256 * *value as u64;
            let resource: Resource<'a> = match (first.0, array, memory) {
                ('b', _, Memory::SharedBuffer) => self.shared.slice(start..start + 16).into(),
                ('b', _, Memory::OwnBuffer) => (&self.buffers[*value]).into(),
                ('b', _, Memory::Upload) => upload([*value as u32; 4]).into(),
                (_, Some((given, _)), _) => (&self.maps[*value..value + given]).into(),
                (_, None, _) => (&self.maps[*value]).into(),
            };
            resources.push((name.as_str(), resource));
        }
        resources
    }
}

/// Records a series in either kind of pass. `$draw` records draw number `$index`.
macro_rules! play {
    ($series:expr, $device:expr, $stock:expr, $pipelines:expr, $pass:ident, |$index:ident| $draw:expr) => {
        let mut bindings = Vec::new();
        for (program, list) in &$series.bindings {
            let resources = $stock.resources(list, |_| unreachable!("an upload does not last"));
            bindings.push($device.create_bindings("lasting", &$pipelines[*program], 0, &resources).unwrap());
        }
        let mut $index = 0_u32;
        for step in &$series.steps {
            match step {
                Step::Pipeline(program) => $pass.set_pipeline(&$pipelines[*program]),
                Step::Bindings(index) => $pass.set_bindings(&bindings[*index]),
                Step::Bind(list) => {
                    let resources = $stock.resources(list, |words| $pass.upload(&words));
                    $pass.bind(0, &resources);
                }
                Step::Draw => {
                    $draw;
                    $index += 1;
                }
            }
        }
    };
}

/// Draws each series on every driver, and compares what the draws saw with what they should.
fn assert_draws(cases: &[(Series, Vec<[u8; 4]>)]) {
    let descs = PROGRAMS.each_ref().map(Program::graphics);
    each_device(|device| {
        let pipelines = descs.clone().map(|desc| device.create_pipeline(desc).unwrap());
        let stock = Stock::new(device);
        for (series, expected) in cases {
            let picture = paint(device, [expected.len() as u32, 1], |pass| {
                play!(series, device, stock, pipelines, pass, |index| draw_column(pass, index));
            });
            assert_eq!(picture.pixels, *expected, "{series:?}");
        }
    });
}

/// A series over the first `programs` programs, with what the model expects of it.
fn random_case(seed: u64, programs: usize) -> (Series, Vec<[u8; 4]>) {
    let mut rng = Rng::with_seed(seed);
    let singles = [('b', 0), ('b', 1), ('t', 0), ('t', 1), ('t', 4)];
    // Uploads come last, and twice, as they are the commonest and cannot be in lasting bindings.
    let memories = [Memory::SharedBuffer, Memory::OwnBuffer, Memory::Upload, Memory::Upload];
    let by_register = |rng: &mut Rng, first: Register, choices: usize| {
        Given::register(first, rng.usize(1..NUMBERS - 1), memories[rng.usize(..choices)])
    };
    let by_name = |rng: &mut Rng, (name, first, count): Declaration, choices: usize| Given {
        name: name.to_owned(),
        array: (count > 1).then(|| (rng.usize(..=count), count)),
        ..by_register(rng, first, choices)
    };

    let mut bindings = Vec::new();
    for index in (0..programs).chain(0..programs) {
        let program = &PROGRAMS[index];
        let mut list: Vec<Given> = match program.vertex {
            [] => program.pixel.iter().map(|&declared| by_name(&mut rng, declared, 2)).collect(),
            shared => shared.iter().map(|&(_, first, _)| by_register(&mut rng, first, 2)).collect(),
        };
        // Some also hold a register that their own program does not read.
        let extra = singles[rng.usize(..singles.len())];
        if !program.reads().contains(&Some(extra)) {
            list.push(by_register(&mut rng, extra, 2));
        }
        bindings.push((index, list));
    }

    let mut everything = singles.map(|first| by_register(&mut rng, first, 4));
    everything[4].array = Some((2, 2));
    let mut program = rng.usize(..programs);
    let mut steps = vec![Step::Bind(everything.into()), Step::Pipeline(program), Step::Draw];
    for _ in 0..120 {
        let Program { vertex, pixel, .. } = PROGRAMS[program];
        let chosen = rng.usize(..pixel.len());
        steps.push(match rng.usize(..10) {
            0 | 1 => {
                program = rng.usize(..programs);
                Step::Pipeline(program)
            }
            2 => Step::Bindings(rng.usize(..bindings.len())),
            3 => Step::Bindings(program + programs * rng.usize(..2)),
            4 => Step::Bind([('b', 1), ('b', 0)].map(|first| by_register(&mut rng, first, 4)).into()),
            5..=7 if vertex.is_empty() => Step::Bind(vec![by_name(&mut rng, pixel[chosen], 4)]),
            _ => {
                let first = singles[rng.usize(..singles.len())];
                Step::Bind(vec![by_register(&mut rng, first, 4)])
            }
        });
        if rng.usize(..4) > 0 {
            steps.push(Step::Draw);
        }
    }
    let series = Series { bindings, steps };
    let expected = model(&series);
    (series, expected)
}

#[test]
fn random_series_of_draws_follow_the_model() {
    assert_draws(&(0..20).map(|seed| random_case(seed, PROGRAMS.len())).collect::<Vec<_>>());
}

#[test]
fn random_series_of_dispatches_follow_the_model() {
    let descs: Vec<_> = PROGRAMS[..COMPUTE_PROGRAMS].iter().map(Program::compute).collect();
    each_device(|device| {
        let pipelines: Vec<_> =
            descs.iter().map(|desc| device.create_compute_pipeline(desc.clone()).unwrap()).collect();
        let stock = Stock::new(device);
        for (series, expected) in (100..110).map(|seed| random_case(seed, COMPUTE_PROGRAMS)) {
            let results = storage(device, "results", &vec![[99_u8; 4]; expected.len()]);
            run(device, |frame| {
                let mut pass = frame.begin_compute_pass("series");
                pass.bind(1, &[("u0", (&results).into())]);
                play!(series, device, stock, pipelines, pass, |index| {
                    pass.push_constants(&index);
                    pass.dispatch([1, 1, 1]);
                });
                Ok(())
            })
            .unwrap();
            assert_eq!(contents::<[u8; 4]>(device, &results), expected, "{series:?}");
        }
    });
}

#[test]
fn equal_layouts_and_shared_registers_do_not_bring_back_an_older_resource() {
    use Memory::{OwnBuffer, SharedBuffer};
    use Step::{Draw, Pipeline};

    let given = |number, value| Given::register(('b', number), value, SharedBuffer);
    let named =
        |name: &str, value, memory| Given { name: name.into(), ..Given::register(('b', 0), value, memory) };
    let maps = |number| Given { array: Some((2, 2)), ..Given::register(('t', number), 8, OwnBuffer) };
    let start = || Step::Bind(vec![given(0, 1), given(1, 2), maps(0), maps(4)]);
    let bind = |given| Step::Bind(vec![given]);
    let plain = |steps| Series { bindings: Vec::new(), steps };
    let first = Given { name: "first".into(), ..Given::register(('t', 0), 7, OwnBuffer) };
    assert_draws(&[
        // A GLSL pipeline is given a small buffer between two HLSL draws. The dynamic offset that HLSL had in the
        // large buffer must not be applied to it.
        (
            plain(vec![
                start(),
                Pipeline(0),
                Draw,
                Pipeline(1),
                bind(named("A", 3, OwnBuffer)),
                Draw,
                Pipeline(0),
                Draw,
                bind(given(0, 4)),
                Draw,
            ]),
            vec![[1, 2, 8, 9], [3, 2, 8, 9], [3, 2, 8, 9], [4, 2, 8, 9]],
        ),
        // Both stages see what was given under another pipeline.
        (
            plain(vec![start(), Pipeline(5), Draw, Pipeline(3), bind(given(0, 3)), Draw, Pipeline(5), Draw]),
            vec![[1, 2, 1, 0], [3, 2, 8, 9], [3, 2, 3, 0]],
        ),
        // The layouts are equal, but the pixel shaders read different registers.
        (plain(vec![start(), Pipeline(5), Draw, Pipeline(6), Draw]), vec![[1, 2, 1, 0], [1, 2, 2, 0]]),
        // Where the stages disagree on a register, a name gives it to its own stage alone.
        (
            plain(vec![start(), Pipeline(5), bind(named("Own", 3, OwnBuffer)), Draw, Pipeline(6), Draw]),
            vec![[1, 2, 3, 0], [1, 2, 2, 0]],
        ),
        // Only the first bindings have `b1`, and it outlasts the second.
        (
            Series {
                bindings: vec![
                    (2, vec![named("A", 3, OwnBuffer), first.clone(), given(1, 5)]),
                    (2, vec![named("A", 4, OwnBuffer), first]),
                ],
                steps: vec![
                    start(),
                    Pipeline(2),
                    Step::Bindings(0),
                    Draw,
                    Step::Bindings(1),
                    Draw,
                    Pipeline(3),
                    Draw,
                ],
            },
            vec![[3, 7, 0, 0], [4, 7, 0, 0], [4, 5, 7, 9]],
        ),
    ]);
}
