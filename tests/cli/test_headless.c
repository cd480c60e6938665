#include "cli/capture/server.h"
#include "core/capture/protocol.h"
#include "core/settings/address.h"
#include "tests/cli/shell.h"

#include <X11/Xlib.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wayland-client.h>

#define USERS_DESKTOP "DISPLAY=:none WAYLAND_DISPLAY=none XDG_RUNTIME_DIR=/none QT_QPA_PLATFORM=wayland "

/* Stand-ins that note their process id and become the real server. */
#define WATCH_SERVERS                                                                                                  \
    "mkdir spy tmp; for s in Xvfb weston; do\n"                                                                        \
    "  printf '#!/bin/sh\\necho $$ >%s.pid\\nexec %s \"$@\"\\n' \"$PWD/$s\" \"$(command -v $s)\" >spy/$s; chmod +x "   \
    "spy/$s\n"                                                                                                         \
    "done; export PATH=\"$PWD/spy:$PATH\" TMPDIR=\"$PWD/tmp\"\n"

enum { NOBODY = 65534 };

static bool has_ended(const char *pid_file)
{
    char *pid = read_file(pid_file, NULL);
    FILE *status = fopen(path_format("/proc/%ld/stat", strtol(pid, NULL, 10)).text, "re");
    char state = 'Z';

    if (status) {
        if (fscanf(status, "%*s %*s %c", &state) != 1) {
            state = 'Z';
        }
        fclose(status);
    }
    free(pid);
    return state == 'Z';
}

/* rmdir succeeds only on an empty folder. */
static bool all_is_gone(void)
{
    return has_ended("Xvfb.pid") && has_ended("weston.pid") && has_ended("program.pid") && rmdir("tmp") == 0;
}

START_TEST(each_server_serves_and_is_gone_when_the_launcher_returns)
{
    SHELL(WATCH_SERVERS
          "quadbuf run --headless=x11,wayland sh -c 'echo $$ >program.pid; painter && painter --on=wayland "
          "&& touch $XDG_RUNTIME_DIR/litter && exit 9'",
          9);
    ck_assert(all_is_gone());
}
END_TEST

START_TEST(weston_has_a_seat_and_the_size_that_was_asked_for)
{
    SHELL("quadbuf run --headless=wayland --size 123x45 env XDG_PICTURES_DIR=. WAYLAND_DEBUG=client "
          "weston-screenshooter 2>&1 | "
          "grep -oE '\"wl_seat\"|mode.3, 123, 45' | sort -u",
          .prints = "\"wl_seat\"\nmode(3, 123, 45\n");
}
END_TEST

/* On Debian 13 it needs the seat to have a keyboard. */
START_TEST(es2gears_runs_on_the_private_weston)
{
    SHELL("quadbuf run --headless=wayland --size 64x64 --capture o --exit-after 2 es2gears_wayland", 0,
          "*quadbuf: saved 2 pictures in o\n", "*");
}
END_TEST

START_TEST(the_users_own_displays_are_hidden_but_not_an_outer_runs)
{
    SHELL(USERS_DESKTOP
          "quadbuf run --headless sh -c 'echo $DISPLAY,$WAYLAND_DISPLAY,$QT_QPA_PLATFORM,$XDG_RUNTIME_DIR\n"
          "quadbuf run --headless=wayland sh -c \"painter && painter --on=wayland\"'",
          .prints = ":[0-9]*,,,/*/quadbuf-*\n");
    SHELL(USERS_DESKTOP "quadbuf run --headless=wayland sh -c 'echo $DISPLAY,$QT_QPA_PLATFORM\n"
                        "quadbuf run --headless sh -c \"painter && painter --on=wayland\"'",
          .prints = ",wayland\n");
}
END_TEST

START_TEST(a_server_that_fails_is_named_with_its_last_words)
{
    SHELL("PATH=$BUILD/bin quadbuf run --headless /bin/echo ran", 125,
          "quadbuf: --headless needs Xvfb, which is not installed (package xvfb)\n");
    SHELL("PATH=$BUILD/bin quadbuf run --headless=wayland /bin/echo ran", 125, "quadbuf: *(package weston)\n");
    SHELL("printf '#!/bin/sh\\necho no screens found >&2; exit 3' >Xvfb; chmod +x Xvfb; mkdir tmp\n"
          "PATH=$PWD:$PATH TMPDIR=$PWD/tmp quadbuf run --headless echo ran; echo $?; rmdir tmp",
          0, "quadbuf: Xvfb failed to start with status 3; no screens found\n", "125\n");
}
END_TEST

START_TEST(each_version_of_weston_gets_its_own_spelling)
{
    SHELL("printf '#!/bin/sh\\n[ $1 = --version ] && echo weston $V || echo $1 $2; exit 1' >weston; chmod +x weston\n"
          "for v in 11.0.3 12.0.0; do V=$v PATH=$PWD:$PATH quadbuf run --headless=wayland true; done",
          125, "*; --backend=headless-backend.so --use-pixman\n*; --backend=headless --renderer=pixman\n");
}
END_TEST

/* Starts a run that waits, and takes over its environment. */
static struct child join_a_run(void)
{
    struct child launcher =
        shell_start(WATCH_SERVERS "exec setsid quadbuf run --headless=x11,wayland --size 123x45 sh -c "
                                  "'echo $$ >program.pid; env | grep -E \"^(DISPLAY|XAUTH|WAYLAND|XDG_RUN)\" >part; "
                                  "mv part environment; exec sleep 600'");

