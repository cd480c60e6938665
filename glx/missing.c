#include "glx/missing.h"

#include "core/base/util.h"
#include "glx/glx.h"

#include <string.h>

/* These two ignore their arguments, which every calling convention on Linux allows. */

static int no_extension(void)
{
    return GLX_NO_EXTENSION;
}

static int minus_one(void)
{
    return -1;
}

static const struct {
    const char *name;
    int (*function)(void);
} functions[] = {
    {"glXBindChannelToWindowSGIX", no_extension},
    {"glXBindHyperpipeSGIX", no_extension},
    {"glXBindVideoCaptureDeviceNV", no_extension},
    {"glXBindVideoDeviceNV", no_extension},
    {"glXBindVideoImageNV", no_extension},
    {"glXChannelRectSGIX", no_extension},
    {"glXChannelRectSyncSGIX", no_extension},
    {"glXDestroyHyperpipeConfigSGIX", no_extension},
    {"glXGetAGPOffsetMESA", minus_one},
    {"glXGetGPUInfoAMD", minus_one},
    {"glXGetVideoDeviceNV", no_extension},
    {"glXGetVideoInfoNV", no_extension},
    {"glXHyperpipeAttribSGIX", no_extension},
    {"glXHyperpipeConfigSGIX", no_extension},
    {"glXQueryChannelDeltasSGIX", no_extension},
    {"glXQueryChannelRectSGIX", no_extension},
    {"glXQueryHyperpipeAttribSGIX", no_extension},
    {"glXQueryHyperpipeBestAttribSGIX", no_extension},
    {"glXQueryVideoCaptureDeviceNV", no_extension},
    {"glXReleaseVideoDeviceNV", no_extension},
    {"glXReleaseVideoImageNV", no_extension},
    {"glXSendPbufferToVideoNV", no_extension},
};

qb_function glx_missing_function(const char *name)
{
    for (size_t i = 0; i < QB_COUNT(functions); i++) {
        if (strcmp(name, functions[i].name) == 0) {
            return (qb_function)functions[i].function;
        }
    }
    return NULL;
}
