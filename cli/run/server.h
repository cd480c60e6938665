/* The process of one private server, or of its window manager. */
#pragma once

#include "cli/request.h"

#include <sys/types.h>

enum { SERVER_ADDRESS_SIZE = 32, SERVER_WORD_SIZE = 160 };

/* A short string that is returned by value: an argument, or the path of a file in the run's folder. */
struct server_word {
    char text[SERVER_WORD_SIZE];
};

struct server {
    const struct server_ops *ops;
    const char *directory; /* private to this user, and removed afterwards */
    struct qb_extent size; /* of the screen, in pixels */
    int scale;
    bool paused, deterministic; /* the run's options */
    pid_t pid;                  /* 0 when it is not running */
    int ready_fd; /* becomes readable when the server is ready; -1 if it has to be asked again and again */
    char address[SERVER_ADDRESS_SIZE]; /* empty until it is ready */
};

struct server_ops {
    const char *program, *package, *option; /* the last is what needs it */
    int stop_signal;

    /* Prepares files and calls server_spawn. False with errno set on failure. */
    bool (*start)(struct server *server);

    /* Fills in the address if clients can connect now. */
    void (*probe)(struct server *server);

    /* Removes what it has left outside the run's folder, once it has ended. May be NULL. */
    void (*clear)(void);
};

struct server_word server_word(const char *format, ...) QB_PRINTF(1);

/* Makes a file in the run's folder. False with errno set on failure. */
bool server_write_file(const struct server *server, const char *name, const char *text);

/* The start of what a constant shell command prints. Empty if it fails. */
struct server_word server_ask(const char *command);

/*
 * Starts `arguments` with its output in a log, and with the NAME=value entries of `environment`. Both lists end with
 * NULL. `inherited` is a descriptor that it keeps, or -1.
 */
bool server_spawn(struct server *server, const char *const *arguments, const char *const *environment, int inherited);

/* Whether it has ended by itself. The first time, reports that with the end of its log. */
bool server_died(struct server *server);

void server_stop(struct server *server);

/* Whether `variable` is set and equals `marker`, which the run that made a private server has set as well. */
bool server_is_private(const char *variable, const char *marker);

/* Names the session's type to toolkits, and unsets the variables that tie them to one of the back ends `others`. */
void server_prefer(const char *session_type, const char *const *others);
