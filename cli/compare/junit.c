#include "cli/compare/junit.h"

#include "cli/compare/markup.h"
#include "cli/support.h"
#include "core/png/output.h"

#include <stdlib.h>

static void write_between(FILE *file, const char *before, const char *text, const char *after)
{
    fputs(before, file);
    markup_write_text(file, text);
    fputs(after, file);
}

void junit_add(struct junit *junit, struct junit_case test)
{
    if (!junit->stream) {
        junit->stream = allocated(open_memstream(&junit->text, &junit->size));
    }
    FILE *stream = junit->stream;

    write_between(stream, "<testcase classname=\"", junit->suite, "\"");
    write_between(stream, " name=\"", test.name, "\" time=\"0\">");
    if (test.outcome != JUNIT_PASSED) {
        bool failure = test.outcome == JUNIT_FAILURE;

        /* Some services show the attribute, and others the content. */
        write_between(stream, failure ? "<failure message=\"" : "<error message=\"", test.message, "\">");
        write_between(stream, "", test.message, failure ? "</failure>" : "</error>");
    }
    if (test.attachment) {
        write_between(stream, "<system-out>[[ATTACHMENT|", test.attachment, "]]</system-out>");
    }
    fputs("</testcase>\n", stream);
    allocated(fflush(stream) == 0 && !ferror(stream) ? junit->text : NULL);
    junit->counts[test.outcome]++;
}

bool junit_finish(struct junit *junit, const char *path)
{
    const size_t *counts = junit->counts;
    char *totals = formatted("tests=\"%zu\" failures=\"%zu\" errors=\"%zu\"",
                             counts[JUNIT_PASSED] + counts[JUNIT_FAILURE] + counts[JUNIT_ERROR], counts[JUNIT_FAILURE],
                             counts[JUNIT_ERROR]);
    struct qb_output output;
    bool written = qb_folder_make_for(path) && qb_output_open(&output, path);

    if (written) {
        fprintf(
            output.file,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %s>\n<testsuite name=\"quadbuf\" %s time=\"0\">\n"
            "%s</testsuite>\n</testsuites>\n",
            totals, totals, junit->text ? junit->text : "");
        written = qb_output_close(&output, true);
    }
    if (junit->stream) {
        fclose(junit->stream);
        free(junit->text);
    }
    free(totals);
    return written;
}
