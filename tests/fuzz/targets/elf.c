/* Fuzzes the ELF loader: whatever it accepts must map, and be readable wherever it is mapped. */
#include <sys/mman.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/elf/elf_image.h"
#include "frontend/linux/services/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void map_and_check(const struct elf_image *image, int descriptor)
{
    struct error error;
    struct address_space *space = address_space_create(&error);
    uint64_t bias = image->movable ? align_down(MOVABLE_PROGRAM_START, image->alignment) : 0;
    const struct mapping file = {.path = "fuzzed", .file_id = 1};
    INVARIANT(space && elf_image_map(image, descriptor, &file, bias, space) == 0);

    for (const struct mapping *mapping = address_space_next(space, 0); mapping;
         mapping = address_space_next(space, mapping->end)) {
        uint8_t byte;
        INVARIANT(mapping->start >= image->start + bias && mapping->end <= image->end + bias);
        INVARIANT(address_space_read(space, mapping->end - 1, &byte, 1) ==
                  ((mapping->flags & PAGE_READ) != 0));
    }
    INVARIANT(address_space_next(space, image->entry + bias)->start <= image->entry + bias);
    address_space_destroy(space);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct elf_image image;
    struct error error;
    int descriptor = memfd_create("fuzzed", 0);
    INVARIANT(write(descriptor, data, size) == (ssize_t)size);
    if (elf_image_read(descriptor, &isa_x86_64_v3, &image, &error))
        map_and_check(&image, descriptor);
    else
        INVARIANT(error.status == STATUS_CANNOT_LOAD);
    close(descriptor);
    return 0;
}
