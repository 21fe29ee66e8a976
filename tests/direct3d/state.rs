//! One draw of `cases.json`, and Direct3D 11's names for state in Vulkan's terms.

use serde_json::Value;
use southpaw::gpu::{Blend, PipelineDesc, Stencil, vk};

pub struct Draw<'a> {
    pub fields: &'a Value,
    pub defaults: &'a Value,
}

impl Draw<'_> {
    fn field(&self, name: &str) -> &Value {
        self.fields.get(name).or(self.defaults.get(name)).unwrap_or_else(|| panic!("a draw has no {name}"))
    }

    pub fn text(&self, name: &str) -> &str {
        self.field(name).as_str().unwrap()
    }

    pub fn integer(&self, name: &str) -> i64 {
        self.field(name).as_f64().unwrap() as i64
    }

    fn flag(&self, name: &str) -> bool {
        self.field(name).as_bool().unwrap()
    }

    /// All the numbers in a field, however deeply they are nested.
    pub fn floats(&self, name: &str) -> Vec<f32> {
        fn flatten(value: &Value) -> Vec<f32> {
            match value {
                Value::Array(values) => values.iter().flat_map(flatten).collect(),
                number => vec![number.as_f64().unwrap() as f32],
            }
        }
        flatten(self.field(name))
    }

    pub fn indices(&self) -> Vec<u32> {
        self.field("indices").as_array().unwrap().iter().map(|index| index.as_u64().unwrap() as u32).collect()
    }

    pub fn has_adjacency(&self) -> bool {
        self.text("topology").ends_with("_adj")
    }

    /// Sets all the state that a pipeline holds.
    pub fn apply(&self, desc: PipelineDesc) -> PipelineDesc {
        let fill = match self.text("fill") {
            "solid" => vk::PolygonMode::FILL,
            "wireframe" => vk::PolygonMode::LINE,
            other => panic!("unknown fill mode {other}"),
        };
        let cull = match self.text("cull") {
            "none" => vk::CullModeFlags::NONE,
            "front" => vk::CullModeFlags::FRONT,
            "back" => vk::CullModeFlags::BACK,
            other => panic!("unknown cull mode {other}"),
        };
        let front =
            if self.flag("front_ccw") { vk::FrontFace::COUNTER_CLOCKWISE } else { vk::FrontFace::CLOCKWISE };
        let [source, destination] = ["blend_src", "blend_dst"].map(|name| blend_factor(self.text(name)));
        let blend = Blend::new(source, destination, blend_op(self.text("blend_op")));
        desc.topology(topology(self.text("topology")))
            .fill(fill)
            .cull(cull)
            .front_face(front)
            .depth_bias(self.integer("depth_bias") as f32, self.floats("slope_bias")[0], 0.0)
            .depth_clip(self.flag("depth_clip"))
            .depth_test(compare_op(self.text("depth_func")))
            .depth_write(self.flag("depth_write"))
            .stencil(self.stencil())
            // The fields are for colour, so alpha keeps Direct3D's default.
            .blend(blend.alpha(vk::BlendFactor::ONE, vk::BlendFactor::ZERO, vk::BlendOp::ADD))
            .color_mask(vk::ColorComponentFlags::from_raw(self.integer("write_mask") as u32))
    }

    fn stencil(&self) -> Stencil {
        let [front, back] = ["stencil_front", "stencil_back"].map(|name| {
            let face = Draw { fields: self.field(name), defaults: &self.defaults[name] };
            (
                compare_op(face.text("func")),
                ["fail", "depth_fail", "passed"].map(|op| stencil_op(face.text(op))),
            )
        });
        Stencil::new(vk::CompareOp::ALWAYS, vk::StencilOp::KEEP)
            .front(front.0, front.1[0], front.1[1], front.1[2])
            .back(back.0, back.1[0], back.1[1], back.1[2])
            .masks(self.integer("stencil_read_mask") as u8, self.integer("stencil_write_mask") as u8)
    }
}

