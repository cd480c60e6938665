#include "core/settings/notice.h"

#include "core/settings/address.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

const char *const qb_notice_variables[QB_NOTICE_COUNT] = {
    [QB_NOTICE_USED] = "QUADBUF_INTERNAL_USED",
    [QB_NOTICE_FAILED] = "QUADBUF_INTERNAL_FAILED",
};

void qb_notice_send(enum qb_notice notice)
{
    int saved_errno = errno;
    int fd = qb_address_connect(secure_getenv(qb_notice_variables[notice]), SOCK_DGRAM);

    if (fd >= 0) {
        send(fd, "!", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
        close(fd);
    }
    errno = saved_errno;
}
