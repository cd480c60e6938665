#include "tests/cli/shell.h"

#include "cli/run/supervisor.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 60 };

static struct path source, scratch;
static struct supervisor supervisor;
static pid_t supervisor_owner;

static void enter_scratch(void)
{
    struct path build = build_path(".");

    REQUIRE(getcwd(source.text, sizeof(source.text)), "no working directory");
    setenv("SOURCE", source.text, true);
    setenv("BUILD", build.text, true);
    setenv(
        "PATH",
        path_format("%s/bin:%s/tests/programs:%s/examples:%s", build.text, build.text, build.text, getenv("PATH")).text,
        true);
    setenv("LC_ALL", "C", true);
    scratch = scratch_create();
    REQUIRE(chdir(scratch.text) == 0, "cannot enter %s", scratch.text);
}

static void leave_scratch(void)
{
    REQUIRE(chdir(source.text) == 0, "cannot leave %s", scratch.text);
    scratch_remove(scratch.text);
}

void use_scratch_folder(TCase *tests)
{
    tcase_add_checked_fixture(tests, enter_scratch, leave_scratch);
}

static void stop_servers(void)
{
    if (getpid() == supervisor_owner) {
        supervisor_stop(&supervisor);
    }
}

static void start_servers(void)
{
    static const struct request request = {.headless = 1 << SERVER_X11 | 1 << SERVER_WAYLAND, .size = {320, 240}};

    if (!supervisor_owner) {
        supervisor_owner = getpid();
        atexit(stop_servers);
        REQUIRE(supervisor_start(&supervisor, &request, false), "no servers");
    }
}

void use_servers(TCase *tests)
{
    tcase_add_unchecked_fixture(tests, start_servers, NULL);
    use_scratch_folder(tests);
}

struct child shell_start(const char *line)
{
    require_context("`%s`", line);
    return child_start(&(struct child_spec){.arguments = WORDS("sh", "-c", line)});
}

/* Many lines run a program with no OpenGL. Tests of the notice send it to standard output. */
static void drop_notice_of_no_use(char *text)
{
    for (char *line; (line = strstr(text, "quadbuf: no process of this run used the layer"));) {
        char *next = line + strcspn(line, "\n") + 1;

        memmove(line, next, strlen(next) + 1);
    }
}

void shell_check(struct shell_case expected)
{
    struct child child = shell_start(expected.line);

    child_wait(&child, PATIENCE_SECONDS);
    drop_notice_of_no_use(child.err);
    REQUIRE(child.status == expected.status, "status %d, not %d; it says: %.1500s", child.status, expected.status,
            child.err);
    REQUIRE(fnmatch(expected.says ? expected.says : "", child.err, 0) == 0, "it says: %.1500s", child.err);
    REQUIRE(fnmatch(expected.prints ? expected.prints : "", child.out, 0) == 0, "it prints: %.1500s", child.out);
    child_finish(&child);
}

void await_file(const char *path)
{
    for (int waited = 0; access(path, F_OK) != 0; waited++) {
        REQUIRE(waited < PATIENCE_SECONDS * 200, "%s never appeared", path);
        usleep(5000);
    }
}

char *read_file(const char *path, size_t *size)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    REQUIRE(fd >= 0, "cannot open %s", path);
    char *contents = file_contents(fd, size);
    close(fd);
    return contents;
}

struct qb_raster read_picture(const char *path)
{
    struct qb_raster image;
    char reason[256];

    REQUIRE(qb_png_read(path, &image, reason, sizeof(reason)), "%s: %s", path, reason);
    return image;
}

int picture_channel(const struct qb_raster *image, int x, int y, int channel)
{
    const void *row = image->data + y * image->stride;
    int index = 4 * x + channel;

    return image->format == QB_RASTER_RGBA16 ? ((const uint16_t *)row)[index] : ((const uint8_t *)row)[index];
}

void skip_unless_root(void)
{
    if (getuid() != 0) {
        SKIP("only root can act as another user");
    }
}
