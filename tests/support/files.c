#include "tests/support/files.h"

#include "tests/support/require.h"

#include <errno.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct path path_format(const char *format, ...)
{
    struct path path;
    va_list arguments;

    va_start(arguments, format);
    int length = vsnprintf(path.text, sizeof(path.text), format, arguments);
    va_end(arguments);
    REQUIRE(length >= 0 && length < PATH_MAX, "a path is too long");
    return path;
}

struct path build_path(const char *relative)
{
    struct path self = {0};
    char *tests = NULL;

    REQUIRE(readlink("/proc/self/exe", self.text, sizeof(self.text) - 1) > 0, "/proc/self/exe: %s", strerror(errno));
    for (char *at = self.text; (at = strstr(at, "/tests/")); at++) {
        tests = at;
    }
    REQUIRE(tests, "%s is not in a build tree", self.text);
    *tests = '\0';
    return path_format("%s/%s", self.text, relative);
}

struct path scratch_create(void)
{
    const char *parent = getenv("TMPDIR");
    struct path folder = path_format("%s/quadbuf-test-XXXXXX", parent ? parent : "/tmp");

    REQUIRE(mkdtemp(folder.text), "%s: %s", folder.text, strerror(errno));
    return folder;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

void scratch_remove(const char *folder)
{
    enum { OPEN_FOLDERS = 16 };

    REQUIRE(nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) == 0, "%s: %s", folder, strerror(errno));
}

char *file_contents(int fd, size_t *size)
{
    struct stat status;

    REQUIRE(fstat(fd, &status) == 0, "fstat: %s", strerror(errno));
    char *contents = require_memory((size_t)status.st_size + 1, 1);
    REQUIRE(pread(fd, contents, (size_t)status.st_size, 0) == status.st_size, "a file was read short");
    if (size) {
        *size = (size_t)status.st_size;
    }
    return contents;
}
