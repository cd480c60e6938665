#include "tests/gl/hostile_state.h"

#include <string.h>

#define CAPABILITIES                                                                                                   \
    GL_SCISSOR_TEST, GL_RASTERIZER_DISCARD, GL_FRAMEBUFFER_SRGB, GL_BLEND, GL_COLOR_LOGIC_OP, GL_DEPTH_TEST,           \
        GL_STENCIL_TEST, GL_ALPHA_TEST, GL_CULL_FACE, GL_SAMPLE_COVERAGE, GL_TEXTURE_2D, GL_CLIP_PLANE0

#define STORE_VALUES                                                                                                   \
    GL_PACK_ROW_LENGTH, GL_PACK_SKIP_ROWS, GL_PACK_SKIP_PIXELS, GL_PACK_SWAP_BYTES, GL_PACK_INVERT_MESA,               \
        GL_UNPACK_ROW_LENGTH, GL_UNPACK_SKIP_ROWS, GL_UNPACK_SKIP_PIXELS, GL_UNPACK_SWAP_BYTES

#define TRANSFER_VALUES GL_RED_SCALE, GL_GREEN_BIAS, GL_MAP_COLOR, GL_DEPTH_SCALE, GL_INDEX_OFFSET, GL_MAP_STENCIL

static const GLenum capabilities[] = {CAPABILITIES}, store_values[] = {STORE_VALUES};
static const GLenum transfer_values[] = {TRANSFER_VALUES};

static const GLenum watched[] = {
    CAPABILITIES,
    STORE_VALUES,
    TRANSFER_VALUES,
    GL_SCISSOR_BOX,
    GL_VIEWPORT,
    GL_COLOR_WRITEMASK,
    GL_DEPTH_WRITEMASK,
    GL_STENCIL_WRITEMASK,
    GL_COLOR_CLEAR_VALUE,
    GL_DEPTH_CLEAR_VALUE,
    GL_STENCIL_CLEAR_VALUE,
    GL_DITHER,
    GL_MULTISAMPLE,
    GL_PACK_ALIGNMENT,
    GL_UNPACK_ALIGNMENT,
    GL_PIXEL_PACK_BUFFER_BINDING,
    GL_PIXEL_UNPACK_BUFFER_BINDING,
    GL_ARRAY_BUFFER_BINDING,
    GL_VERTEX_ARRAY_BINDING,
    GL_CURRENT_PROGRAM,
    GL_ACTIVE_TEXTURE,
    GL_TEXTURE_BINDING_2D,
    GL_TEXTURE_BINDING_2D_MULTISAMPLE,
    GL_RENDERBUFFER_BINDING,
    GL_DRAW_FRAMEBUFFER_BINDING,
    GL_READ_FRAMEBUFFER_BINDING,
    GL_DRAW_BUFFER,
    GL_READ_BUFFER,
    GL_ATTRIB_STACK_DEPTH,
    GL_CLIENT_ATTRIB_STACK_DEPTH,
    GL_CURRENT_RASTER_POSITION,
    GL_ZOOM_X,
    GL_MATRIX_MODE,
    GL_CLAMP_READ_COLOR,
    GL_CURRENT_COLOR,
};

_Static_assert(QB_COUNT(watched) <= SNAPSHOT_SIZE, "the snapshot is too small");

void set_hostile_state(void)
{
    GLuint buffer, texture;

    glPushAttrib(GL_ALL_ATTRIB_BITS & ~(GLbitfield)GL_TEXTURE_BIT);
    glGenTextures(1, &texture);
    glActiveTexture(GL_TEXTURE1);
    glBindTexture(GL_TEXTURE_2D, texture);
    for (size_t i = 0; i < QB_COUNT(capabilities); i++) {
        glEnable(capabilities[i]);
    }
    for (size_t i = 0; i < QB_COUNT(store_values); i++) {
        glPixelStorei(store_values[i], 3);
    }
    for (size_t i = 0; i < QB_COUNT(transfer_values); i++) {
        glPixelTransferi(transfer_values[i], 2);
    }
    glGenBuffers(1, &buffer);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, buffer);
    glScissor(1, 1, 1, 1);
    glViewport(2, 2, 2, 2);
    glPixelZoom(3, 3);
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    glDepthMask(GL_FALSE);
    glStencilMask(0);
    glLogicOp(GL_INVERT);
    glAlphaFunc(GL_NEVER, 0);
    glClearColor(1, 0.5F, 1, 0.5F);
    EXPECT_NO_ERROR();
}

void clear_hostile_state(void)
{
    for (size_t i = 0; i < QB_COUNT(store_values); i++) {
        glPixelStorei(store_values[i], 0);
    }
    glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0);
    glPopAttrib();
    glActiveTexture(GL_TEXTURE0);
}

struct snapshot take_snapshot(void)
{
    struct snapshot snapshot = {0};

    for (size_t i = 0; i < QB_COUNT(watched); i++) {
        glGetIntegerv(watched[i], snapshot.values[i]);
    }
    return snapshot;
}

void expect_snapshot(const struct snapshot *before)
{
    struct snapshot now = take_snapshot();

    for (size_t i = 0; i < QB_COUNT(watched); i++) {
        REQUIRE(memcmp(now.values[i], before->values[i], sizeof(now.values[i])) == 0, "state 0x%x went from %d to %d",
                watched[i], before->values[i][0], now.values[i][0]);
    }
}
