#include "cli/capture/call.h"

#include "cli/request.h"
#include "core/settings/address.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool call_is_dropped(const struct call *call)
{
    return poll(&(struct pollfd){call->connection, POLLRDHUP, 0}, 1, 0) > 0;
}

const char *call_address(void)
{
    const char *variable = getenv(QB_CAPTURE_VARIABLE);
    struct qb_text rest = qb_text_of(variable ? variable : "");
    struct qb_text number;

    qb_text_next(&rest, ',', &number);
    qb_text_next(&rest, ',', &number);
    return rest.start;
}

struct call_reply call_make(const char *address, const char *name, const void *data, size_t size)
{
    struct call_request request = {.version = QB_CAPTURE_VERSION};
    struct call_reply reply = {.status = STATUS_PICTURES};
    int connection = qb_address_connect(address);

    if (connection < 0) {
        snprintf(reply.reason, sizeof(reply.reason), "its run is out of reach: %s", strerror(errno));
        return reply;
    }
    snprintf(request.name, sizeof(request.name), "%s", name);
    memcpy(request.data, data, size);
    if (!qb_message_send(connection, &request, sizeof(request), -1) ||
        !qb_message_receive(connection, &reply, sizeof(reply), NULL)) {
        reply = (struct call_reply){STATUS_PICTURES, .reason = "the run ended first"};
    }
    reply.reason[sizeof(reply.reason) - 1] = '\0';
    close(connection);
    return reply;
}
