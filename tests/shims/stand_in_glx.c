/*
 * A GLX vendor that has only a name. As Mesa's does, it fills in its functions for the first caller alone. As a
 * plug-in, it prints the name of the default screen's vendor.
 */
#include <GL/glx.h>
#include <dlfcn.h>
#include <glvnd/libglxabi.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int plug_in_main(void);

static const char *query_server_string(Display *display, int screen, int name)
{
    (void)display, (void)screen, (void)name;
    return "stand-in";
}

static Bool is_screen_supported(Display *display, int screen)
{
    (void)display, (void)screen;
    return True;
}

static void *find_function(const GLubyte *name)
{
    return strcmp((const char *)name, "glXQueryServerString") == 0 ? (void *)query_server_string : (void *)abort;
}

static void *find_no_stub(const GLubyte *name)
{
    (void)name;
    return NULL;
}

static void ignore_index(const GLubyte *name, int index)
{
    (void)name, (void)index;
}

Bool __glx_Main(uint32_t version, const __GLXapiExports *exports, __GLXvendorInfo *vendor, __GLXapiImports *imports)
{
    static bool is_started;

    (void)version, (void)exports, (void)vendor;
    if (!is_started) {
        imports->isScreenSupported = is_screen_supported;
        imports->getProcAddress = find_function;
        imports->getDispatchAddress = find_no_stub;
        imports->setDispatchIndex = ignore_index;
    }
    is_started = true;
    return True;
}

int plug_in_main(void)
{
    void *glx = dlopen("libGLX.so.0", RTLD_LAZY);
    Display *display = glx ? ((__typeof__(&XOpenDisplay))dlsym(glx, "XOpenDisplay"))(NULL) : NULL;

    if (!display) {
        return 1;
    }
    puts(((__typeof__(&glXQueryServerString))dlsym(glx, "glXQueryServerString"))(display, 0, GLX_VENDOR));
    ((__typeof__(&XCloseDisplay))dlsym(glx, "XCloseDisplay"))(display);
    return 0;
}
