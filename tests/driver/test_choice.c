/* Which vendor and device render, on a machine of stand-in vendors. Ordinary character devices stand for DRM nodes. */
#include "core/driver/driver.h"
#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* In the order of their numbers. */
#define INTEL "/dev/null"
#define AMD "/dev/zero"
#define NVIDIA "/dev/full"

static struct path folder;

static void copy_file(const char *from, const char *to)
{
    struct child copy = child_run(&(struct child_spec){.arguments = WORDS("cp", from, to)});

    REQUIRE(copy.status == 0, "%s", copy.err);
    child_finish(&copy);
}

static void write_file(const char *name, const char *text)
{
    FILE *file = fopen(path_format("%s/%s", folder.text, name).text, "we");

    REQUIRE(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s", name);
}

/* The path is relative, and counts from the file. */
static void install_vendor(const char *file, const char *name)
{
    write_file(file, path_format("{\"ICD\": {\"library_path\": \"./libEGL_%s.so.0\"}}", name).text);
    copy_file(build_path("tests/shims/stand_in_vendor.so").text,
              path_format("%s/libEGL_%s.so.0", folder.text, name).text);
}

/* As on a real machine, NVIDIA's file sorts first, and Mesa lists NVIDIA's GPU but cannot drive it. */
static void set_up(void)
{
    static const char *const wishes[] = {"LIBGL_ALWAYS_SOFTWARE",       "GALLIUM_DRIVER",
                                         "MESA_LOADER_DRIVER_OVERRIDE", "DRI_PRIME",
                                         "__GLX_VENDOR_LIBRARY_NAME",   "__NV_PRIME_RENDER_OFFLOAD",
                                         "QUADBUF_GLX_VENDOR",          "QUADBUF_DRIVER"};

    for (size_t i = 0; i < QB_COUNT(wishes); i++) {
        unsetenv(wishes[i]);
    }
    folder = scratch_create();
    install_vendor("10_nvidia.json", "nvidia");
    install_vendor("50_mesa.json", "mesa");
    setenv("__EGL_VENDOR_LIBRARY_DIRS", folder.text, 1);
    setenv("STAND_IN_nvidia", NVIDIA, 1);
    setenv("STAND_IN_mesa", INTEL " " AMD " !" NVIDIA " software", 1);
}

static void tear_down(void)
{
    scratch_remove(folder.text);
}

static const struct {
    const char *display, *variables[2];
    const char *vendor, *node; /* that render; NULL for software */
} machines[] = {
    {NULL, {NULL}, "nvidia", NVIDIA},
    {NVIDIA, {NULL}, "nvidia", NVIDIA},
    {INTEL, {NULL}, "mesa", INTEL},
    {AMD, {NULL}, "mesa", AMD},
    {"/dev/urandom", {NULL}, "nvidia", NVIDIA},
    {AMD, {"STAND_IN_mesa=!" AMD " software"}, "nvidia", NVIDIA},
    {NVIDIA, {"LIBGL_ALWAYS_SOFTWARE=true"}, "mesa", NULL},
    {AMD, {"LIBGL_ALWAYS_SOFTWARE=1", "DRI_PRIME=1"}, "mesa", NULL},
    {NVIDIA, {"LIBGL_ALWAYS_SOFTWARE=0"}, "nvidia", NVIDIA},
    {INTEL, {"GALLIUM_DRIVER=softpipe"}, "mesa", NULL},
    {AMD, {"GALLIUM_DRIVER=zink"}, "mesa", AMD},
    {INTEL, {"DRI_PRIME=1"}, "mesa", AMD},
    {AMD, {"DRI_PRIME=1"}, "mesa", INTEL},
    {NULL, {"DRI_PRIME=1"}, "mesa", AMD},
    {INTEL, {"DRI_PRIME=2"}, "nvidia", NVIDIA},
    {AMD, {"DRI_PRIME=3"}, "mesa", AMD},
    {AMD, {"DRI_PRIME=0"}, "mesa", AMD},
    {INTEL, {"QUADBUF_GLX_VENDOR=nvidia", "__GLX_VENDOR_LIBRARY_NAME=quadbuf"}, "nvidia", NVIDIA},
    {INTEL, {"__NV_PRIME_RENDER_OFFLOAD=1"}, "nvidia", NVIDIA},
    {NVIDIA, {"__GLX_VENDOR_LIBRARY_NAME=mesa"}, "mesa", INTEL},
    {AMD, {"QUADBUF_GLX_VENDOR=other"}, "mesa", AMD},
    {INTEL, {"QUADBUF_DEVICE=0"}, "nvidia", NVIDIA},
    {INTEL, {"QUADBUF_DEVICE=1", "DRI_PRIME=2"}, "mesa", AMD},
    {INTEL, {"QUADBUF_DEVICE=0", "QUADBUF_GLX_VENDOR=mesa"}, "mesa", INTEL},
    {INTEL, {"QUADBUF_DRIVER=10_nvidia.json:50_mesa.json", "LIBGL_ALWAYS_SOFTWARE=1"}, "nvidia", NVIDIA},
    {AMD, {"QUADBUF_DRIVER=50_mesa.json"}, "mesa", AMD},
};

START_TEST(the_displays_gpu_renders_unless_the_user_says_otherwise)
{
    struct stat display = {0};

    ck_assert(chdir(folder.text) == 0 && (!machines[_i].display || stat(machines[_i].display, &display) == 0));
    for (size_t i = 0; i < QB_COUNT(machines[_i].variables) && machines[_i].variables[i]; i++) {
        putenv((char *)machines[_i].variables[i]);
    }
    qb_driver_prefer_device(display.st_rdev);
    const struct qb_driver *driver = qb_driver_get();

    ck_assert_ptr_nonnull(driver);
    ck_assert_str_eq(strrchr(driver->library, '/'), path_format("/libEGL_%s.so.0", machines[_i].vendor).text);
    ck_assert_pstr_eq(driver->drm.render_node, machines[_i].node);
}
END_TEST

START_TEST(dri_prime_names_a_gpu_by_its_bus_or_its_ids)
{
    static const struct {
        const char *prime;
        int gpu;
    } rows[] = {{"pci-0000_0a_00_0", 1}, {"pci-0000_00_02_0!", 0}, {"1002:67df", 1}, {"8086:3E92!", 0}, {"1!", 1},
                {"1002:1", -1},          {"pci-0000_0a", -1},      {"!", -1},        {"-1", -1},        {"%s", -1}};
    struct qb_device gpus[2] = {{.render = 128}, {.render = 129}};

    qb_device_read_uevent(&gpus[0], "PCI_ID=8086:3E92\n");
    qb_device_read_uevent(&gpus[0], "PCI_SLOT_NAME=0000:00:02.0\n");
    qb_device_read_uevent(&gpus[1], "PCI_ID=1002:67DF\n");
    qb_device_read_uevent(&gpus[1], "PCI_SUBSYS_ID=1DA2:E366\n");
    qb_device_read_uevent(&gpus[1], "PCI_SLOT_NAME=0000:0a:00.0\n");
    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        const struct qb_device *gpu = qb_choice_by_prime(rows[i].prime, gpus, 2, 128);

        ck_assert_msg((gpu ? gpu - gpus : -1) == rows[i].gpu, "DRI_PRIME=%s", rows[i].prime);
    }
}
END_TEST

