/* Runs programs under `quadbuf run`. */
#pragma once

#include "tests/support/child.h"
#include "tests/support/files.h"

/* A program of tests/programs. */
#define PROGRAM(name) build_path("tests/programs/" name).text

/* `words` follow "quadbuf run". The caller finishes the result. */
struct child launch(const char *const *words);

/* Fails unless it succeeds. The caller frees what it printed. */
char *output_of(const char *const *words);

/* A scene of a test program, and what it must print. */
struct expected_scene {
    const char *name, *prints;
};

void check_output(const char *const *words, const char *expected);