fn topology(name: &str) -> vk::PrimitiveTopology {
    match name {
        "point_list" => vk::PrimitiveTopology::POINT_LIST,
        "line_list" => vk::PrimitiveTopology::LINE_LIST,
        "line_strip" => vk::PrimitiveTopology::LINE_STRIP,
        "triangle_list" => vk::PrimitiveTopology::TRIANGLE_LIST,
        "triangle_strip" => vk::PrimitiveTopology::TRIANGLE_STRIP,
        "line_list_adj" => vk::PrimitiveTopology::LINE_LIST_WITH_ADJACENCY,
        "line_strip_adj" => vk::PrimitiveTopology::LINE_STRIP_WITH_ADJACENCY,
        "triangle_list_adj" => vk::PrimitiveTopology::TRIANGLE_LIST_WITH_ADJACENCY,
        "triangle_strip_adj" => vk::PrimitiveTopology::TRIANGLE_STRIP_WITH_ADJACENCY,
        other => panic!("unknown topology {other}"),
    }
}

fn compare_op(name: &str) -> vk::CompareOp {
    match name {
        "never" => vk::CompareOp::NEVER,
        "less" => vk::CompareOp::LESS,
        "equal" => vk::CompareOp::EQUAL,
        "less_equal" => vk::CompareOp::LESS_OR_EQUAL,
        "greater" => vk::CompareOp::GREATER,
        "not_equal" => vk::CompareOp::NOT_EQUAL,
        "greater_equal" => vk::CompareOp::GREATER_OR_EQUAL,
        "always" => vk::CompareOp::ALWAYS,
        other => panic!("unknown comparison {other}"),
    }
}

fn stencil_op(name: &str) -> vk::StencilOp {
    match name {
        "keep" => vk::StencilOp::KEEP,
        "zero" => vk::StencilOp::ZERO,
        "replace" => vk::StencilOp::REPLACE,
        "incr_sat" => vk::StencilOp::INCREMENT_AND_CLAMP,
        "decr_sat" => vk::StencilOp::DECREMENT_AND_CLAMP,
        "invert" => vk::StencilOp::INVERT,
        "incr" => vk::StencilOp::INCREMENT_AND_WRAP,
        "decr" => vk::StencilOp::DECREMENT_AND_WRAP,
        other => panic!("unknown stencil operation {other}"),
    }
}

fn blend_factor(name: &str) -> vk::BlendFactor {
    match name.replace("dst", "dest").as_str() {
        "zero" => vk::BlendFactor::ZERO,
        "one" => vk::BlendFactor::ONE,
        "src_color" => vk::BlendFactor::SRC_COLOR,
        "inv_src_color" => vk::BlendFactor::ONE_MINUS_SRC_COLOR,
        "src_alpha" => vk::BlendFactor::SRC_ALPHA,
        "inv_src_alpha" => vk::BlendFactor::ONE_MINUS_SRC_ALPHA,
        "dest_alpha" => vk::BlendFactor::DST_ALPHA,
        "inv_dest_alpha" => vk::BlendFactor::ONE_MINUS_DST_ALPHA,
        "dest_color" => vk::BlendFactor::DST_COLOR,
        "inv_dest_color" => vk::BlendFactor::ONE_MINUS_DST_COLOR,
        "src_alpha_sat" => vk::BlendFactor::SRC_ALPHA_SATURATE,
        "blend_factor" => vk::BlendFactor::CONSTANT_COLOR,
        "inv_blend_factor" => vk::BlendFactor::ONE_MINUS_CONSTANT_COLOR,
        "src1_color" => vk::BlendFactor::SRC1_COLOR,
        "inv_src1_color" => vk::BlendFactor::ONE_MINUS_SRC1_COLOR,
        "src1_alpha" => vk::BlendFactor::SRC1_ALPHA,
        "inv_src1_alpha" => vk::BlendFactor::ONE_MINUS_SRC1_ALPHA,
        other => panic!("unknown blend factor {other}"),
    }
}

fn blend_op(name: &str) -> vk::BlendOp {
    match name {
        "add" => vk::BlendOp::ADD,
        "subtract" => vk::BlendOp::SUBTRACT,
        "rev_subtract" => vk::BlendOp::REVERSE_SUBTRACT,
        "min" => vk::BlendOp::MIN,
        "max" => vk::BlendOp::MAX,
        other => panic!("unknown blend operation {other}"),
    }
}
