#include "tests/deterministic/launch.h"

#include "tests/support/require.h"

#include <stdlib.h>
#include <string.h>

struct child launch(const char *const *words)
{
    struct path command = build_path("bin/quadbuf");
    const char *arguments[32] = {command.text, "run"};

    for (size_t i = 0; words[i]; i++) {
        REQUIRE(i + 3 < QB_COUNT(arguments), "too many words");
        arguments[i + 2] = words[i];
    }
    return child_run(&(struct child_spec){.arguments = arguments});
}

char *output_of(const char *const *words)
{
    struct child child = launch(words);
    char *output = strdup(child.out);

    REQUIRE(output && child.status == 0, "status %d; it says: %.1500s", child.status, child.err);
    child_finish(&child);
    return output;
}

void check_output(const char *const *words, const char *expected)
{
    char *output = output_of(words);

    REQUIRE(strcmp(output, expected) == 0, "it prints \"%.700s\", not \"%.700s\"", output, expected);
    free(output);
}
