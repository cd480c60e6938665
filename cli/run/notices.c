#include "cli/run/notices.h"

#include "core/settings/message.h"

#include <stdlib.h>

void notices_init(struct notices *notices, const char *folder)
{
    bool listening = true;

    /* An outer run will hear of no use inside this one, and this one says all that there is to say. */
    qb_notice_send(QB_NOTICE_USED);
    for (int i = 0; i < QB_NOTICE_COUNT; i++) {
        listening &= qb_listener_init(&notices->listeners[i], folder, SOCK_DGRAM);
        setenv(qb_notice_variables[i], notices->listeners[i].address.text, true);
    }
    notices->listening = true;
    if (!listening) {
        notices_finish(notices);
    }
}

void notices_finish(struct notices *notices)
{
    for (int i = 0; notices->listening && i < QB_NOTICE_COUNT; i++) {
        qb_listener_finish(&notices->listeners[i]);
    }
    notices->listening = false;
}

bool notices_layer_failed(const struct notices *notices)
{
    return notices->listening && qb_listener_has_mail(&notices->listeners[QB_NOTICE_FAILED]);
}

void notices_check_use(const struct notices *notices)
{
    if (notices->listening && !qb_listener_has_mail(&notices->listeners[QB_NOTICE_USED])) {
        qb_say("no process of this run used the layer: the program made no GLX or EGL call, has a libGL of its own or "
               "another architecture, or a script or sandbox replaced LD_LIBRARY_PATH or cleared the environment");
    }
}
