#include "cli/commands.h"
#include "cli/compare/comparison.h"
#include "core/settings/message.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

static char last_error[QB_MESSAGE_SIZE];

static void note_error(const char *line)
{
    snprintf(last_error, sizeof(last_error), "%s", line);
}

static bool is_folder(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool exists(const char *path)
{
    if (stat(path, &(struct stat){0}) != 0) {
        qb_error("cannot read %s: %s", path, strerror(errno));
        return false;
    }
    return true;
}

/* Whether there is something to compare. Says why not. */
static bool find_pictures(const struct comparison *comparison, struct names *expected, struct names *actual)
{
    const char *first = comparison->expected, *second = comparison->actual;

    if (!exists(first) || !exists(second)) {
        return false;
    }
    if (is_folder(first) != is_folder(second)) {
        qb_error("%s is a folder and %s is not; name two pictures or two folders", is_folder(first) ? first : second,
                 is_folder(first) ? second : first);
        return false;
    }
    if (comparison->kind == COMPARE_FILES) {
        return true;
    }
    if (!names_add_folder(expected, first, comparison->settings.output) ||
        !names_add_folder(actual, second, comparison->settings.output)) {
        return false;
    }
    if (expected->count + actual->count == 0) {
        qb_error("there are no PNG files in %s or %s", first, second);
    }
    return expected->count + actual->count > 0;
}

int command_diff(const struct request *request)
{
    const char *first = request->operands[0], *second = request->operands[1];
    struct comparison comparison = {is_folder(first) || is_folder(second) ? COMPARE_FOLDERS : COMPARE_FILES,
                                    request->comparison, first, .actual = second};
    struct names expected = {0}, actual = {0};
    int status = STATUS_TROUBLE;

    signal(SIGXFSZ, SIG_IGN);
    qb_set_error_hook(note_error);
    bool is_safe = comparison_begin(&comparison);

    report_add_fact(&comparison.report, "Expected", first);
    report_add_fact(&comparison.report, "Actual", second);
    if (!is_safe || !find_pictures(&comparison, &expected, &actual)) {
        comparison_conclude(&comparison, &(struct report_entry){second, last_error, .outcome = REPORT_ERROR},
                            "nothing was compared");
    } else if (comparison.kind == COMPARE_FILES) {
        status = compare_files(&comparison);
    } else {
        status = compare_folders(&comparison, &expected, &actual);
    }
    names_finish(&expected);
    names_finish(&actual);
    comparison_finish(&comparison);
    return status;
}
