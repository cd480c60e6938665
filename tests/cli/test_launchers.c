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

/* The child removes the libraries of a copy of the prefix, which leaves them as unloadable as a sandbox does. */
START_TEST(a_child_that_cannot_load_the_layer_gets_the_systems_egl)
{
    SHELL("mkdir bin lib; cp \"$BUILD/bin/quadbuf\" bin; cp -r \"$BUILD/share\" .; cp -rs \"$BUILD/lib/quadbuf\" lib");
    SHELL("unset __EGL_VENDOR_LIBRARY_FILENAMES LD_LIBRARY_PATH; bin/quadbuf run bin/quadbuf run sh -c '"
          "vendors() { eglinfo 2>/dev/null | sed -n \"/^X11/,\\$ s/^EGL vendor string: //p\" | head -n 1; }; "
          "vendors; rm -r lib; vendors; rm -r share; vendors'",
          .prints = "quadbuf\nMesa Project\nMesa Project\n");
}
END_TEST

#define COPY_PLUG_IN(name) "cp \"$BUILD/tests/shims/stand_in_vulkan.so\" " name "; "
#define WITHOUT_FALLBACK "__EGL_VENDOR_LIBRARY_FILENAMES=${__EGL_VENDOR_LIBRARY_FILENAMES%passthrough*}passthrough.json"

/* The plug-in prints the number of EGL devices. With prime-run, libGLX has loaded NVIDIA's library for GLX. */
START_TEST(a_process_that_loads_the_layer_is_offered_none_of_the_systems_devices)
{
    SHELL(COPY_PLUG_IN("a.so") COPY_PLUG_IN("libGLX_nvidia.so.0") "quadbuf run sh -c '"
                                                                  "plug_in_host ./a.so; LD_LIBRARY_PATH=. plug_in_host "
                                                                  "libGLX_nvidia.so.0 ./a.so; " WITHOUT_FALLBACK
                                                                  " plug_in_host ./a.so' | uniq -c",
          .prints = "* 3 [1-9]\n");
}
END_TEST

START_TEST(a_vulkan_driver_that_starts_egl_finds_the_systems_vendor)
{
    SHELL(COPY_PLUG_IN("a.so") COPY_PLUG_IN("libGLX_nvidia.so.0") "quadbuf run sh -c '"
                                                                  "test $(LD_LIBRARY_PATH=. plug_in_host "
                                                                  "libGLX_nvidia.so.0) -gt $(plug_in_host ./a.so)'",
          0, "quadbuf: the Vulkan driver has started EGL*behind the layer\n");
}
END_TEST

/* The variables are those of prime-run. NVIDIA's driver is Mesa's under that name, and comes second. */
START_TEST(prime_run_keeps_glx_on_the_layer_and_chooses_the_driver)
{
    SHELL("ln -s \"$(/sbin/ldconfig -p | sed -n 's/.*libEGL_mesa.so.0 .*=> //p' | head -n 1)\" libEGL_nvidia.so.0; "
          "echo '{\"ICD\": {\"library_path\": \"libEGL_mesa.so.0\"}}' >1.json; "
          "echo '{\"ICD\": {\"library_path\": \"./libEGL_nvidia.so.0\"}}' >2.json; "
          "__EGL_VENDOR_LIBRARY_DIRS=$PWD quadbuf run env LD_DEBUG=libs __NV_PRIME_RENDER_OFFLOAD=1 "
          "__GLX_VENDOR_LIBRARY_NAME=nvidia __VK_LAYER_NV_optimus=NVIDIA_only painter 2>log && "
          "grep -o 'calling init: .*libEGL_[mn].*' log",
          .prints = "calling init: /*/libEGL_nvidia.so.0\n");
}
END_TEST

START_TEST(a_program_that_names_another_glx_vendor_leaves_the_layer_and_says_so)
{
    SHELL("quadbuf run sh -c 'painter; __GLX_VENDOR_LIBRARY_NAME=mesa glxinfo' | grep '^client glx vendor'", 0,
          "quadbuf: glxinfo has left the layer: __GLX_VENDOR_LIBRARY_NAME is mesa\n", "*: Mesa Project and SGI\n");
    /* The server's own vendor is Mesa. */
    SHELL("cp \"$BUILD/tests/shims/stand_in_glx.so\" a.so; cp a.so libGLX_other.so.0; quadbuf run sh -c '"
          "painter; LD_LIBRARY_PATH=$LD_LIBRARY_PATH:. __GLX_VENDOR_LIBRARY_NAME=other plug_in_host ./a.so'",
          0, "quadbuf: plug_in_host has left the layer: *\n", "stand-in\n");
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

START_TEST(a_deterministic_run_fixes_qts_hash_seed_unless_the_user_has)
{
    SHELL("unset QT_HASH_SEED; quadbuf env --syntax plain --deterministic | grep QT_", .prints = "QT_HASH_SEED=0\n");
    SHELL("QT_HASH_SEED=7 quadbuf env --syntax plain --deterministic | grep QT_", 1);
}
END_TEST

TEST_CASE(launchers)
{
    use_servers(tests);
    tcase_add_test(tests, egl_stays_on_the_layer_when_the_library_path_is_replaced);
    tcase_add_test(tests, glx_stays_on_the_layer_when_its_library_is_preloaded);
    tcase_add_test(tests, a_process_that_loads_the_layer_is_offered_none_of_the_systems_devices);
    tcase_add_test(tests, a_vulkan_driver_that_starts_egl_finds_the_systems_vendor);
    tcase_add_test(tests, prime_run_keeps_glx_on_the_layer_and_chooses_the_driver);
    tcase_add_test(tests, a_run_that_never_used_the_layer_says_so_once);
    tcase_add_test(tests, many_uses_do_not_hide_a_failure);
    tcase_add_test(tests, capture_works_from_another_network_namespace);
    tcase_add_test(tests, capture_works_without_the_runs_folder);
    tcase_add_test(tests, log_tells_capture_numbers_across_processes);
    tcase_add_test(tests, log_does_not_repeat_itself);
    tcase_add_test(tests, the_clock_library_is_preloaded_only_when_asked_for);
    tcase_add_test(tests, a_deterministic_run_fixes_qts_hash_seed_unless_the_user_has);
}

/* These run eglinfo and glxinfo, which cannot load a sanitized layer. */
TEST_CASE(leaving)
{
    tcase_set_tags(tests, "unsanitized");
    use_servers(tests);
    tcase_add_test(tests, a_child_that_cannot_load_the_layer_gets_the_systems_egl);
    tcase_add_test(tests, a_program_that_names_another_glx_vendor_leaves_the_layer_and_says_so);
}
