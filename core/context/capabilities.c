#include "core/context/capabilities.h"

#include "core/base/util.h"
#include "core/driver/functions.h"
#include "core/driver/meta.h"

#include <string.h>

static void query_version(struct qb_rules *rules)
{
    const char *text = (const char *)qb_gl.GetString(GL_VERSION);
    const char *digits = text ? text + strcspn(text, "0123456789") : "";

    rules->version = strlen(digits) >= 3 ? (digits[0] - '0') * 10 + digits[2] - '0' : 10;
    if (text && digits != text) {
        rules->api = rules->version < 20 ? QB_API_ES1 : QB_API_ES2;
    } else if (rules->version >= 32) {
        rules->api = qb_gl_integer(GL_CONTEXT_PROFILE_MASK) & GL_CONTEXT_CORE_PROFILE_BIT ? QB_API_CORE : QB_API_COMPAT;
    } else {
        rules->api =
            rules->version == 31 && !qb_driver_has_extension("GL_ARB_compatibility") ? QB_API_CORE : QB_API_COMPAT;
    }
}

void qb_capabilities_query(struct qb_capabilities *caps, struct qb_rules *rules)
{
    if (rules->version) {
        return;
    }
    query_version(rules);
    bool es = qb_api_is_es(rules->api);
    caps->separate_read_draw = !es || rules->version >= 30;
    caps->selects =
        caps->separate_read_draw || (rules->api == QB_API_ES2 && qb_driver_has_extension("GL_NV_read_buffer") &&
                                     qb_driver_has_extension("GL_EXT_draw_buffers"));
    caps->pack_buffers = caps->separate_read_draw;
    caps->flip = (!es || rules->version >= 31) && qb_driver_has_extension("GL_MESA_framebuffer_flip_y");
    caps->map = caps->separate_read_draw && qb_driver_has_extension("GL_EXT_memory_object_fd");
    caps->debug_output = qb_driver_has_extension("GL_KHR_debug");
    caps->program_interface = qb_driver_has_extension("GL_ARB_program_interface_query");
    caps->query_buffers = qb_driver_has_extension("GL_ARB_query_buffer_object");
    caps->buffer_storage = qb_driver_has_extension(es ? "GL_EXT_buffer_storage" : "GL_ARB_buffer_storage");
    caps->read_bgra = !es || qb_driver_has_extension("GL_EXT_read_format_bgra");
    caps->pack_invert = qb_driver_has_extension("GL_MESA_pack_invert")               ? GL_PACK_INVERT_MESA
                        : qb_driver_has_extension("GL_ANGLE_pack_reverse_row_order") ? GL_PACK_REVERSE_ROW_ORDER_ANGLE
                                                                                     : 0;
    rules->max_draw_slots =
        caps->separate_read_draw ? qb_min(qb_gl_integer(GL_MAX_DRAW_BUFFERS), QB_MAX_DRAW_SLOTS) : 1;
}
