/* --junit: the result as JUnit XML, which CI services display. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

enum junit_outcome { JUNIT_PASSED, JUNIT_FAILURE, JUNIT_ERROR, JUNIT_OUTCOME_COUNT };

struct junit_case {
    const char *name, *message;
    enum junit_outcome outcome;
    const char *attachment; /* the path of a picture, or NULL */
};

/* With only `suite` set, it is an empty result. */
struct junit {
    const char *suite; /* what the cases are filed under */
    FILE *stream;
    char *text;
    size_t size, counts[JUNIT_OUTCOME_COUNT];
};

void junit_add(struct junit *junit, struct junit_case test);

/* Writes the file, and frees the result. False with errno set on failure. */
bool junit_finish(struct junit *junit, const char *path);
