// Morph targets, then linear blend skinning (Magnenat-Thalmann, Laperriere and Thalmann, 1988), as glTF defines them.
//
// In: a mesh at rest, and a figure's joint matrices and morph weights. Out: the figure's two vertex streams.
// Each thread does one vertex. As with any linear blend, a limb that twists far loses volume.

#version 450

// passes/skinning.rs has the same number.
const uint GROUP_SIZE = 64;
layout(local_size_x = GROUP_SIZE) in;

layout(push_constant) uniform Figure {
    uint vertex_count;
    uint first_joint_row;
    uint first_weight_row;
    uint is_skinned;
} figure;

// For every figure: the three rows of each joint's matrix, and then its morph weights, four to a row.
layout(set = 0, binding = 0, std430) readonly buffer Poses { vec4 rows[]; } poses;

// A record for each vertex. RestChunk in upload/deformation.rs draws the layout.
layout(set = 1, binding = 0, std430) readonly buffer Rest { uint words[]; } rest;

// These two match upload/geometry.rs. They use no vec3, which would be padded.
struct GeometryVertex {
    float x, y, z;
    uint normal_xy, normal_z;
};

struct AttributeVertex {
    vec4 uvs;
    uvec2 tangent;
    uvec2 color;
};

layout(set = 1, binding = 1, std430) writeonly buffer Geometry { GeometryVertex vertices[]; } geometry;
layout(set = 1, binding = 2, std430) writeonly buffer Attributes { AttributeVertex vertices[]; } attributes;

struct Vertex {
    vec3 position;
    vec3 normal;
    vec4 tangent;
    vec4 color;
};

// The word of this thread's record that is read next.
uint cursor;

uint next_uint() {
    return rest.words[cursor++];
}

float next_float() {
    return uintBitsToFloat(next_uint());
}

vec3 next_vec3() {
    float x = next_float();
    float y = next_float();
    return vec3(x, y, next_float());
}

vec4 next_vec4() {
    vec3 xyz = next_vec3();
    return vec4(xyz, next_float());
}

// A direction can shrink to nothing, and a mesh with no normals or tangents has zeros for them.
vec3 unit_or(vec3 vector, vec3 fallback) {
    float square = dot(vector, vector);
    return square > 1e-36 ? vector * inversesqrt(square) : fallback;
}

Vertex morphed(Vertex at_rest) {
    Vertex vertex = at_rest;
    for (uint left = next_uint(); left > 0; left--) {
        uint target = next_uint();
        float weight = poses.rows[figure.first_weight_row + target / 4][target % 4];
        vertex.position += weight * next_vec3();
        vertex.normal += weight * next_vec3();
        vertex.tangent.xyz += weight * next_vec3();
        vertex.color += weight * next_vec4();
    }
    vertex.normal = unit_or(vertex.normal, at_rest.normal);
    vertex.tangent.xyz = unit_or(vertex.tangent.xyz, at_rest.tangent.xyz);
    return vertex;
}

Vertex skinned(Vertex vertex) {
    // Its columns are the rows of the blended matrix, so a vector goes on its left, as in Direct3D.
    mat3x4 blend = mat3x4(0.0);
    for (uint left = next_uint(); left > 0; left--) {
        uint row = figure.first_joint_row + 3 * next_uint();
        blend += next_float() * mat3x4(poses.rows[row], poses.rows[row + 1], poses.rows[row + 2]);
    }
    vertex.position = vec4(vertex.position, 1.0) * blend;

    // The cofactors are the inverse transpose times the determinant, and exist even if the joints flatten the mesh.
    mat3 axes = mat3(blend);
    mat3 cofactors = mat3(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    float mirror = dot(axes[0], cofactors[0]) < 0.0 ? -1.0 : 1.0;
    vertex.normal = unit_or(vertex.normal * cofactors * mirror, vertex.normal);
    vertex.tangent = vec4(unit_or(vertex.tangent.xyz * axes, vertex.tangent.xyz), vertex.tangent.w * mirror);
    return vertex;
}

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= figure.vertex_count) {
        return;
    }

    // The records follow the table of their starts, which has a word for each vertex.
    cursor = figure.vertex_count + rest.words[index];
    Vertex vertex;
    vertex.position = next_vec3();
    vertex.normal = next_vec3();
    vertex.tangent = next_vec4();
    vertex.color = next_vec4();

    vertex = morphed(vertex);
    if (figure.is_skinned != 0) {
        vertex = skinned(vertex);
    }

    // Packing clamps, which keeps a morphed colour between 0 and 1 as glTF asks.
    uint normal_xy = packSnorm2x16(vertex.normal.xy);
    uint normal_z = packSnorm2x16(vec2(vertex.normal.z, 0.0));
    vec3 position = vertex.position;
    geometry.vertices[index] = GeometryVertex(position.x, position.y, position.z, normal_xy, normal_z);
    attributes.vertices[index].tangent = uvec2(packSnorm2x16(vertex.tangent.xy), packSnorm2x16(vertex.tangent.zw));
    attributes.vertices[index].color = uvec2(packUnorm2x16(vertex.color.rg), packUnorm2x16(vertex.color.ba));
}
