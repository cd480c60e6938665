#include "tests/faults/allocations.h"

#include "core/base/khronos.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static atomic_long countdown = LONG_MAX;
static atomic_bool failure_lasts;
static const char *_Atomic first_failure;

static bool fails(const char *function)
{
    long left = countdown--;

    if (left == 0) {
        first_failure = function;
    } else if (left > 0 || !failure_lasts) {
        return false;
    }
    errno = ENOMEM;
    return true;
}

#define FAILING(type, name, failure, parameters, ...)                                                                  \
    static type failing_##name parameters                                                                              \
    {                                                                                                                  \
        return fails(#name) ? (failure) : name(__VA_ARGS__);                                                           \
    }

FAILING(void *, malloc, NULL, (size_t size), size)
FAILING(void *, calloc, NULL, (size_t count, size_t size), count, size)
FAILING(void *, realloc, NULL, (void *block, size_t size), block, size)
FAILING(void *, reallocarray, NULL, (void *block, size_t count, size_t size), block, count, size)
FAILING(void *, aligned_alloc, NULL, (size_t alignment, size_t size), alignment, size)
FAILING(int, posix_memalign, ENOMEM, (void **block, size_t alignment, size_t size), block, alignment, size)
FAILING(char *, strdup, NULL, (const char *text), text)
FAILING(char *, strndup, NULL, (const char *text, size_t size), text, size)
FAILING(void *, mmap, MAP_FAILED, (void *address, size_t size, int access, int flags, int fd, off_t offset), address,
        size, access, flags, fd, offset)
FAILING(int, memfd_create, -1, (const char *name, unsigned flags), name, flags)
FAILING(int, ftruncate, -1, (int fd, off_t size), fd, size)
FAILING(int, pthread_create, EAGAIN,
        (pthread_t * thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument), thread,
        attributes, start, argument)

static int QB_PRINTF(2) failing_asprintf(char **text, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    int length = fails("asprintf") ? -1 : vasprintf(text, format, arguments);
    va_end(arguments);
    return length;
}

static qb_function replacement(const char *name)
{
#define ROW(function)                                                                                                  \
    {                                                                                                                  \
#function, (qb_function)failing_##function                                                                     \
    }
    static const struct {
        const char *name;
        qb_function function;
    } rows[] = {ROW(malloc),         ROW(calloc),    ROW(realloc), ROW(reallocarray), ROW(aligned_alloc),
                ROW(posix_memalign), ROW(strdup),    ROW(strndup), ROW(mmap),         ROW(memfd_create),
                ROW(pthread_create), ROW(ftruncate), ROW(asprintf)};

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        if (strcmp(rows[i].name, name) == 0) {
            return rows[i].function;
        }
    }
    return NULL;
}

/* The loader has already turned the addresses among these into absolute ones. */
static uintptr_t dynamic_entry(const struct link_map *library, int tag)
{
    for (const Elf64_Dyn *entry = library->l_ld; entry->d_tag != DT_NULL; entry++) {
        if (entry->d_tag == tag) {
            return entry->d_un.d_ptr;
        }
    }
    return 0;
}

static int rewrite_imports(const struct link_map *library, int table_tag, int size_tag)
{
    const Elf64_Rela *table = (const Elf64_Rela *)dynamic_entry(library, table_tag);
    const Elf64_Sym *symbols = (const Elf64_Sym *)dynamic_entry(library, DT_SYMTAB);
    const char *names = (const char *)dynamic_entry(library, DT_STRTAB);
    uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    int count = 0;

    for (size_t i = 0; table && symbols && i < dynamic_entry(library, size_tag) / sizeof(*table); i++) {
        qb_function function = replacement(names + symbols[ELF64_R_SYM(table[i].r_info)].st_name);
        uintptr_t slot = library->l_addr + table[i].r_offset;

        if (function) {
            REQUIRE(mprotect((void *)(slot - slot % page), page, PROT_READ | PROT_WRITE) == 0, "cannot write imports");
            *(qb_function *)slot = function;
            count++;
        }
    }
    return count;
}

void allocations_intercept(void)
{
    static const char *const libraries[] = {"lib/quadbuf/libquadbuf-core.so.0", "lib/quadbuf/libGLX_quadbuf.so.0",
                                            "lib/quadbuf/libEGL_quadbuf.so.0"};

    for (size_t i = 0; i < QB_COUNT(libraries); i++) {
        void *handle = dlopen(build_path(libraries[i]).text, RTLD_NOW);
        struct link_map *library = NULL;

        REQUIRE(handle && dlinfo(handle, RTLD_DI_LINKMAP, &library) == 0, "%s", dlerror());
        int count = rewrite_imports(library, DT_JMPREL, DT_PLTRELSZ) + rewrite_imports(library, DT_RELA, DT_RELASZ);
        REQUIRE(count > 0, "%s imports no allocator", libraries[i]);
    }
}

void allocations_fail_after(long count, bool lasting)
{
    first_failure = NULL;
    failure_lasts = lasting;
    countdown = count;
}

const char *allocations_restore(void)
{
    countdown = LONG_MAX;
    return first_failure;
}
