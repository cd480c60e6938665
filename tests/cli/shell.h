/* Runs command lines as a user would: through sh, in an empty folder, with the build tree's programs on the PATH. */
#pragma once

#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include "cli/image/raster.h"

/* `says` and `prints` are fnmatch patterns for all of standard error and of standard output; NULL means empty. */
struct shell_case {
    const char *line;
    int status;
    const char *says, *prints;
};

/* Gives each test of the case a folder of its own to be in. $SOURCE is the source tree, and $BUILD the build tree. */
void use_scratch_folder(TCase *tests);

/* The same, with an Xvfb and a Weston that all such cases share. */
void use_servers(TCase *tests);

struct child shell_start(const char *line);
void shell_check(struct shell_case expected);

#define SHELL(...) shell_check((struct shell_case){.line = __VA_ARGS__})

/* Waits until another process has made the file. */
void await_file(const char *path);

/* The caller frees it. `size` may be NULL. */
char *read_file(const char *path, size_t *size);

/* The caller frees its data. */
struct qb_raster read_picture(const char *path);

/* One channel of a picture that was read, at the picture's own depth. */
int picture_channel(const struct qb_raster *image, int x, int y, int channel);

/* Only root can take on another identity. */
void skip_unless_root(void);
