#include "preload/script_time.h"

#include "core/base/util.h"
#include "core/settings/frame_clock.h"
#include "preload/interpose.h"

#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* A script that has looked at a standing clock so often is in a loop without a sleep, and gets real time. */
enum { PATIENT_LOOKS = 50 };

/* Reads that are closer together are one look. */
#define LOOK_LENGTH MILLISECOND

/* Some can load libraries, but none draws. */
static const char *const followers[] = {"sh", "bash", "dash", "ksh", "mksh", "zsh", "fish", "date"};

static struct qb_script_clock *_Atomic shared;
static _Atomic bool has_left;

static bool follows;
static _Atomic bool will_look;
static int64_t offset; /* the script's time at this process's 0 */

/* In another PID namespace the path may name any file, so only one with the command's seals and size is taken. */
static struct qb_script_clock *map_clock(void)
{
    const char *path = getenv(QB_SCRIPT_CLOCK_VARIABLE);
    struct stat status;

    if (!path || stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size != QB_SCRIPT_CLOCK_SIZE) {
        return NULL;
    }
    int fd = open(path, O_RDWR | O_CLOEXEC);

    if (fd < 0) {
        return NULL;
    }
    void *memory = fcntl(fd, F_GET_SEALS) == QB_SCRIPT_CLOCK_SEALS
                       ? mmap(NULL, QB_SCRIPT_CLOCK_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)
                       : MAP_FAILED;

    close(fd);
    return memory == MAP_FAILED ? NULL : memory;
}

/* Nothing reaches the layer without dlopen: if the program does not call it, libglvnd does. */
static int names_dlopen(struct dl_phdr_info *object, size_t size, void *unused)
{
    const char *name = basename(object->dlpi_name);
    uintptr_t strings = 0, length = 0;

    (void)size, (void)unused;
    if (strncmp(name, "libc.so", 7) == 0 || strncmp(name, "ld-", 3) == 0 ||
        strncmp(name, "libquadbuf-preload", 18) == 0) {
        return false;
    }
    for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
        for (const ElfW(Dyn) *entry = (const void *)(object->dlpi_addr + segment->p_vaddr);
             segment->p_type == PT_DYNAMIC && entry->d_tag != DT_NULL; entry++) {
            strings = entry->d_tag == DT_STRTAB ? entry->d_un.d_ptr : strings;
            length = entry->d_tag == DT_STRSZ ? entry->d_un.d_val : length;
        }
    }
    strings += strings < object->dlpi_addr ? object->dlpi_addr : 0; /* the loader leaves a read-only table as it is */
    return strings && memmem((const void *)strings, length, "dlopen", sizeof("dlopen")) != NULL;
}

int64_t preload_join_script(void)
{
    int error = errno;
    struct qb_script_clock *clock = preload_thread_is_program() ? map_clock() : NULL;

    errno = error;
    if (!clock) {
        return 0;
    }
    for (size_t i = 0; i < QB_COUNT(followers); i++) {
        follows = follows || strcmp(program_invocation_short_name, followers[i]) == 0;
    }
    bool may_draw = !follows && dl_iterate_phdr(names_dlopen, NULL);
    int64_t time = clock->time;

    will_look = !may_draw;
    offset = may_draw ? time : 0;
    shared = clock;
    return time - offset;
}

void preload_leave_script(void)
{
    has_left = true;
}

int64_t preload_script_time(void)
{
    const struct qb_script_clock *clock = shared;

    return clock && follows ? clock->time : 0;
}

void preload_script_note_wait(int64_t now)
{
    struct qb_script_clock *clock = shared;

    if (clock && !has_left && offset + now > clock->time) {
        raise_time(&clock->time, earlier(offset + now, FOREVER));
        clock->looks = 0;
    }
}

void preload_script_note_read(void)
{
    struct qb_script_clock *clock = shared;

    if (!clock || !will_look) {
        return;
    }
    int64_t real_now = preload_real_time(CLOCK_MONOTONIC), since = real_now - clock->last_look;

    will_look = follows;
    if (since >= LOOK_LENGTH) {
        clock->last_look = real_now;
        clock->time += ++clock->looks > PATIENT_LOOKS ? since : 0;
    }
}

/* Programs may stall side by side, and each moment counts once. */
void preload_script_note_stall(int64_t since)
{
    struct qb_script_clock *clock = shared;
    int64_t real_now = preload_real_time(CLOCK_MONOTONIC);

    if (clock && has_left && real_now > since) {
        clock->stalled += later(real_now - later(atomic_exchange(&clock->stalled_until, real_now), since), 0);
    }
}
