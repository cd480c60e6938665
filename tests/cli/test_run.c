#include "tests/cli/shell.h"

#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define COPY_TREE "mkdir -p p/share && cp -R \"$BUILD/bin\" \"$BUILD/lib\" p && cp -R \"$BUILD/share/quadbuf\" p/share"

START_TEST(streams_arguments_and_status_pass_through)
{
    SHELL("echo in | quadbuf run -- sh -c 'cat; echo \"$1\" >&2; exit 42' sh ' $(a) %s'", 42, " $(a) %s\n", "in\n");
    SHELL("quadbuf run sh -c 'echo more >&7' 7>&1", .prints = "more\n");
    SHELL("exec <&-; ls /proc/self/fd >bare; quadbuf run --expect g --update ls /proc/self/fd >launched; diff bare "
          "launched",
          0, "*never came*");
    SHELL("quadbuf run --capture o no-such-program", 127, "quadbuf: cannot run no-such-program: no such program\n");
    SHELL("touch plain; quadbuf run ./plain", 126, "quadbuf: cannot run ./plain: Permission denied\n");
}
END_TEST

START_TEST(the_program_inherits_the_signal_state)
{
    SHELL("state() { env --ignore-signal=CHLD,HUP \"$@\" grep -E 'Sig(Blk|Ign)' /proc/self/status; }\n"
          "state >bare; state quadbuf run --timeout 60 >launched; cmp bare launched");
}
END_TEST

START_TEST(signals_reach_the_program)
{
    static const int signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};

    for (size_t i = 0; i < QB_COUNT(signals); i++) {
        signal(signals[i], SIG_DFL);
        unlink("ready");
        struct child child = shell_start(
            path_format("exec quadbuf run sh -c 'trap \"exit 7\" %d; touch ready; while :; do sleep 0.01; done'",
                        signals[i])
                .text);
        await_file("ready");
        kill(child.pid, signals[i]);
        child_wait(&child, 60);
        ck_assert_int_eq(child.status, 7);
        child_finish(&child);
    }
}
END_TEST

START_TEST(the_launcher_ends_by_the_signal_that_ended_the_program)
{
    struct child child =
        child_run(&(struct child_spec){.arguments = WORDS("quadbuf", "run", "sh", "-c", "kill -USR1 $$")});

    ck_assert_int_eq(child.signal, SIGUSR1);
    child_finish(&child);
}
END_TEST

START_TEST(a_timeout_ends_the_program_and_its_children)
{
    SHELL("quadbuf run --timeout 60 true");
    SHELL("quadbuf run --timeout .2 sleep 600", 124, "quadbuf: ended sleep after 0.2 seconds (--timeout)\n");
    /* cat ends only when nothing holds the pipe any more. */
    SHELL("trap '' TERM; (quadbuf run --timeout .2 sh -c 'sleep 600 & sleep 600'; echo $?) | cat", 0,
          "quadbuf: ended *", "124\n");
}
END_TEST

START_TEST(a_layer_that_cannot_load_stops_the_run)
{
    SHELL(COPY_TREE " && p/bin/quadbuf run sh -c 'echo $LD_LIBRARY_PATH'", .prints = "/*/p/lib/quadbuf*\n");
    SHELL("mv p 'a:b'; 'a:b/bin/quadbuf' run echo ran", 125, "quadbuf: cannot load the layer: *colon*\n");
    SHELL("mv 'a:b' p; rm p/share/quadbuf/egl_vendor.json; p/bin/quadbuf run echo ran", 125,
          "quadbuf: cannot load the layer: */egl_vendor.json: No such file*\n");
    SHELL("cd p/lib/quadbuf; cp libGLX_quadbuf.so.0 libEGL_quadbuf.so.0; ../../bin/quadbuf run echo ran", 125,
          "quadbuf: cannot load the layer: *__egl_Main*\n");
    SHELL("rm p/lib/quadbuf/libquadbuf-core.so.0; p/bin/quadbuf env", 125,
          "quadbuf: cannot load the layer: libquadbuf-core.so.0: *\n");
}
END_TEST

START_TEST(a_driver_that_cannot_load_fails_the_run)
{
    SHELL("quadbuf run --driver none.json echo ran", 125, "quadbuf: cannot load the driver: *none.json\n");
    SHELL("quadbuf run --driver libnone.so sh -c 'painter; true'", 125,
          "quadbuf: *libnone.so*quadbuf: the program had no OpenGL*\n");
    SHELL("quadbuf info --driver libnone.so", 125, "quadbuf: *libnone.so*\n");
    /* What the program does to a child of its own is its own affair. */
    SHELL("quadbuf run sh -c 'QUADBUF_DRIVER=libnone.so painter; true'", 0, "quadbuf: *libnone.so*");
}
END_TEST

