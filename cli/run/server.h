/* The private display servers. The keeper calls all but `select` and `hide`, which the launcher calls. */
#pragma once

#include "cli/request.h"

#include <sys/types.h>

enum { SERVER_ADDRESS_SIZE = 32 };

struct server {
    const struct server_ops *ops;
    const char *directory; /* private to this user, and removed afterwards */
    struct qb_size size;
    pid_t pid;    /* 0 when it is not running */
    int ready_fd; /* becomes readable when the server is ready; -1 if it has to be asked again and again */
    char address[SERVER_ADDRESS_SIZE]; /* empty until it is ready */
};

struct server_ops {
    const char *program, *package;
    int stop_signal;

    /* Prepares files and calls server_spawn. False with errno set on failure. */
    bool (*start)(struct server *server);

    /* Fills in the address if clients can connect now. */
    void (*probe)(struct server *server);

    /* Points this process's children at the server. */
    void (*select)(const char *directory, const char *address);

    /* Keeps them from the user's own display of this kind. One that an outer run made stays usable. */
    void (*hide)(const char *directory);

    /* Removes what it has left outside the run's folder, once it has ended. May be NULL. */
    void (*clear)(void);
};

extern const struct server_ops xvfb_ops, weston_ops;

/* Starts `arguments` with its output in a log. `inherited` is a descriptor that it keeps, or -1. */
bool server_spawn(struct server *server, const char *const *arguments, int inherited);

/* Whether it has ended by itself. The first time, says so with the end of its log. */
bool server_died(struct server *server);

void server_stop(struct server *server);

/* Whether `variable` is set and equals `marker`, which the run that made a private server has set as well. */
bool server_is_private(const char *variable, const char *marker);

/* Unsets the variables by which toolkits are told to use only the back end called `name`. */
void server_forget_preference(const char *name);
