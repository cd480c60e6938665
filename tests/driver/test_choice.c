/* Which vendor and device render, on a machine of stand-in vendors. Ordinary character devices stand for DRM nodes. */
#include "core/driver/driver.h"
#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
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

/* Gives the node a device in a sysfs of our own, with those DRM nodes, and on the PCI bus if it has `ids`. */
static dev_t describe_node(const char *path, const char *ids, const char *const *nodes)
{
    struct stat node;

    ck_assert(chdir(folder.text) == 0 && stat(path, &node) == 0);
    struct path device = path_format("dev/char/%u:%u/device", major(node.st_rdev), minor(node.st_rdev));

    for (; *nodes; nodes++) {
        struct path entry = path_format("%s/drm/%s", device.text, *nodes);
        struct child made = child_run(&(struct child_spec){.arguments = WORDS("mkdir", "-p", entry.text)});

        child_finish(&made);
    }
    write_file(path_format("%s/uevent", device.text).text, ids ? path_format("PCI_ID=%s\n", ids).text : "");
    qb_sysfs = folder.text;
    return node.st_rdev;
}

static const struct {
    const char *display, *ids, *variable;
    const char *vendor;
} laptops[] = {
    {INTEL, "8086:3E92", "DRI_PRIME=0", "mesa"},
    {AMD, "1002:67DF", "STAND_IN_mesa=" INTEL, "mesa"},
    {INTEL, "8086:3E92", "DRI_PRIME=1", "mesa"},
    {INTEL, "8086:3E92", "DRI_PRIME=2", "nvidia"},
    {INTEL, "8086:3E92", "STAND_IN_mesa=!" INTEL, "nvidia"},
    {INTEL, "8086:3E92", "__NV_PRIME_RENDER_OFFLOAD=1", "nvidia"},
    {NVIDIA, "10DE:2520", "DRI_PRIME=0", "nvidia"},
};

START_TEST(nvidias_library_is_loaded_only_to_render)
{
    putenv((char *)laptops[_i].variable);
    describe_node(AMD, "1002:67DF", WORDS("card1", "renderD129"));
    qb_driver_prefer_device(describe_node(laptops[_i].display, laptops[_i].ids, WORDS("card0", "renderD128")));
    ck_assert_ptr_nonnull(strstr(strrchr(qb_driver_get()->library, '/'), laptops[_i].vendor));

    bool is_loaded = dlopen(path_format("%s/libEGL_nvidia.so.0", folder.text).text, RTLD_LAZY | RTLD_NOLOAD);
    ck_assert_int_eq(is_loaded, strcmp(laptops[_i].vendor, "nvidia") == 0);
}
END_TEST

START_TEST(a_boards_gpu_renders_for_its_display_controller)
{
    dev_t controller = describe_node(AMD, NULL, WORDS("card0"));
    dev_t other_gpu = describe_node(NVIDIA, NULL, WORDS("card2", "renderD129"));
    dev_t server_board = describe_node("/dev/urandom", "1A03:2000", WORDS("card3"));

    describe_node(INTEL, NULL, WORDS("card1", "renderD128"));
    setenv("QUADBUF_DRIVER", "50_mesa.json", 1);
    qb_driver_prefer_device(controller);
    const struct qb_device *gpu = &qb_driver_get()->drm;

    ck_assert_pstr_eq(gpu->render_node, INTEL);
    ck_assert(qb_device_renders_for(gpu, controller));
    ck_assert(!qb_device_renders_for(gpu, other_gpu) && !qb_device_renders_for(gpu, server_board));
}
END_TEST

START_TEST(a_named_vendor_that_does_not_start_is_reported)
{
    int errors = memfd_create("errors", 0), saved = dup(STDERR_FILENO);

    setenv("__NV_PRIME_RENDER_OFFLOAD", "1", 1);
    setenv("STAND_IN_nvidia", "!" NVIDIA, 1);
    dup2(errors, STDERR_FILENO);
    const struct qb_driver *driver = qb_driver_get();
    dup2(saved, STDERR_FILENO);

    char *text = file_contents(errors, NULL);
    ck_assert_msg(driver && strstr(text, "libEGL_mesa.so.0 renders in place of nvidia"), "%s", text);
    free(text);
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
    tcase_add_table_test(tests, nvidias_library_is_loaded_only_to_render, laptops);
    tcase_add_test(tests, a_boards_gpu_renders_for_its_display_controller);
    tcase_add_test(tests, a_named_vendor_that_does_not_start_is_reported);
    tcase_add_test(tests, dri_prime_names_a_gpu_by_its_bus_or_its_ids);
    tcase_add_test(tests, a_failure_quotes_the_dynamic_loader_for_every_vendor);
}
