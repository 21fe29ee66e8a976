//! Gives an entry point a signature that both compilers get right, by calling it from a generated one.
//!
//! They disagree with Direct3D on arrays and nested structs, `bool`, `uniform` parameters and Direct3D 9's
//! semantics. The wrapper has one plain parameter for each semantic. For `float4 PS(float2 uv[2] : UV) : COLOR`:
//!
//! ```hlsl
//! void PS(in float2 in0 : UV0, in float2 in1 : UV1, out float4 out0 : SV_TARGET0) {
//!     float2 uv[2]; uv[0] = in0; uv[1] = in1;
//!     out0 = original(uv);
//! }
//! ```

use super::outline::{Declaration, Function, Outline, PRIMITIVES};
use super::signature::{Element, Purpose, Semantic, Signature};
use super::tokens::Edits;
use super::types::{Numeric, Type, Types};
use crate::compiler::notes::{FrontEnd, Note};
use crate::compiler::{Job, ShaderStage};

/// Wraps a vertex, geometry or pixel shader if it needs that, and notes the names behind its semantics.
pub fn wrap_entry_point(
    source: &Outline<'_>,
    job: &Job,
    front_end: FrontEnd,
    edits: &mut Edits,
    notes: &mut Vec<Note>,
) {
    let tokens = &source.tokens;
    let has_attribute =
        |name: &str| tokens.all().any(|index| tokens.at(index) == "vk" && tokens.at(index + 2) == name);
    if has_attribute("location") {
        notes.push(Note::Locations);
    }
    let Some(function) = source.function(&job.entry) else { return };
    let Some(wrapper) = Wrapper::new(source, function, job.stage) else { return };
    notes.extend(wrapper.notes.iter().cloned());
    // The wrapper would lose these attributes, and their author has chosen the interface already.
    if wrapper.is_needed && !["location", "builtin", "index"].into_iter().any(has_attribute) {
        wrapper.apply(function, edits);
        // glslang lacks the lists that the checks are made of.
        if front_end == FrontEnd::Dxc {
            edits.insert_after(function.body.end, &wrapper.checks.concat());
        }
    }
}

/// The parts of the generated code.
struct Wrapper<'a> {
    source: &'a Outline<'a>,
    stage: ShaderStage,
    is_needed: bool,
    notes: Vec<Note>,
    /// Functions that are never called, and that compile only if the signature has been read rightly.
    checks: Vec<String>,
    /// What is declared just before the wrapper.
    globals: String,
    parameters: Vec<String>,
    /// The statements before the call, its arguments, and the statements after it.
    before: String,
    arguments: Vec<String>,
    after: String,
    /// A geometry shader's vertex type, and the declarations of the flat type that replaces it.
    stream: Option<(Type<'a>, String)>,
}

