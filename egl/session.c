#include "egl/session.h"

#include <stdlib.h>

void egl_session_unref(struct egl_session *session)
{
    if (!session || --session->references > 0) {
        return;
    }
    if (session->connection) {
        session->platform->disconnect(session->connection);
    }
    free(session);
}