START_TEST(the_users_own_vendor_list_becomes_the_driver)
{
    SHELL("__EGL_VENDOR_LIBRARY_FILENAMES=/a.json:b.json quadbuf run printenv QUADBUF_DRIVER",
          .prints = "/a.json:/*/b.json\n");
    SHELL("quadbuf run quadbuf run printenv QUADBUF_DRIVER", 1);
    SHELL("__GLX_VENDOR_LIBRARY_NAME=mesa quadbuf run quadbuf run printenv QUADBUF_GLX_VENDOR", .prints = "mesa\n");
    SHELL("__EGL_VENDOR_LIBRARY_FILENAMES=/a.json quadbuf run --driver libb.so printenv QUADBUF_DRIVER",
          .prints = "libb.so\n");
    SHELL("LD_LIBRARY_PATH=/mine quadbuf run quadbuf run printenv LD_LIBRARY_PATH | tr : '\\n' | grep -c .",
          .prints = "2\n");
}
END_TEST

START_TEST(env_puts_a_shell_on_the_layer)
{
    SHELL("eval \"$(quadbuf env --stereo rows --capture \"it's \\$(here)\")\"; mkdir sub; cd sub; painter; ls ../it*",
          0, "quadbuf: saved 1 picture in /*/it's $(here)\n", "window1-frame000001-screen.png\n");
    SHELL("quadbuf env --syntax plain --aux 2", .prints = "__GLX_VENDOR_LIBRARY_NAME=quadbuf\n*\nQUADBUF_AUX=2\n");
    SHELL("quadbuf env --syntax fish --capture \"/it's\"", .prints = "*\nset -gx QUADBUF_CAPTURE '/it\\\\'s';\n");
    SHELL("quadbuf env --syntax plain --capture 'a\nB=c'", 2, "quadbuf: *line break in QUADBUF_CAPTURE\n");
}
END_TEST

START_TEST(info_describes_the_driver_and_every_platform)
{
    SHELL("quadbuf info --storage portable",
          .prints =
              "quadbuf *Driver: *Storage:  portable\n*GLX on :*quadbuf*8/8/8/0*single,double*mono,stereo*0,1,2,3,4*"
              "EGL on X11: *quadbuf*stereo, aux buffers*EGL on Wayland: *quadbuf*EGL on surfaceless: *quadbuf*");
    SHELL("env -u DISPLAY -u WAYLAND_DISPLAY -u XDG_RUNTIME_DIR quadbuf info",
          .prints = "*GLX: no X display*EGL on Wayland: no display*EGL on surfaceless: *8/8/8/8*");
}
END_TEST

START_TEST(log_explains_a_refused_selection)
{
    SHELL("quadbuf run painter --refuse");
    SHELL("quadbuf run --log painter --refuse", 0,
          "*RGB8*double buffered, mono*glReadBuffer(GL_BACK_RIGHT): this window is mono; it has front left and back "
          "left\n*");
}
END_TEST

static bool terminal_shows(int terminal, const char *wanted)
{
    char text[1 << 16] = "";
    size_t length = 0;

    while (!strstr(text, wanted) && poll(&(struct pollfd){terminal, POLLIN, 0}, 1, 60000) > 0) {
        ssize_t count = read(terminal, text + length, sizeof(text) - 1 - length);

        if (count <= 0) {
            return false;
        }
        length += (size_t)count;
    }
    return strstr(text, wanted);
}

START_TEST(a_terminal_shows_progress_and_ctrl_c_keeps_the_pictures)
{
    int terminal;
    int status;
    pid_t pid = forkpty(&terminal, NULL, NULL, NULL);

    ck_assert_msg(pid >= 0, "there is no pseudo-terminal: in a chroot, mount /dev/pts");
    if (pid == 0) {
        signal(SIGINT, SIG_DFL);
        setenv("TERM", "xterm", true);
        execlp("quadbuf", "quadbuf", "run", "--capture=o", "--exit-after=8", "painter", "--frames=2", "--end=hang",
               NULL);
        _exit(1);
    }
    ck_assert(terminal_shows(terminal, "quadbuf: frame 2, 2 pictures saved (25%)"));
    ck_assert_int_eq(write(terminal, "\003", 1), 1);
    ck_assert(terminal_shows(terminal, "\033[Kquadbuf: saved 2 pictures in o"));
    ck_assert(waitpid(pid, &status, 0) == pid && WIFSIGNALED(status) && WTERMSIG(status) == SIGINT);
    close(terminal);
}
END_TEST

TEST_CASE(run)
{
    use_servers(tests);
    tcase_add_test(tests, streams_arguments_and_status_pass_through);
    tcase_add_test(tests, the_program_inherits_the_signal_state);
    tcase_add_test(tests, signals_reach_the_program);
    tcase_add_test(tests, the_launcher_ends_by_the_signal_that_ended_the_program);
    tcase_add_test(tests, a_timeout_ends_the_program_and_its_children);
    tcase_add_test(tests, a_layer_that_cannot_load_stops_the_run);
    tcase_add_test(tests, a_driver_that_cannot_load_fails_the_run);
    tcase_add_test(tests, the_users_own_vendor_list_becomes_the_driver);
    tcase_add_test(tests, env_puts_a_shell_on_the_layer);
    tcase_add_test(tests, info_describes_the_driver_and_every_platform);
    tcase_add_test(tests, log_explains_a_refused_selection);
    tcase_add_test(tests, a_terminal_shows_progress_and_ctrl_c_keeps_the_pictures);
}