/* The vendor's own library loads, but what it opens next does not, as with an old libstdc++ in a conda environment. */
START_TEST(a_failure_quotes_the_dynamic_loader_for_every_vendor)
{
    int errors = memfd_create("errors", 0), saved = dup(STDERR_FILENO);

    write_file("libEGL_nvidia.so.0", "too short");
    write_file("swrast_dri.so", "This is text, and it is long enough to hold the header of an ELF file.");
    setenv("STAND_IN_mesa", "!software", 1);
    setenv("LIBGL_DRIVERS_PATH", path_format("/nonexistent:%s:/nonexistent", folder.text).text, 1);
    dup2(errors, STDERR_FILENO);
    const struct qb_driver *driver = qb_driver_get();
    dup2(saved, STDERR_FILENO);

    char *text = file_contents(errors, NULL);
    ck_assert_ptr_null(driver);
    ck_assert_msg(strstr(text, "libEGL_nvidia.so.0: file too short") &&
                      strstr(text, "swrast_dri.so: invalid ELF header"),
                  "%s", text);
    ck_assert_str_eq(strchr(text, '\n'), "\n");
    free(text);
}
END_TEST

TEST_CASE(choice)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, the_displays_gpu_renders_unless_the_user_says_otherwise, 0, QB_COUNT(machines));
    tcase_add_test(tests, dri_prime_names_a_gpu_by_its_bus_or_its_ids);
    tcase_add_test(tests, a_failure_quotes_the_dynamic_loader_for_every_vendor);
}
