/* Notices when a context first needs sRGB. Until then its surfaces are stored as linear. */
#include "core/gl/wrapper.h"

static void run_enable(struct qb_context *context, const struct qb_command *command)
{
    (void)command;
    if (!context->uses_srgb) {
        context->uses_srgb = true;
        qb_context_invalidate(context);
    }
    qb_gl.Enable(GL_FRAMEBUFFER_SRGB);
}

/* It is a command of ours in a display list, since any context of the share group may run that. */
QB_WRAP(void, Enable, (GLenum capability))
{
    if (capability == GL_FRAMEBUFFER_SRGB) {
        qb_submit(&(struct qb_command){.run = run_enable});
    } else {
        real_Enable(capability);
    }
}

// clang-format off
const struct qb_wrapper qb_srgb_wrappers[] = {
    QB_ROW(Enable, "")
    {0},
};
// clang-format on