impl<'a> Wrapper<'a> {
    /// `None` if the signature is not understood, which leaves it to the compiler.
    fn new(source: &'a Outline<'a>, function: &'a Function, stage: ShaderStage) -> Option<Self> {
        let (input_purpose, output_purpose) = match stage {
            ShaderStage::Vertex => (Purpose::VertexInput, Purpose::BetweenStages),
            ShaderStage::Pixel => (Purpose::BetweenStages, Purpose::PixelOutput),
            ShaderStage::Geometry | ShaderStage::Compute => (Purpose::BetweenStages, Purpose::BetweenStages),
            ShaderStage::Hull | ShaderStage::Domain => return None,
        };
        let mut wrapper = Self {
            source,
            stage,
            is_needed: false,
            notes: Vec::new(),
            checks: Vec::new(),
            globals: String::new(),
            parameters: Vec::new(),
            before: String::new(),
            arguments: Vec::new(),
            after: String::new(),
            stream: None,
        };
        let types = Types::of(source);
        let mut inputs = Signature::new(source, input_purpose);
        let mut outputs = Signature::new(source, output_purpose);
        if function.head.type_name != "void" {
            let ty = types.element(&function.head)?;
            outputs.add(&function.head, &ty, "southpaw_result")?;
            wrapper.check(&wrapper.declare(&function.head, "value"), &ty);
        }
        for parameter in &function.parameters {
            if is_stream(&parameter.type_name) {
                wrapper.add_stream(parameter)?;
                continue;
            }
            let ty = types.whole(parameter)?;
            if parameter.has("uniform") || ty.holds_resource() {
                wrapper.add_uniform(parameter);
                continue;
            }
            wrapper.check(&wrapper.declare(parameter, "value"), &ty);
            let local = format!("southpaw_{}", wrapper.arguments.len());
            wrapper.before += &format!("{}; ", wrapper.declare(parameter, &local));
            if let Some(primitive) = PRIMITIVES.into_iter().find(|primitive| parameter.has(primitive)) {
                wrapper.add_primitive(parameter, &ty, primitive, &local)?;
            } else {
                if parameter.has("in") || !parameter.has("out") {
                    inputs.add(parameter, &ty, &local)?;
                }
                if parameter.has("out") || parameter.has("inout") {
                    outputs.add(parameter, &ty, &local)?;
                }
            }
            wrapper.arguments.push(local);
        }
        wrapper.add_inputs(&inputs);
        wrapper.add_outputs(&outputs);
        Some(wrapper)
    }

    /// The declaration of a variable that has a parameter's type.
    fn declare(&self, parameter: &Declaration, name: &str) -> String {
        let tokens = &self.source.tokens;
        format!("{} {name}{}", tokens.text(parameter.type_tokens.clone()), tokens.text(parameter.brackets()))
    }

    /// Has the compiler confirm that the variable `value` has as many scalars as `ty`, so that the wrapper leaves
    /// none out. An initializer list must have exactly as many scalars as the array that it fills.
    fn check(&mut self, declaration: &str, ty: &Type<'_>) {
        let (number, scalars) = (self.checks.len(), ty.sum(Numeric::scalar_count));
        if scalars > 0 {
            self.checks.push(format!(
                " void southpaw_check{number}({declaration}) {{ double all[{scalars}] = {{ value }}; }}"
            ));
        }
    }

    /// A `uniform` parameter becomes a global, and so a member of `$Global`.
    fn add_uniform(&mut self, parameter: &Declaration) {
        let order = if parameter.has("row_major") { "row_major " } else { "" };
        let registers = parameter.annotations.iter().filter(|annotation| annotation.len() > 2);
        let registers: String = registers.map(|register| self.source.tokens.text(register.clone())).collect();
        let is_taken = self.source.declared.globals().any(|global| global.name == parameter.name);
        let name = if is_taken { format!("{}_parameter", parameter.name) } else { parameter.name.clone() };
        self.globals += &format!("{order}{} {registers}; ", self.declare(parameter, &name));
        self.arguments.push(name);
        self.is_needed = true;
    }

    fn add_inputs(&mut self, inputs: &Signature<'_>) {
        let ports = self.ports(inputs, true);
        for (index, (element, port)) in inputs.elements.iter().zip(&ports).enumerate() {
            // Direct3D lets several parameters read one semantic. The widest of them declares it.
            let readers = (0..ports.len()).rev().filter(|&other| ports[other].semantic == port.semantic);
            let widest = readers.max_by_key(|&other| ports[other].ty.columns).unwrap_or(index);
            let name = format!("southpaw_in{widest}");
            if widest == index {
                self.parameters.push(format!("in {}", declare_port(port, &name)));
            } else {
                self.is_needed = true;
            }
            let value = match (element.semantic.name.as_str(), element.ty.scalar) {
                ("VFACE", _) if self.stage == ShaderStage::Pixel => format!("({name} ? 1.0 : -1.0)"),
                ("SV_ISFRONTFACE", "uint") => format!("({name} ? 0xffffffffu : 0u)"),
                _ => name,
            };
            self.before += &assign(&element.path, element, &value);
        }
    }

