/* Scripts and sandboxes that change the program's environment, and what --log tells. */
#include "tests/cli/flat.h"
#include "tests/cli/sandbox.h"
#include "tests/cli/shell.h"

#define NO_USE "quadbuf: no process of this run used the layer: *LD_LIBRARY_PATH*environment\n"

/* The painter checks that the layer is its vendor. */
START_TEST(egl_stays_on_the_layer_when_the_library_path_is_replaced)
{
    SHELL("quadbuf run env LD_LIBRARY_PATH=/none painter --on=egl 2>&1");
    SHELL("quadbuf run env -u LD_LIBRARY_PATH painter --on=wayland 2>&1");
}
END_TEST

START_TEST(glx_stays_on_the_layer_when_its_library_is_preloaded)
{
    SHELL("quadbuf run env LD_LIBRARY_PATH=/none LD_PRELOAD=\"$BUILD/lib/quadbuf/libGLX_quadbuf.so.0\" "
          "ASAN_OPTIONS=\"$ASAN_OPTIONS:verify_asan_link_order=0\" painter 2>&1");
}
END_TEST

START_TEST(a_run_that_never_used_the_layer_says_so_once)
{
    SHELL("quadbuf run sh -c 'exit 7' 2>&1", 7, .prints = NO_USE);
    SHELL("quadbuf run env -u __GLX_VENDOR_LIBRARY_NAME glxinfo -B 2>&1 >/dev/null", .prints = NO_USE);
    SHELL("quadbuf run quadbuf run true 2>&1 | wc -l", .prints = "1\n");
    SHELL("quadbuf run quadbuf run sh -c 'painter; true' 2>&1");
    SHELL("quadbuf run no-such-program 2>&1", 127, .prints = "quadbuf: cannot run no-such-program: no such program\n");
}
END_TEST

START_TEST(many_uses_do_not_hide_a_failure)
{
    SHELL("quadbuf run --driver libnone.so sh -c 'for i in $(seq 20); do print_settings; done; painter; true'", 125,
          "*quadbuf: the program had no OpenGL*", "*");
}
END_TEST

START_TEST(capture_works_from_another_network_namespace)
{
    if (!unshare_command()) {
        SKIP("this user may not make namespaces");
    }
    SHELL(
        path_format("quadbuf run --capture o %s -n sh -c 'actor window=9x9 draw=5 hang & quadbuf shot a; kill $!' 2>&1",
                    unshare_command())
            .text,
        .prints = "quadbuf: saved 2 pictures in o\n");
    check_flat("o/window1-frame000001-screen.png", 9, 9, 5);
    check_flat("o/a-screen.png", 9, 9, 5);
}
END_TEST

/* Emptying the run's folder hides it as well as a private /tmp does. */
START_TEST(capture_works_without_the_runs_folder)
{
    SHELL("mkdir tmp; TMPDIR=$PWD/tmp quadbuf run --capture o sh -c 'rm -r tmp/*; painter' 2>&1",
          .prints = "quadbuf: saved 1 picture in o\n");
}
END_TEST

START_TEST(log_tells_capture_numbers_across_processes)
{
    SHELL("quadbuf run --log sh -c 'painter --frames=2; actor pbuffer=9x8 draw=1' 2>&1 | grep captures",
          .prints = "quadbuf: the 40x24 X window 0x* of painter is window 1 in captures\n"
                    "quadbuf: the 9x8 pbuffer of actor is window 2 in captures\n");
    SHELL("eval \"$(quadbuf env --log)\"; painter --on=wayland 2>&1 | grep captures",
          .prints = "quadbuf: the 40x24 Wayland window of painter is window 1 in captures\n");
}
END_TEST

START_TEST(log_does_not_repeat_itself)
{
    SHELL("quadbuf run --log painter --refuse=100 2>&1 | grep -o 'BACK_RIGHT.*' | sed 's/:.*left//'",
          .prints = "BACK_RIGHT)\nBACK_RIGHT)\nBACK_RIGHT) (further repeats are not shown)\n");
}
END_TEST

START_TEST(the_clock_library_is_preloaded_only_when_asked_for)
{
    SHELL("unset LD_PRELOAD; quadbuf run --record v.y4m --fps 5 sh -c 'echo $LD_PRELOAD$QUADBUF_FPS; painter'", 0, "*",
          "\n");
    SHELL("quadbuf run --seed 4294967295 --record v.y4m --fps 5 sh -c 'echo $QUADBUF_DETERMINISTIC $QUADBUF_SEED "
          "$QUADBUF_FPS $LD_PRELOAD'",
          1, "*", "1 4294967295 5 /*/libquadbuf-preload.so\n");
}
END_TEST

TEST_CASE(launchers)
{
    use_servers(tests);
    tcase_add_test(tests, egl_stays_on_the_layer_when_the_library_path_is_replaced);
    tcase_add_test(tests, glx_stays_on_the_layer_when_its_library_is_preloaded);
    tcase_add_test(tests, a_run_that_never_used_the_layer_says_so_once);
    tcase_add_test(tests, many_uses_do_not_hide_a_failure);
    tcase_add_test(tests, capture_works_from_another_network_namespace);
    tcase_add_test(tests, capture_works_without_the_runs_folder);
    tcase_add_test(tests, log_tells_capture_numbers_across_processes);
    tcase_add_test(tests, log_does_not_repeat_itself);
    tcase_add_test(tests, the_clock_library_is_preloaded_only_when_asked_for);
}
