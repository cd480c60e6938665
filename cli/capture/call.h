/* How a command inside a run, such as `quadbuf shot`, asks the run's server for something: one message each way. */
#pragma once

#include "core/capture/protocol.h"

enum { CALL_DATA_SIZE = 2048 };

struct call_request {
    uint32_t version; /* QB_CAPTURE_VERSION */
    char name[12];
    uint64_t data[CALL_DATA_SIZE / 8];
};

struct call_reply {
    int32_t status;              /* the command's */
    char reason[QB_REASON_SIZE]; /* empty if there is none, or if the server has printed it */
    uint64_t data[CALL_DATA_SIZE / 8];
};

/* The server's side of one. A use checks the request's data, and fills in the reply. */
struct call {
    int connection;
    struct call_request request;
    struct call_reply reply;
};

/* Whether the caller has gone. */
bool call_is_dropped(const struct call *call);

/* The address of the server that gets the frames of this process's children, or NULL. */
const char *call_address(void);

/* The command's side. If no reply comes, it gives one with STATUS_PICTURES and the reason. */
struct call_reply call_make(const char *address, const char *name, const void *data, size_t size);