    fn add_outputs(&mut self, outputs: &Signature<'_>) {
        for (index, port) in self.ports(outputs, false).iter().enumerate() {
            let name = format!("southpaw_out{index}");
            self.parameters.push(format!("out {}", declare_port(port, &name)));
            self.after += &assign(&name, port, &port.path);
        }
    }

    /// A geometry shader's array of vertices arrives as an array of a flat struct.
    fn add_primitive(
        &mut self,
        parameter: &'a Declaration,
        ty: &Type<'a>,
        primitive: &str,
        local: &str,
    ) -> Option<()> {
        let Type::Array(vertex, count @ 1..=6) = ty else { return None };
        let mut signature = Signature::new(self.source, Purpose::BetweenStages);
        signature.add(parameter, vertex, "")?;
        let ports = self.ports(&signature, true);
        self.globals += &declare_struct(&format!("{local}_vertex"), &ports);
        self.parameters.push(format!("{primitive} {local}_vertex {local}_vertices[{count}]"));
        for corner in 0..*count {
            for (index, element) in signature.elements.iter().enumerate() {
                let target = format!("{local}[{corner}]{}", element.path);
                let value = format!("{local}_vertices[{corner}].field{index}");
                self.before += &assign(&target, element, &value);
            }
        }
        Some(())
    }

    /// A geometry shader's stream carries a flat struct, into which each appended vertex is converted.
    fn add_stream(&mut self, parameter: &'a Declaration) -> Option<()> {
        if self.stream.is_some() {
            return None;
        }
        let mut signature = Signature::new(self.source, Purpose::BetweenStages);
        let ty = Types::of(self.source).argument(parameter)?;
        signature.add(parameter, &ty, "vertex")?;
        let ports = self.ports(&signature, false);
        let vertex_type = self.source.tokens.text(parameter.type_arguments.clone());
        self.check(&format!("{vertex_type} value"), &ty);
        let mut code = declare_struct("southpaw_flat", &ports);
        code += &format!("southpaw_flat southpaw_flatten({vertex_type} vertex) {{ southpaw_flat result; ");
        for (index, port) in ports.iter().enumerate() {
            code += &assign(&format!("result.field{index}"), port, &port.path);
        }
        code += "return result; } ";
        self.stream = Some((ty, code));
        self.parameters.push(format!("inout {}<southpaw_flat> southpaw_stream", parameter.type_name));
        self.arguments.push("southpaw_stream".to_owned());
        Some(())
    }

    /// A port is an element with the type and semantic that Vulkan needs. If any differs, the wrapper is needed.
    fn ports(&mut self, signature: &Signature<'_>, is_input: bool) -> Vec<Element> {
        self.is_needed |= signature.has_arrays || signature.has_inherited_semantics;
        let is_pixel_shader = self.stage == ShaderStage::Pixel;
        let mut ports = Vec::new();
        for element in &signature.elements {
            let name = match (element.semantic.name.as_str(), is_input) {
                ("COLOR", false) if is_pixel_shader => "SV_TARGET",
                ("DEPTH", false) if is_pixel_shader => "SV_DEPTH",
                ("VPOS", true) if is_pixel_shader => "SV_POSITION",
                ("VFACE", true) if is_pixel_shader => "SV_ISFRONTFACE",
                (other, _) => other,
            };
            let ty = match name {
                "SV_POSITION" if is_pixel_shader => Numeric { scalar: "float", rows: None, columns: 4 },
                "SV_ISFRONTFACE" => Numeric { scalar: "bool", rows: None, columns: 1 },
                _ if element.ty.scalar == "bool" => Numeric { scalar: "uint", ..element.ty },
                _ => element.ty,
            };
            let semantic = Semantic { name: name.to_owned(), index: element.semantic.index };
            self.is_needed |= ty != element.ty || semantic != element.semantic;
            // A return value has the function's name, which would mislead.
            if element.path != "southpaw_result" {
                let name = element.name.clone();
                self.notes.push(Note::Varying { is_input, semantic: semantic.to_string(), name });
            }
            ports.push(Element { ty, semantic, ..element.clone() });
        }
        ports
    }

