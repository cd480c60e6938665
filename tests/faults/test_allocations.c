/* Each allocation of the layer fails in turn. The sanitized run adds the check that no path leaks a block. */
#include "tests/faults/allocations.h"
#include "tests/faults/client.h"
#include "tests/faults/process.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"
#include "tests/support/usage.h"

#include <stdlib.h>

enum { PAST_THE_LAST = 3 };

static const struct {
    const char *storage;
    enum client_kind kind;
    int samples;
    bool lasting;
} sweeps[] = {
    {"auto", CLIENT_GLX, 0, false},
    {"portable", CLIENT_WAYLAND, 0, false},
    {"auto", CLIENT_EGL_X11, 4, true},
    {"portable", CLIENT_GLX_PBUFFER, 4, true},
};

START_TEST(a_failed_allocation_is_reported_and_leaves_nothing_behind)
{
    const struct client fresh = {.kind = sweeps[_i].kind, .samples = sweeps[_i].samples};
    struct client client = fresh;
    int refusals = 0;

    setenv("QUADBUF_STORAGE", sweeps[_i].storage, 1);
    allocations_intercept();
    ck_assert_msg(client_run(&client), "%s was refused", client.refused_step);
    long descriptors = usage_descriptors(), mappings = usage_shared_mappings();

    for (long count = 0;; count++) {
        require_context("%s, allocation %ld", client_name(client.kind), count);
        client = fresh;
        allocations_fail_after(count, sweeps[_i].lasting);
        refusals += !client_run(&client);
        const char *failed = allocations_restore();

        /* The driver may hold one image, and which depends on the last work. A leak grows when it is repeated. */
        if (failed && (usage_descriptors() > descriptors || usage_shared_mappings() > mappings)) {
            descriptors = usage_descriptors();
            mappings = usage_shared_mappings();
            client = fresh;
            allocations_fail_after(count, sweeps[_i].lasting);
            client_run(&client);
            allocations_restore();
        }
        REQUIRE(usage_descriptors() <= descriptors, "a descriptor leaked after %s failed", failed);
        REQUIRE(usage_shared_mappings() <= mappings, "a mapping leaked after %s failed", failed);
        if (!failed) {
            break;
        }
    }
    REQUIRE(!client.refused_step, "with memory back, %s is still refused", client.refused_step);
    ck_assert_int_gt(refusals, 3);
}
END_TEST

static _Noreturn void start_with_a_failure(enum client_kind kind, long count)
{
    struct client client = {.kind = kind};

    allocations_fail_after(count, false);
    bool opened = client_open(&client);
    const char *failed = allocations_restore();

    REQUIRE(failed || opened, "%s was refused for no reason", client.refused_step);
    if (opened) {
        client_draw_frame(&client);
    }
    client_close(&client);
    exit(failed ? EXIT_SUCCESS : PAST_THE_LAST);
}

/* What is allocated once a process takes a process for each failure. */
START_TEST(a_failed_allocation_while_the_layer_starts_is_reported)
{
    int status = EXIT_SUCCESS;
    long count = 0;

    allocations_intercept();
    for (; status == EXIT_SUCCESS; count++) {
        require_context("%s, allocation %ld", client_name((enum client_kind)_i), count);
        pid_t child = process_fork();

        if (child == 0) {
            start_with_a_failure((enum client_kind)_i, count);
        }
        status = process_wait(child);
    }
    REQUIRE(status == PAST_THE_LAST, "the child's status is %d", status);
    ck_assert_int_gt(count, 5);
}
END_TEST

TEST_CASE(allocations)
{
    tcase_add_loop_test(tests, a_failed_allocation_is_reported_and_leaves_nothing_behind, 0, QB_COUNT(sweeps));
}

TEST_CASE(first_allocations)
{
    /* A sanitized process is three times as slow to start. */
    tcase_set_tags(tests, "unsanitized");
    tcase_add_loop_test(tests, a_failed_allocation_while_the_layer_starts_is_reported, CLIENT_GLX, CLIENT_WAYLAND + 1);
}
