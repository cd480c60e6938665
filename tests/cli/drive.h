/* Runs scripts that drive tests/programs/witness.c on a private screen of 320x240. */
#pragma once

#include "cli/request.h"
#include "tests/cli/shell.h"

#define HELD "--paused --deterministic"

struct server_case {
    const char *system;  /* the value of --headless, and the witness's argument */
    const char *prefix;  /* shell words before the command */
    const char *options; /* of quadbuf run */
};

/* Xvfb and Weston; then also Xvfb with a window manager, and Xwayland. */
extern const struct server_case both_servers[SERVER_COUNT], all_servers[4];

/* In the script, `i` is quadbuf input, `s` is quadbuf step, and $on names the system. A failing command ends it. */
void drive(const struct server_case *server, const char *options, struct shell_case script);

#define DRIVE(server, options, ...) drive(server, options, (struct shell_case){.line = __VA_ARGS__})