    fn apply(&self, function: &Function, edits: &mut Edits) {
        let tokens = &self.source.tokens;
        let Function { head, parameters, body, .. } = function;
        // Methods and other namesakes are renamed too, so that the compiler still tells which is meant.
        for index in
            tokens.all().filter(|&index| tokens.at(index) == head.name && tokens.at(index + 1) == "(")
        {
            edits.replace(index, "southpaw_entry");
        }
        // What only an entry point may have moves to the wrapper.
        edits.remove(head.attributes.clone());
        for parameter in parameters {
            parameter.annotations.iter().for_each(|annotation| edits.remove(annotation.clone()));
            for index in parameter.attributes.end..parameter.type_tokens.start {
                if tokens.at(index) == "uniform" || PRIMITIVES.contains(&tokens.at(index)) {
                    edits.replace(index, "");
                }
            }
        }
        self.convert_streams(edits);

        let Self { globals, before, after, .. } = self;
        let attributes = tokens.text(head.attributes.clone());
        let name = &head.name;
        let parameters = self.parameters.join(", ");
        let mut call = format!("southpaw_entry({});", self.arguments.join(", "));
        if head.type_name != "void" {
            call = format!("{} = {call}", self.declare(head, "southpaw_result"));
        }
        let code = format!(" {globals}{attributes} void {name}({parameters}) {{ {before}{call} {after}}}");
        edits.insert_after(body.end, &code);
    }

    /// Helper functions and their prototypes may take the stream too, so every stream of that vertex is converted.
    fn convert_streams(&self, edits: &mut Edits) {
        let Some((vertex_type, declarations)) = &self.stream else { return };
        let tokens = &self.source.tokens;
        let is_converted = |index: usize| {
            is_stream(tokens.at(index)) && Types::of(self.source).at(index + 2).as_ref() == Some(vertex_type)
        };
        let streams: Vec<usize> = tokens.all().filter(|&index| is_converted(index)).collect();
        for &stream in &streams {
            edits.remove(stream + 2..tokens.closing(stream + 1));
            edits.replace(stream + 2, "southpaw_flat");
        }
        for index in
            tokens.all().filter(|&index| tokens.at(index + 1) == "." && tokens.at(index + 2) == "Append")
        {
            if self.source.variable(index).is_some_and(|variable| streams.contains(&variable.type_name_token))
            {
                edits.insert_after(index + 3, "southpaw_flatten(");
                edits.insert_before(tokens.closing(index + 3), ")");
            }
        }

        // The flat type is declared before the first of the file's statements that has a stream.
        let Some(&first) = streams.first() else { return };
        let (mut statement, mut at) = (0, 0);
        while tokens.skip(at) <= first {
            if matches!(tokens.at(at), ";" | "{") {
                statement = tokens.skip(at);
            }
            at = tokens.skip(at);
        }
        edits.insert_before(statement, declarations);
    }
}

fn is_stream(type_name: &str) -> bool {
    matches!(type_name, "PointStream" | "LineStream" | "TriangleStream")
}

fn declare_port(port: &Element, name: &str) -> String {
    let length = port.length.map(|length| format!("[{length}]")).unwrap_or_default();
    // glslang knows most system values only without an index.
    let Semantic { name: semantic, index } = &port.semantic;
    let index = if *index == 0 { String::new() } else { index.to_string() };
    format!("{} {} {name}{length} : {semantic}{index}", port.interpolation.join(" "), port.ty.name())
}

fn declare_struct(name: &str, ports: &[Element]) -> String {
    let mut code = format!("struct {name} {{ ");
    for (index, port) in ports.iter().enumerate() {
        code += &format!("{}; ", declare_port(port, &format!("field{index}")));
    }
    code + "}; "
}

/// `element` describes the target. The cast converts between `bool` and `uint`, and drops unwanted components.
fn assign(target: &str, element: &Element, value: &str) -> String {
    match element.length {
        Some(_) => format!("{target} = {value}; "),
        None => format!("{target} = ({}){value}; ", element.ty.name()),
    }
}
