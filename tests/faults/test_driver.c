/* Drivers that are missing, broken, or unable to give mapped storage. */
#include "tests/faults/client.h"
#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void use_faulty_driver(const char *fault)
{
    setenv("QUADBUF_DRIVER", build_path("tests/shims/faulty_driver.so").text, 1);
    setenv("DRIVER_FAULT", fault, 1);
}

/* Every kind of program is refused, after a message that holds `cause` and is not repeated. */
static void check_refusal(const char *cause)
{
    int errors = memfd_create("errors", 0), saved = dup(STDERR_FILENO);

    dup2(errors, STDERR_FILENO);
    for (enum client_kind kind = 0; kind < CLIENT_KINDS; kind++) {
        REQUIRE(!client_run(&(struct client){.kind = kind}), "%s works without a driver", client_name(kind));
    }
    dup2(saved, STDERR_FILENO);

    char *text = file_contents(errors, NULL);
    REQUIRE(strncmp(text, "quadbuf: ", 9) == 0 && strstr(text, cause), "no word of %s in: %s", cause, text);
    REQUIRE(strchr(text, '\n')[1] == '\0', "more than one line: %s", text);
    free(text);
}

static const struct {
    const char *name, *contents;
} bad_files[] = {
    {"missing.json", NULL},
    {"missing.so", NULL},
    {"empty.json", ""},
    {"truncated.json", "{\"ICD\": {\"library_pa"},
    {"number.json", "{\"file_format_version\": \"1.0.0\", \"ICD\": {\"library_path\": 7}}"},
    {"text.so", "not a library"},
};

START_TEST(a_driver_that_cannot_be_loaded_is_named_in_one_line)
{
    struct path folder = scratch_create();
    struct path driver = path_format("%s/%s", folder.text, bad_files[_i].name);

    if (bad_files[_i].contents) {
        FILE *file = fopen(driver.text, "we");

        ck_assert(file && fputs(bad_files[_i].contents, file) >= 0 && fclose(file) == 0);
    }
    setenv("QUADBUF_DRIVER", driver.text, 1);
    check_refusal(bad_files[_i].name);
    scratch_remove(folder.text);
}
END_TEST

static const char *const libraries[] = {"libm.so.6", "libEGL.so.1", "libEGL_quadbuf.so.0"};

START_TEST(a_library_that_is_no_driver_is_refused)
{
    setenv("QUADBUF_DRIVER", libraries[_i], 1);
    check_refusal(libraries[_i]);
}
END_TEST

static const char *const faults[] = {"wrong-abi", "no-functions", "no-display", "no-contexts"};

START_TEST(a_broken_driver_is_named_in_one_line)
{
    use_faulty_driver(faults[_i]);
    check_refusal("faulty_driver.so");
}
END_TEST

START_TEST(a_missing_driver_is_passed_over_for_the_next)
{
    setenv("QUADBUF_DRIVER", "/nonexistent/driver.json:libEGL_mesa.so.0", 1);
    ck_assert(client_run(&(struct client){.kind = CLIENT_GLX}));
}
END_TEST

/* Mesa's glthread, the default on radeonsi and zink, misses what glPopClientAttrib does to the binding. */
START_TEST(a_read_follows_a_popped_pack_buffer_binding_with_glthread)
{
    PFNGLBINDBUFFERPROC bind = (PFNGLBINDBUFFERPROC)eglGetProcAddress("glBindBuffer");
    PFNGLBUFFERDATAPROC fill = (PFNGLBUFFERDATAPROC)eglGetProcAddress("glBufferData");
    PFNGLGETBUFFERSUBDATAPROC get = (PFNGLGETBUFFERSUBDATAPROC)eglGetProcAddress("glGetBufferSubData");
    struct client client = {.kind = CLIENT_GLX_PBUFFER};
    GLubyte pixels[2][4] = {{0}};

    setenv("mesa_glthread", "true", 1);
    client_start(&client);
    glReadBuffer(GL_BACK_LEFT);
    bind(GL_PIXEL_PACK_BUFFER, 1);
    fill(GL_PIXEL_PACK_BUFFER, sizeof(pixels), pixels, GL_STREAM_READ);
    glPushClientAttrib(GL_CLIENT_PIXEL_STORE_BIT);
    bind(GL_PIXEL_PACK_BUFFER, 0);
    glPopClientAttrib();
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, (void *)sizeof(pixels[0]));
    get(GL_PIXEL_PACK_BUFFER, 0, sizeof(pixels), pixels);
    ck_assert_mem_eq(pixels, "\0\0\0\0\xff\0\0\xff", sizeof(pixels));
    client_close(&client);
}
END_TEST

START_TEST(a_program_may_export_its_own_copies_of_our_libraries)
{
    struct path program = build_path("examples/stereo"), folder = scratch_create();
    struct path preload = path_format("LD_PRELOAD=%s", build_path("tests/shims/own_libraries.so").text);
    struct path capture = path_format("QUADBUF_CAPTURE=%s", folder.text);
    struct child child = child_run(&(struct child_spec){.arguments = WORDS(program.text, "--frames", "1"),
                                                        .environment = WORDS(preload.text, capture.text)});

    ck_assert_msg(child.status == 0, "status %d: %s", child.status, child.err);
    ck_assert_msg(rmdir(folder.text) != 0, "nothing was captured: %s", child.err);
    child_finish(&child);
    scratch_remove(folder.text);
}
END_TEST

static const struct {
    const char *fault, *storage;
} drivers[] = {
    {"none", "mapped\n"},
    {"refuses-imports", "portable\nReason:   a trial drawing"},
    {"ignores-imports", "portable\nReason:   a trial drawing"},
    {"refuses-later-imports", "mapped\n"},
    {"refuses-memory-objects", "\nReason:   a trial drawing"},
};

START_TEST(refused_mapped_storage_gives_way_to_portable)
{
    struct path quadbuf = build_path("bin/quadbuf");

    use_faulty_driver(drivers[_i].fault);
    struct child info = child_run(&(struct child_spec){.arguments = WORDS(quadbuf.text, "info")});
    ck_assert_msg(info.status == 0 && strstr(info.out, drivers[_i].storage), "%s%s", info.out, info.err);
    child_finish(&info);

    for (enum client_kind kind = CLIENT_GLX; kind <= CLIENT_WAYLAND; kind++) {
        struct client client = {.kind = kind, .width = 300, .height = 200};

        ck_assert_msg(client_run(&client), "%s: %s was refused", client_name(kind), client.refused_step);
    }
}
END_TEST

TEST_CASE(driver)
{
    tcase_add_table_test(tests, a_driver_that_cannot_be_loaded_is_named_in_one_line, bad_files);
    tcase_add_table_test(tests, a_library_that_is_no_driver_is_refused, libraries);
    tcase_add_table_test(tests, a_broken_driver_is_named_in_one_line, faults);
    tcase_add_test(tests, a_missing_driver_is_passed_over_for_the_next);
    tcase_add_test(tests, a_read_follows_a_popped_pack_buffer_binding_with_glthread);
    tcase_add_table_test(tests, refused_mapped_storage_gives_way_to_portable, drivers);
}

TEST_CASE(own_libraries)
{
    /* Under a sanitizer a library cannot be kept from calling the program's copy of its own functions. */
    tcase_set_tags(tests, "unsanitized");
    tcase_add_test(tests, a_program_may_export_its_own_copies_of_our_libraries);
}