    await_file("environment");
    char *variables = read_file("environment", NULL);
    for (char *rest = variables, *line; (line = strsep(&rest, "\n")) && line[0];) {
        char *name = strsep(&line, "=");

        setenv(name, line, true);
    }
    free(variables);
    return launcher;
}

static void end_run(struct child *launcher, pid_t target, int signal_number)
{
    kill(target, signal_number);
    child_wait(launcher, 60);
    ck_assert_int_eq(launcher->signal, signal_number);
    child_finish(launcher);
    for (int waited = 0; !all_is_gone(); waited++) {
        REQUIRE(waited < 6000, "something of the run is left");
        usleep(10000);
    }
}

/* A CI runner kills the whole process group. */
static const bool kills_group[] = {false, true};

START_TEST(a_killed_launcher_leaves_nothing_behind)
{
    struct child launcher = join_a_run();
    Display *display = XOpenDisplay(NULL);

    ck_assert(display && DisplayWidth(display, 0) == 123 && DisplayHeight(display, 0) == 45);
    XCloseDisplay(display);
    end_run(&launcher, kills_group[_i] ? -launcher.pid : launcher.pid, SIGKILL);
}
END_TEST

static bool x11_admits(void)
{
    Display *display = XOpenDisplay(NULL);

    return display && XCloseDisplay(display) == 0;
}

static bool x11_admits_without_cookie(void)
{
    return setenv("XAUTHORITY", "/dev/null", true) == 0 && x11_admits();
}

static bool wayland_admits(void)
{
    return wl_display_connect(NULL);
}

static bool server_admits(void)
{
    struct qb_capture_request request = {QB_CAPTURE_VERSION, .kind = QB_REQUEST_LINK};
    struct qb_capture_reply reply;
    int fd = qb_address_connect(getenv(QB_RUN_VARIABLE));

    return qb_message_send(fd, &request, sizeof(request), -1) && qb_message_receive(fd, &reply, sizeof(reply), NULL);
}

static bool try_as(uid_t user, bool (*attempt)(void))
{
    int status = 0;
    pid_t pid = fork();

    if (pid == 0) {
        dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
        _exit(setuid(user) != 0 ? 2 : attempt());
    }
    REQUIRE(waitpid(pid, &status, 0) == pid && WIFEXITED(status) && WEXITSTATUS(status) < 2, "status 0x%x", status);
    return WEXITSTATUS(status);
}

START_TEST(only_the_owner_can_connect)
{
    struct child launcher = join_a_run();

    ck_assert(try_as(getuid(), x11_admits) && try_as(getuid(), wayland_admits));
    ck_assert(!try_as(getuid(), x11_admits_without_cookie));
    SHELL("stat -c %a $XDG_RUNTIME_DIR", .prints = "700\n");
    SHELL("tr '\\0' ' ' </proc/$(cat Xvfb.pid)/cmdline", .prints = "*-nolisten tcp*");
    if (getuid() == 0) {
        ck_assert(chmod(".", 0755) == 0);
        ck_assert(!try_as(NOBODY, x11_admits) && !try_as(NOBODY, wayland_admits));
    }
    end_run(&launcher, launcher.pid, SIGTERM);
}
END_TEST

START_TEST(the_server_takes_no_frame_from_another_user)
{
    static const struct request request = {.settings.capture.exit_after = 5};

    skip_unless_root();
    capture_server_init(&request);
    ck_assert_int_eq(capture_server_start(NULL), 0);
    ck_assert(try_as(0, server_admits) && !try_as(NOBODY, server_admits));
    capture_server_finish((struct program_end){0});
}
END_TEST

START_TEST(a_privileged_program_ignores_the_variables)
{
    skip_unless_root();
    SHELL("export QUADBUF_STEREO=rows QUADBUF_AUX=2 QUADBUF_LOG=1 QUADBUF_DRIVER=x.so QUADBUF_CAPTURE=o "
          "QUADBUF_INTERNAL_CAPTURE=0,1,0:x; print_settings; setpriv --egid 65534 --keep-groups print_settings",
          .prints =
              "stereo=rows aux=2 log=1 driver=x.so capture=1\nstereo=red-cyan aux=0 log=0 driver=none capture=0\n");
}
END_TEST

TEST_CASE(headless)
{
    /* Its time goes into starting servers. */
    tcase_set_tags(tests, "unsanitized");
    use_scratch_folder(tests);
    tcase_add_test(tests, each_server_serves_and_is_gone_when_the_launcher_returns);
    tcase_add_test(tests, weston_has_a_seat_and_the_size_that_was_asked_for);
    tcase_add_test(tests, es2gears_runs_on_the_private_weston);
    tcase_add_test(tests, the_users_own_displays_are_hidden_but_not_an_outer_runs);
    tcase_add_test(tests, a_server_that_fails_is_named_with_its_last_words);
    tcase_add_test(tests, each_version_of_weston_gets_its_own_spelling);
    tcase_add_table_test(tests, a_killed_launcher_leaves_nothing_behind, kills_group);
    tcase_add_test(tests, only_the_owner_can_connect);
    tcase_add_test(tests, the_server_takes_no_frame_from_another_user);
    tcase_add_test(tests, a_privileged_program_ignores_the_variables);
}
