// A Vulkan driver that lets a whole program run on RADV, AMD's driver in Mesa, with no graphics card.
//
// RADV_FORCE_FAMILY gives RADV a null device with a real card's features, limits, formats and shader compiler.
// That device has no memory, images or semaphores, and crashes when it is asked for them. This file makes those
// up, and passes every other call on. Nothing is drawn or timed, and whatever is read back is zero.

#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetDeviceProcAddr radv_get_device_proc_addr;

static void *radv_symbol(const char *name) {
    return dlsym(dlopen("libvulkan_radeon.so", RTLD_NOW), name);
}

// Objects

// What a made-up handle points to.
typedef struct {
    VkDeviceSize size; // Of a buffer or an image.
    uint64_t value;    // Of a timeline semaphore.
} Object;

static VkResult create_with_size(VkDeviceSize size, Object **object) {
    *object = malloc(sizeof(Object));
    if (!*object) return VK_ERROR_OUT_OF_HOST_MEMORY;
    **object = (Object){.size = size};
    return VK_SUCCESS;
}

static VkResult create(VkDevice device, const void *info, const void *allocator, Object **object) {
    return create_with_size(0, object);
}

static VkResult create_buffer(VkDevice device, const VkBufferCreateInfo *info, const void *allocator, Object **buffer) {
    return create_with_size(info->size, buffer);
}

// No texel is ever stored, so the size need only be plausible: eight bytes for each sample of the first level.
static VkResult create_image(VkDevice device, const VkImageCreateInfo *info, const void *allocator, Object **image) {
    VkDeviceSize texels = (VkDeviceSize)info->extent.width * info->extent.height * info->extent.depth;
    return create_with_size(8 * texels * info->arrayLayers * info->samples, image);
}

static void destroy(VkDevice device, void *object, const void *allocator) {
    free(object);
}

static VkResult allocate_descriptor_sets(VkDevice device, const VkDescriptorSetAllocateInfo *info, uint64_t *sets) {
    static uint64_t last_handle;
    for (uint32_t i = 0; i < info->descriptorSetCount; i++) sets[i] = ++last_handle;
    return VK_SUCCESS;
}

// Memory

enum { VIDEO_HEAP, SYSTEM_HEAP, WINDOW_HEAP };
enum { MAPPABLE = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT };
enum { ALIGNMENT = 256 };

// A discrete card's memory, of which the CPU can reach only a window of 256 MiB.
static const VkPhysicalDeviceMemoryProperties MEMORY = {
    .memoryTypeCount = 4,
    .memoryTypes = {
        {VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, VIDEO_HEAP},
        {MAPPABLE, SYSTEM_HEAP},
        {MAPPABLE | VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, WINDOW_HEAP},
        {MAPPABLE | VK_MEMORY_PROPERTY_HOST_CACHED_BIT, SYSTEM_HEAP},
    },
    .memoryHeapCount = 3,
    .memoryHeaps = {
        [VIDEO_HEAP] = {8ull << 30, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT},
        [SYSTEM_HEAP] = {16ull << 30, 0},
        [WINDOW_HEAP] = {256ull << 20, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT},
    },
};

static void get_memory_properties(VkPhysicalDevice adapter, VkPhysicalDeviceMemoryProperties *properties) {
    *properties = MEMORY;
}

static void get_memory_properties2(VkPhysicalDevice adapter, VkPhysicalDeviceMemoryProperties2 *properties) {
    properties->memoryProperties = MEMORY;
}

