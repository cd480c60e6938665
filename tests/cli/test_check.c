/* `quadbuf check`, on a sound driver and on one that is not. The servers here have no GPU. */
#include "tests/cli/shell.h"

START_TEST(every_row_passes_or_says_why_it_cannot_run)
{
    SHELL("quadbuf check --stereo side-by-side --swap-eyes", 0, NULL,
          "quadbuf *\nRenderer: *\nStereo:   side-by-side\nX server: *\n\n"
          "API             path          colour  depth  accum  swap  shown  gles  samples\n"
          "GLX             DRI3          not available: ?*\n"
          "GLX             shm           ok      ok     ok     ok    ok     -     ok\n"
          "EGL on X11      DRI3          not available: ?*\n"
          "EGL on X11      shm           ok      ok     -      ok    ok     ok    ok\n"
          "EGL on Wayland  linux-dmabuf  not available: ?*\n"
          "EGL on Wayland  shm           ok      ok     -      ok    -      ok    ok\n"
          "EGL pbuffer     -             ok      ok     -      -     -      ok    ok\n"
          "\n4 passed, 0 failed\n");
}
END_TEST

START_TEST(a_driver_with_stricter_rules_passes)
{
    SHELL("env STRICT_APIS=1 STRICT_ATTACHMENTS=1 quadbuf check --present shm --storage portable "
          "--driver \"$BUILD/tests/shims/strict_driver.so\"",
          0, NULL, "*\n4 passed, 0 failed\n");
}
END_TEST

START_TEST(a_path_that_was_asked_for_must_work)
{
    SHELL("env -u DISPLAY quadbuf check --present dmabuf", 1, "*",
          "*\nGLX             DRI3          not available: no X display\n"
          "*\nEGL on Wayland  linux-dmabuf  FAIL: ?*\n\n1 passed, 1 failed\n");
}
END_TEST

START_TEST(wrong_pixels_and_a_crash_are_failures)
{
    SHELL("env -u WAYLAND_DISPLAY quadbuf check --present shm --driver \"$BUILD/tests/shims/misdrawing_driver.so\"", 1,
          NULL,
          "*\nGLX             shm           FAIL    ok     FAIL   FAIL  FAIL   -     FAIL\n"
          "  FAIL: colour: back left reads 8722bd at 77,3 instead of bd2287\n"
          "*\n0 passed, 3 failed\n");
}
END_TEST

/* NVIDIA's driver is Mesa's under that name, and then a library that is no driver. */
START_TEST(prime_run_and_vulkan_are_checked_where_nvidias_driver_is_installed)
{
#define CHECK "__EGL_VENDOR_LIBRARY_DIRS=$PWD env -u WAYLAND_DISPLAY quadbuf check --present shm"
    SHELL("ln -s \"$(/sbin/ldconfig -p | sed -n 's/.*libEGL_mesa.so.0 .*=> //p' | head -n 1)\" libEGL_nvidia.so.0; "
          "echo '{\"ICD\": {\"library_path\": \"libEGL_mesa.so.0\"}}' >1.json; "
          "echo '{\"ICD\": {\"library_path\": \"./libEGL_nvidia.so.0\"}}' >2.json; " CHECK,
          0, NULL,
          "*\nGLX             prime-run     ok      ok*\nVulkan: ok, with all [1-9] devices*\n4 passed, 0 failed\n");
    SHELL(path_format("mkdir broken; cp '%s' broken/libvulkan.so.1; LD_LIBRARY_PATH=$PWD/broken " CHECK,
                      build_path("tests/shims/stand_in_vulkan.so").text)
              .text,
          1, NULL, "*\nVulkan: FAIL: 1 devices beside the layer, and 2 without it\n*");
    SHELL("rm libEGL_nvidia.so.0; touch libEGL_nvidia.so.0; " CHECK, 1, "*",
          "*  FAIL: libEGL_mesa.so.0 rendered, not NVIDIA's driver\n*");
}
END_TEST

TEST_CASE(check)
{
    tcase_set_tags(tests, "unsanitized");
    use_servers(tests);
    tcase_add_test(tests, every_row_passes_or_says_why_it_cannot_run);
    tcase_add_test(tests, a_driver_with_stricter_rules_passes);
    tcase_add_test(tests, a_path_that_was_asked_for_must_work);
    tcase_add_test(tests, prime_run_and_vulkan_are_checked_where_nvidias_driver_is_installed);
    tcase_add_test(tests, wrong_pixels_and_a_crash_are_failures);
}
