#include "preload/tasks.h"

#include "core/base/util.h"
#include "preload/interpose.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

struct task_file {
    char text[4096];
};

static _Atomic bool is_sandboxed;

void preload_note_sandbox(void)
{
    is_sandboxed = true;
}

int prctl(int option, ...)
{
    unsigned long arguments[4];
    va_list list;

    va_start(list, option);
    for (size_t i = 0; i < QB_COUNT(arguments); i++) {
        arguments[i] = va_arg(list, unsigned long);
    }
    va_end(list);
    if (option == PR_SET_SECCOMP && arguments[1] != 0) { /* without a filter it is only a probe */
        preload_note_sandbox();
    }
    return NEXT(prctl)(option, arguments[0], arguments[1], arguments[2], arguments[3]);
}

static long open_for_reading(const char *path)
{
    return is_sandboxed ? -1 : NEXT(syscall)(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
}

/* The text is empty if there is no such file. */
static void read_task_file(struct task_file *file, pid_t process, pid_t thread, const char *name)
{
    int error = errno;
    char path[64];

    if (process == 0) {
        snprintf(path, sizeof(path), "/proc/self/task/%d/%s", thread, name);
    } else {
        snprintf(path, sizeof(path), "/proc/%d/task/%d/%s", process, thread, name);
    }
    long fd = open_for_reading(path);
    long size = fd >= 0 ? NEXT(syscall)(SYS_read, fd, file->text, sizeof(file->text) - 1) : 0;

    file->text[size > 0 ? size : 0] = '\0';
    if (fd >= 0) {
        NEXT(syscall)(SYS_close, fd);
    }
    errno = error;
}

static const char *value_of(const struct task_file *file, const char *label)
{
    const char *line = strstr(file->text, label);

    return line ? line + strlen(label) : "";
}

struct task_status preload_task_status(pid_t process, pid_t thread)
{
    struct task_file file;

    read_task_file(&file, process, thread, "status");
    /* The threads that write Mesa's shader cache have the lowest priority, and nothing waits for them. */
    if (strstr(file.text, "disk$")) {
        return (struct task_status){0};
    }
    char state = *value_of(&file, "\nState:\t");

    return (struct task_status){.is_busy = state == 'R' || state == 'D',
                                .sleeps = strtoull(value_of(&file, "\nvoluntary_ctxt_switches:"), NULL, 10)};
}

bool preload_each_task(bool (*visit)(pid_t thread, void *data), void *data)
{
    _Alignas(struct dirent64) char entries[1024];
    int error = errno;
    long fd = open_for_reading("/proc/self/task"), size;
    bool goes_on = true;

    while (fd >= 0 && goes_on && (size = NEXT(syscall)(SYS_getdents64, fd, entries, sizeof(entries))) > 0) {
        for (long offset = 0; goes_on && offset < size;) {
            const struct dirent64 *entry = (const struct dirent64 *)(entries + offset);

            goes_on = entry->d_name[0] == '.' || visit((pid_t)strtol(entry->d_name, NULL, 10), data);
            offset += entry->d_reclen;
        }
    }
    if (fd >= 0) {
        NEXT(syscall)(SYS_close, fd);
    }
    errno = error;
    return goes_on;
}

bool preload_task_has_busy_child(pid_t thread)
{
    pid_t found[64] = {thread};
    size_t count = 1;

    for (size_t i = 0; i < count; i++) {
        struct task_file file;
        pid_t child;

        read_task_file(&file, i == 0 ? 0 : found[i], found[i], "children");
        for (char *rest = file.text; count < QB_COUNT(found) && (child = (pid_t)strtol(rest, &rest, 10)) > 0;) {
            if (preload_task_status(child, child).is_busy) {
                return true;
            }
            found[count++] = child;
        }
    }
    return false;
}

int preload_descriptor_table_size(void)
{
    struct task_file file;

    read_task_file(&file, 0, gettid(), "status");
    return (int)strtol(value_of(&file, "\nFDSize:"), NULL, 10);
}