static void get_requirements(VkDevice device, const Object *object, VkMemoryRequirements *requirements) {
    requirements->size = (object->size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    requirements->alignment = ALIGNMENT;
    requirements->memoryTypeBits = (1 << MEMORY.memoryTypeCount) - 1;
}

static void get_buffer_requirements2(VkDevice device, const VkBufferMemoryRequirementsInfo2 *info,
                                     VkMemoryRequirements2 *requirements) {
    get_requirements(device, (Object *)info->buffer, &requirements->memoryRequirements);
}

static void get_image_requirements2(VkDevice device, const VkImageMemoryRequirementsInfo2 *info,
                                    VkMemoryRequirements2 *requirements) {
    get_requirements(device, (Object *)info->image, &requirements->memoryRequirements);
}

// Memory that cannot be mapped is never touched, so a large image takes none of this machine's.
static VkResult allocate_memory(VkDevice device, const VkMemoryAllocateInfo *info, const void *allocator, void **memory) {
    int is_mappable = MEMORY.memoryTypes[info->memoryTypeIndex].propertyFlags & MAPPABLE;
    *memory = calloc(1, is_mappable ? info->allocationSize : 1);
    return *memory ? VK_SUCCESS : VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

static VkResult map_memory(VkDevice device, char *memory, VkDeviceSize offset, VkDeviceSize size,
                           VkMemoryMapFlags flags, void **data) {
    *data = memory + offset;
    return VK_SUCCESS;
}

// Work, which is finished as soon as it is submitted

static VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo2 *submits, VkFence fence) {
    for (uint32_t i = 0; i < count; i++) {
        for (uint32_t k = 0; k < submits[i].signalSemaphoreInfoCount; k++) {
            const VkSemaphoreSubmitInfo *signal = &submits[i].pSignalSemaphoreInfos[k];
            ((Object *)signal->semaphore)->value = signal->value;
        }
    }
    return VK_SUCCESS;
}

static VkResult get_semaphore_value(VkDevice device, const Object *semaphore, uint64_t *value) {
    *value = semaphore->value;
    return VK_SUCCESS;
}

static VkResult get_query_results(VkDevice device, VkQueryPool pool, uint32_t first, uint32_t count, size_t size,
                                  void *data, VkDeviceSize stride, VkQueryResultFlags flags) {
    memset(data, 0, size);
    return VK_SUCCESS;
}

// This stands in for calls with any arguments, as on Linux the caller clears those away.
static VkResult succeed(void) {
    return VK_SUCCESS;
}

// Finding functions

static PFN_vkVoidFunction get_device_proc_addr(VkDevice device, const char *name);

static const struct {
    const char *name;
    void *function;
} REPLACED[] = {
    {"vkGetDeviceProcAddr", get_device_proc_addr},
    {"vkCreateBuffer", create_buffer},  {"vkDestroyBuffer", destroy},
    {"vkCreateImage", create_image},    {"vkDestroyImage", destroy},
    {"vkCreateBufferView", create},     {"vkDestroyBufferView", destroy},
    {"vkCreateImageView", create},      {"vkDestroyImageView", destroy},
    {"vkCreateSampler", create},        {"vkDestroySampler", destroy},
    {"vkCreateDescriptorPool", create}, {"vkDestroyDescriptorPool", destroy},
    {"vkCreateQueryPool", create},      {"vkDestroyQueryPool", destroy},
    {"vkCreateSemaphore", create},      {"vkDestroySemaphore", destroy},
    {"vkCreateFence", create},          {"vkDestroyFence", destroy},
    {"vkAllocateMemory", allocate_memory}, {"vkFreeMemory", destroy},
    {"vkAllocateDescriptorSets", allocate_descriptor_sets},
    {"vkGetPhysicalDeviceMemoryProperties", get_memory_properties},
    {"vkGetPhysicalDeviceMemoryProperties2", get_memory_properties2},
    {"vkGetBufferMemoryRequirements", get_requirements},
    {"vkGetImageMemoryRequirements", get_requirements},
    {"vkGetBufferMemoryRequirements2", get_buffer_requirements2},
    {"vkGetImageMemoryRequirements2", get_image_requirements2},
    {"vkMapMemory", map_memory},
    {"vkQueueSubmit2", submit},
    {"vkGetSemaphoreCounterValue", get_semaphore_value},
    {"vkGetQueryPoolResults", get_query_results},
};

// A call whose name starts with one of these does nothing.
static const char *const IGNORED[] = {
    "vkBeginCommandBuffer", "vkBind", "vkCmd", "vkDeviceWaitIdle", "vkEndCommandBuffer", "vkFlush",
    "vkFreeDescriptorSets", "vkGetFenceStatus", "vkInvalidate", "vkQueue", "vkReset", "vkSetDebug",
    "vkUnmapMemory", "vkUpdateDescriptor", "vkWait",
};

// NULL for a function that is left to RADV.
static PFN_vkVoidFunction find_stand_in(const char *name) {
    for (size_t i = 0; i < sizeof REPLACED / sizeof *REPLACED; i++) {
        if (strcmp(name, REPLACED[i].name) == 0) return (PFN_vkVoidFunction)REPLACED[i].function;
    }
    for (size_t i = 0; i < sizeof IGNORED / sizeof *IGNORED; i++) {
        if (strncmp(name, IGNORED[i], strlen(IGNORED[i])) == 0) return (PFN_vkVoidFunction)succeed;
    }
    return NULL;
}

static PFN_vkVoidFunction get_device_proc_addr(VkDevice device, const char *name) {
    PFN_vkVoidFunction stand_in = find_stand_in(name);
    return stand_in ? stand_in : radv_get_device_proc_addr(device, name);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    PFN_vkGetInstanceProcAddr radv = radv_symbol("vk_icdGetInstanceProcAddr");
    if (instance) radv_get_device_proc_addr = (PFN_vkGetDeviceProcAddr)radv(instance, "vkGetDeviceProcAddr");
    PFN_vkVoidFunction stand_in = find_stand_in(name);
    return stand_in ? stand_in : radv(instance, name);
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    VkResult (*radv)(uint32_t *) = radv_symbol("vk_icdNegotiateLoaderICDInterfaceVersion");
    return radv(version);
}
