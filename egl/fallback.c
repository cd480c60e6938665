/*
 * Keeps the system's EGL vendors out of a process that has loaded the layer.
 *
 * The command lists their files after ours, for a process that cannot load us: a 32-bit one, or one in a sandbox.
 * But libEGL loads every vendor that is listed. It would offer the program their devices and displays as if they were
 * ours, and pass eglReleaseThread to the driver behind our back. Its interface has no way to end the list, so we
 * replace the address of dlopen in its table of imports. It loads nothing but vendors.
 */
#include "egl/entry.h"

#include "core/base/util.h"
#include "core/settings/log.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void *open_own_vendor(const char *file, int flags)
{
    return !file || flags & RTLD_NOLOAD || strstr(file, "libEGL_quadbuf") ? dlopen(file, flags) : NULL;
}

struct search {
    uintptr_t inside; /* an address in libEGL */
    bool replaced;
};

static bool segment_holds(const struct dl_phdr_info *object, ElfW(Word) type, uintptr_t address)
{
    for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
        if (segment->p_type == type && address - (object->dlpi_addr + segment->p_vaddr) < segment->p_memsz) {
            return true;
        }
    }
    return false;
}

static bool replace(const struct dl_phdr_info *object, void **import)
{
    size_t size = (size_t)sysconf(_SC_PAGESIZE);
    uintptr_t page = (uintptr_t)import / size * size;
    /* The loader protects only those pages that the range fills to their end. */
    bool is_protected = segment_holds(object, PT_GNU_RELRO, page + size - 1);

    if (is_protected && mprotect((void *)page, size, PROT_READ | PROT_WRITE) != 0) {
        return false;
    }
    *import = (void *)open_own_vendor;
    if (is_protected) {
        mprotect((void *)page, size, PROT_READ);
    }
    return true;
}

/* libEGL has just opened us, so the address is filled in even with lazy binding. */
static int replace_in_libegl(struct dl_phdr_info *object, size_t size, void *data)
{
    struct search *search = data;

    (void)size;
    if (!segment_holds(object, PT_LOAD, search->inside)) {
        return false;
    }
    for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        void **word = (void **)(start / sizeof(void *) * sizeof(void *));

        for (; segment->p_type == PT_LOAD && segment->p_flags & PF_W &&
               (uintptr_t)(word + 1) <= start + segment->p_filesz;
             word++) {
            search->replaced |= *word == (void *)dlopen && replace(object, word);
        }
    }
    return true;
}

/*
 * NVIDIA's Vulkan driver starts libEGL, and needs to find NVIDIA's own vendor there. That the driver is loaded says
 * nothing: it is also the GLX vendor that prime-run names.
 */
static bool is_started_by_vulkan(void)
{
    void *callers[32];
    bool found = false;

    for (int i = backtrace(callers, QB_COUNT(callers)); i-- > 0;) {
        Dl_info caller;

        found |= dladdr(callers[i], &caller) && strstr(caller.dli_fname, "libGLX_nvidia.so");
    }
    return found;
}

void egl_exclude_fallback_vendors(const void *in_libegl)
{
    struct search search = {.inside = (uintptr_t)in_libegl};

    if (is_started_by_vulkan()) {
        qb_info("the Vulkan driver has started EGL, so the system's EGL vendors are loaded behind the layer");
        return;
    }
    dl_iterate_phdr(replace_in_libegl, &search);
    if (!search.replaced) {
        qb_info("cannot keep the system's EGL vendors out of this libEGL: a display on one of their devices is not the "
                "layer's");
    }
}
