#include "cli/commands.h"
#include "cli/still/shot_request.h"
#include "core/capture/protocol.h"
#include "core/settings/address.h"
#include "core/settings/message.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int ask_launcher(const char *address, const struct shot_request *shot)
{
    struct shot_reply reply = {0};
    int connection = qb_address_connect(address, SOCK_SEQPACKET);

    if (connection < 0) {
        qb_say("cannot take the shot %s: its run is out of reach: %s", shot->name, strerror(errno));
        return STATUS_PICTURES;
    }
    if (!qb_message_send(connection, shot, sizeof(*shot), -1) ||
        !qb_message_receive(connection, &reply, sizeof(reply), NULL)) {
        reply = (struct shot_reply){.reason = "the run ended first"};
    }
    close(connection);
    if (!reply.saved && reply.reason[0]) {
        qb_say("cannot take the shot %s: %.*s", shot->name, QB_REASON_SIZE, reply.reason);
    }
    return reply.saved ? 0 : STATUS_PICTURES;
}

int command_shot(const struct request *request)
{
    const char *name = request->operands[0];
    const char *address = getenv(SHOT_VARIABLE);
    struct shot_request shot;

    if (!qb_is_shot_name(name)) {
        qb_say("\"%.80s\" is not a plain file name: it must have 1 to %d bytes, no slash, control character or leading "
               "dot, and not be named like main-final or window1-frame000001",
               name, QB_STEM_SIZE - 1);
        return STATUS_TROUBLE;
    }
    if (!address) {
        qb_say("shot works only inside quadbuf run with --capture or --expect");
        return STATUS_TROUBLE;
    }
    memset(&shot, 0, sizeof(shot));
    shot.settle = request->settings.capture.settle;
    shot.pictures = request->settings.capture.buffers;
    snprintf(shot.name, sizeof(shot.name), "%s", name);
    return ask_launcher(address, &shot);
}
