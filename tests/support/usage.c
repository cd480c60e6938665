#include "tests/support/usage.h"

#include "tests/support/require.h"

#include <X11/Xlib-xcb.h>
#include <dirent.h>
#include <limits.h>
#include <malloc.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <xcb/res.h>

/* Mesa's cache thread opens and closes its files at any time, so one that was listed may also be gone by now. */
static bool is_held(DIR *folder, const char *descriptor)
{
    char target[PATH_MAX] = "";

    return readlinkat(dirfd(folder), descriptor, target, sizeof(target) - 1) > 0 &&
           !strstr(target, "/mesa_shader_cache");
}

long usage_descriptors(void)
{
    DIR *folder = opendir("/proc/self/fd");
    long count = 0;

    REQUIRE(folder, "cannot list the descriptors");
    for (const struct dirent *entry; (entry = readdir(folder));) {
        count += is_held(folder, entry->d_name);
    }
    closedir(folder);
    return count - 1;
}

long usage_shared_mappings(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    char line[512];
    long count = 0;

    REQUIRE(maps, "cannot list the mappings");
    while (fgets(line, sizeof(line), maps)) {
        count += strstr(line, "/memfd:") != NULL;
    }
    fclose(maps);
    return count;
}

long usage_heap(void)
{
    struct mallinfo2 info = mallinfo2();

    return (long)(info.uordblks + info.hblkhd);
}

static long statm_bytes(int column)
{
    FILE *statm = fopen("/proc/self/statm", "re");
    long pages[2];

    REQUIRE(statm && fscanf(statm, "%ld %ld", &pages[0], &pages[1]) == 2, "cannot read the memory figures");
    fclose(statm);
    return pages[column] * sysconf(_SC_PAGESIZE);
}

long usage_address_space(void)
{
    return statm_bytes(0);
}

long usage_resident(void)
{
    return statm_bytes(1);
}

/* Of one type, or of all for XCB_NONE. 0 for a client that has just gone. */
static long resources_of(xcb_connection_t *connection, uint32_t client, xcb_atom_t type)
{
    xcb_generic_error_t *error = NULL;
    xcb_res_query_client_resources_reply_t *reply =
        xcb_res_query_client_resources_reply(connection, xcb_res_query_client_resources(connection, client), &error);
    long count = 0;

    for (int i = 0; reply && i < xcb_res_query_client_resources_types_length(reply); i++) {
        const xcb_res_type_t *entry = &xcb_res_query_client_resources_types(reply)[i];

        count += type == XCB_NONE || entry->resource_type == type ? entry->count : 0;
    }
    free(reply);
    free(error);
    return count;
}

long usage_x_resources(Display *display)
{
    xcb_connection_t *connection = XGetXCBConnection(display);
    long count = 0;

    XSync(display, False);
    xcb_res_query_clients_reply_t *reply =
        xcb_res_query_clients_reply(connection, xcb_res_query_clients(connection), NULL);
    REQUIRE(reply, "the server lacks the X-Resource extension");
    for (int i = 0; i < xcb_res_query_clients_clients_length(reply); i++) {
        count += resources_of(connection, xcb_res_query_clients_clients(reply)[i].resource_base, XCB_NONE);
    }
    free(reply);
    return count;
}

long usage_x_pixmaps(Display *display)
{
    xcb_connection_t *connection = XGetXCBConnection(display);

    return resources_of(connection, xcb_get_setup(connection)->resource_id_base, XCB_ATOM_PIXMAP);
}
