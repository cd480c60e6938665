/* X servers of a test's own, for those that need an unusual one or mean to harm it. */
#pragma once

#include "tests/support/child.h"

#include <stdbool.h>

struct test_server {
    struct child child;
    int number;
    char name[32]; /* for XOpenDisplay */
};

/*
 * `command` is the program and the options that set it apart. It admits those who can read $XAUTHORITY.
 * An empty command stands for the server of $DISPLAY, which is then left running.
 */
struct test_server test_server_start(const char *const *command);
void test_server_stop(struct test_server *server, int signal_number);

enum relay_kind {
    RELAY_NONE,
    RELAY_TCP,        /* on the loopback address */
    RELAY_UNIX,       /* a local socket that passes no descriptors, as a forwarded one */
    RELAY_BIG_ENDIAN, /* and it tells the client that images have their most significant byte first */
};

/* Changes the server's name to that of a thread that passes one connection on to it. */
void test_server_relay(struct test_server *server, enum relay_kind kind);
