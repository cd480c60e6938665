/* The command line, read against the tables of commands and options. */
#pragma once

#include "cli/compare/options.h"
#include "cli/monitor/settings.h"
#include "cli/stereo/profile.h"
#include "core/settings/settings.h"

/* The command's own exit statuses. */
enum {
    STATUS_PICTURES = 1, /* pictures differ, or one that was asked for is missing */
    STATUS_TROUBLE = 2,  /* a wrong option, or a picture that cannot be read */
    STATUS_TIMEOUT = 124,
    STATUS_NO_LAYER = 125, /* the layer, the driver or a private server did not start */
    STATUS_CANNOT_RUN = 126,
    STATUS_NOT_FOUND = 127,
};

/* Bits of request.headless. */
enum server_kind { SERVER_X11, SERVER_WAYLAND, SERVER_COUNT };

enum syntax { SYNTAX_SH, SYNTAX_FISH, SYNTAX_PLAIN };

enum { MAX_GIVEN = 96 };

struct request;

struct option_group {
    const char *title;
    const struct qb_option *options;
};

struct command {
    const char *name, *operands, *summary;
    int (*perform)(const struct request *request);
    const struct option_group *groups; /* ends with one that has no title */
    int min_operands, max_operands;
    bool runs_program;   /* the first operand ends the options */
    const char *details; /* for its help, or NULL */
};

struct given_option {
    const struct qb_option *option;
    const char *text;
    bool typed; /* on the command line, rather than in a variable or a profile */
};

struct request {
    struct qb_settings settings; /* first, so that the layer's option rows apply to a request too */
    struct profile profile;
    unsigned headless;
    struct qb_extent size;
    int scale; /* or 0 */
    bool wm, clean_home;
    int timeout; /* in milliseconds, or 0 */
    bool paused, allow_crash;
    const char *window; /* --window, or NULL */
    int pid;
    bool checks; /* shot --check */
    int within;  /* in milliseconds, or 0 */
    struct qb_areas crop;
    struct monitor_settings monitor;
    const char *expect;
    bool update, partial;
    struct comparison_settings comparison;
    enum syntax syntax;
    bool help, version;

    const struct command *command; /* NULL only with `help` or `version` */
    char **operands;               /* ends with NULL */
    int operand_count;
    struct given_option given[MAX_GIVEN];
    int given_count;
};

/* Ends with a row that has no name. */
extern const struct command commands[];

/*
 * Reads the variables, then `arguments`, which end with NULL and must outlive the request. On failure `reason` is
 * one line. Finish the request in either case.
 */
bool request_init(struct request *request, char *const *arguments, char *reason, size_t reason_size);
void request_finish(struct request *request);

/* How the option called `name` was given, or NULL if it was not. */
const struct given_option *request_given(const struct request *request, const char *name);
