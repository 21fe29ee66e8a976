//! As in Direct3D, a read outside a resource gives zero, and a write there is dropped.

use super::harness::*;
use super::*;

#[test]
fn a_load_outside_a_texture_gives_zero() {
    let text = "
        Texture2DArray image : register(t0);
        StructuredBuffer<float4> places : register(t1);
        RWStructuredBuffer<uint> colors : register(u0);
        [numthreads(1, 1, 1)] void cs(uint3 id : SV_GroupID) {
            colors[id.x] = pack(image.Load(int4(places[id.x])));
        }";
    let inside: [[i16; 4]; 2] = [[1, 1, 1, 0], [0, 0, 0, 1]];
    let outside = [
        [2, 0, 0, 0],
        [-1, 0, 0, 0],
        [0, 2, 0, 0],
        [0, -1, 0, 0],
        [0, 0, 2, 0],
        [1, 0, 0, 1],
        [30_000, 30_000, 0, 0],
    ];
    let places: Vec<_> = inside.into_iter().chain(outside).map(|place| place.map(f32::from)).collect();
    each_device(|device| {
        let desc = TextureDesc::new("white", [2, 2], UNORM).layers(2).levels(2);
        let image = device.create_texture(desc, [WHITE; 10].as_flattened()).unwrap();
        let colors = look_up(device, &kernel(device, text), &image, &nearest(device), &places);
        assert_eq!(colors[..2], [WHITE; 2]);
        assert_eq!(colors[2..], [NOTHING; 7]);
    });
}

#[test]
fn a_load_outside_a_buffers_view_gives_zero() {
    let text = "
        StructuredBuffer<uint> structured : register(t0);
        ByteAddressBuffer raw : register(t1);
        Buffer<uint> typed : register(t2);
        RWStructuredBuffer<uint4> loads : register(u0);
        [numthreads(4, 1, 1)] void cs(uint id : SV_GroupIndex) {
            uint index = loads[id].x;
            loads[id] = uint4(index, structured[index], raw.Load(4 * index), typed[index]);
        }";
    each_device(|device| {
        let usage = Usage::STORAGE_BUFFER | Usage::UNIFORM_TEXEL_BUFFER;
        let sevens = device.create_buffer("sevens", usage, &[7_u32; 64]).unwrap();
        let view = sevens.slice(0..64);
        let loads = storage(device, "loads", &[15_u32, 16, 63, 1_000_000].map(|index| [index, 9, 9, 9]));
        let resources = [
            ("t0", view.into()),
            ("t1", view.into()),
            ("t2", Resource::typed(view, vk::Format::R32_UINT)),
            ("u0", (&loads).into()),
        ];
        run_kernel(device, &kernel(device, text), &resources, 1).unwrap();
        let expected = [[15, 7, 7, 7], [16, 0, 0, 0], [63, 0, 0, 0], [1_000_000, 0, 0, 0]];
        assert_eq!(contents::<[u32; 4]>(device, &loads), expected);
    });
}

/// Programs round their number of groups up, and rely on this for the threads that are left over.
#[test]
fn threads_beyond_the_edge_read_zero_and_write_nothing() {
    let text = "
        RWTexture2D<uint> image : register(u0);
        RWStructuredBuffer<uint> numbers : register(u1);
        RWStructuredBuffer<uint> seen : register(u2);
        [numthreads(8, 1, 1)] void cs(uint id : SV_GroupIndex) {
            seen[id] = image[uint2(id, 0)];
            image[uint2(id, 0)] = id + 1;
            numbers[id] = id + 1;
        }";
    each_device(|device| {
        let desc = TextureDesc::new("image", [3, 2], vk::Format::R32_UINT).storage();
        let image = device.create_texture(desc, [9_u32.to_ne_bytes(); 6].as_flattened()).unwrap();
        let [numbers, seen] = ["numbers", "seen"].map(|name| storage(device, name, &[9_u32; 8]));
        let resources =
            [("u0", (&image).into()), ("u1", numbers.slice(0..16).into()), ("u2", (&seen).into())];
        run_kernel(device, &kernel(device, text), &resources, 1).unwrap();
        assert_eq!(contents::<u32>(device, &seen), [9, 9, 9, 0, 0, 0, 0, 0]);
        assert_eq!(texels(device, &image), [1_u32, 2, 3, 9, 9, 9].map(u32::to_ne_bytes));
        assert_eq!(contents::<u32>(device, &numbers), [1, 2, 3, 4, 9, 9, 9, 9]);
    });
}
