#include "egl/session.h"

#include "egl/blob_cache.h"

#include <stdlib.h>

void egl_session_unref(struct egl_session *session)
{
    if (!session || --session->references > 0) {
        return;
    }
    egl_blob_cache_end(session);
    if (session->connection) {
        session->platform->disconnect(session->connection);
    }
    free(session);
}
