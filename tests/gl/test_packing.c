/* glReadPixels through the layer: values, and where each byte lands (GL 4.6 section 18.2). */
#include "tests/gl/harness.h"

#include <math.h>
#include <string.h>

enum { PIXELS = DEFAULT_WIDTH * DEFAULT_HEIGHT, MAX_PIXEL_SIZE = 16, MARGIN = 256, ARENA = 24 * 1024, FILLER = 0xa5 };

/* `channels` are in the order of the format: L is luminance, D depth and S stencil. */
static const struct pair {
    GLenum format, type;
    const char *channels;
    int element_size;
    int bits[4]; /* of a packed type; negative when the first channel is in the lowest bits */
} pairs[] = {
    {GL_RGBA, GL_UNSIGNED_BYTE, "RGBA", 1, {0}},
    {GL_BGRA, GL_UNSIGNED_BYTE, "BGRA", 1, {0}},
    {GL_RGB, GL_UNSIGNED_BYTE, "RGB", 1, {0}},
    {GL_BGR, GL_UNSIGNED_BYTE, "BGR", 1, {0}},
    {GL_RG, GL_UNSIGNED_BYTE, "RG", 1, {0}},
    {GL_RED, GL_UNSIGNED_BYTE, "R", 1, {0}},
    {GL_ALPHA, GL_UNSIGNED_BYTE, "A", 1, {0}},
    {GL_LUMINANCE, GL_UNSIGNED_BYTE, "L", 1, {0}},
    {GL_LUMINANCE_ALPHA, GL_FLOAT, "LA", 4, {0}},
    {GL_ABGR_EXT, GL_UNSIGNED_BYTE, "ABGR", 1, {0}},
    {GL_BLUE, GL_BYTE, "B", 1, {0}},
    {GL_RGB, GL_SHORT, "RGB", 2, {0}},
    {GL_RGBA, GL_UNSIGNED_SHORT, "RGBA", 2, {0}},
    {GL_GREEN, GL_UNSIGNED_INT, "G", 4, {0}},
    {GL_RGBA, GL_HALF_FLOAT, "RGBA", 2, {0}},
    {GL_RGB, GL_FLOAT, "RGB", 4, {0}},
    {GL_RGBA, GL_FLOAT, "RGBA", 4, {0}},
    {GL_RGB, GL_UNSIGNED_BYTE_3_3_2, "RGB", 1, {3, 3, 2}},
    {GL_RGB, GL_UNSIGNED_SHORT_5_6_5, "RGB", 2, {5, 6, 5}},
    {GL_RGBA, GL_UNSIGNED_SHORT_4_4_4_4, "RGBA", 2, {4, 4, 4, 4}},
    {GL_BGRA, GL_UNSIGNED_SHORT_1_5_5_5_REV, "BGRA", 2, {-5, -5, -5, -1}},
    {GL_RGBA, GL_UNSIGNED_INT_8_8_8_8, "RGBA", 4, {8, 8, 8, 8}},
    {GL_BGRA, GL_UNSIGNED_INT_8_8_8_8_REV, "BGRA", 4, {-8, -8, -8, -8}},
    {GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV, "RGBA", 4, {-10, -10, -10, -2}},
    {GL_DEPTH_COMPONENT, GL_FLOAT, "D", 4, {0}},
    {GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT, "D", 2, {0}},
    {GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, "D", 4, {0}},
    {GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, "S", 1, {0}},
    {GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, "DS", 4, {24, 8}},
};

static GLubyte source[PIXELS][4];

static int pixel_size(const struct pair *pair)
{
    return pair->element_size * (pair->bits[0] ? 1 : (int)strlen(pair->channels));
}

/* Random colours. Depth rises with each row, and stencil with each column. */
static void fill_window(void)
{
    uint64_t seed = 7;

    for (int i = 0; i < PIXELS * 4; i++) {
        source[i / 4][i % 4] = (GLubyte)(random_between(&seed, 0, 255) >> (i / 4 % 2));
    }
    glWindowPos2i(0, 0);
    glDrawPixels(DEFAULT_WIDTH, DEFAULT_HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, source);
    glEnable(GL_SCISSOR_TEST);
    for (int i = 0; i < DEFAULT_WIDTH; i++) {
        glScissor(0, i, DEFAULT_WIDTH, 1);
        glClearBufferfv(GL_DEPTH, 0, &(GLfloat){(float)i / DEFAULT_HEIGHT});
        glScissor(i, 0, 1, DEFAULT_HEIGHT);
        glClearBufferiv(GL_STENCIL, 0, &i);
    }
    glDisable(GL_SCISSOR_TEST);
}

static double true_value(char channel, int index)
{
    const GLubyte *rgba = source[index];
    int row = index / DEFAULT_WIDTH;

    switch (channel) {
    case 'L':
        return fmin((rgba[0] + rgba[1] + rgba[2]) / 255.0, 1);
    case 'D':
        return (double)row / DEFAULT_HEIGHT;
    case 'S':
        return index % DEFAULT_WIDTH / 255.0;
    case 'A':
        return current.drawable->spec.config.color == QB_COLOR_RGB8 ? 1 : rgba[3] / 255.0;
    default:
        return rgba[channel == 'R' ? 0 : channel == 'G' ? 1 : 2] / 255.0;
    }
}

/* One channel of a packed pixel, and the distance between the values that it can hold. */
static double decode(const struct pair *pair, const GLubyte *pixel, int channel, double *step)
{
    union {
        uint8_t byte;
        uint16_t half;
        uint32_t word;
        float real;
    } element;
    int bits = 8 * pair->element_size, shift = 0;

    memcpy(&element, pixel + (pair->bits[0] ? 0 : channel * pair->element_size), (size_t)pair->element_size);

    uint32_t word = bits == 8 ? element.byte : bits == 16 ? element.half : element.word;
    if (pair->type == GL_FLOAT || pair->type == GL_HALF_FLOAT) {
        *step = bits == 32 ? 0 : 1.0 / 2048;
        return bits == 32 ? element.real : word ? ldexp(1024 + (word & 1023), (int)(word >> 10) - 25) : 0;
    }
    if (pair->bits[0]) {
        for (int other = 0; other < 4; other++) {
            shift += pair->bits[0] < 0 ? -pair->bits[other] * (other < channel) : pair->bits[other] * (other > channel);
        }
        bits = pair->bits[0] < 0 ? -pair->bits[channel] : pair->bits[channel];
    }
    bits -= pair->type == GL_BYTE || pair->type == GL_SHORT;

    uint32_t largest = UINT32_MAX >> (32 - bits);
    *step = 1.0 / largest;
    return (word >> shift & largest) * *step;
}

/* A conversion may give either neighbour of the true value (section 2.3.5.2). */
static void check_pixel(const struct pair *pair, const GLubyte *packed, bool swapped, int index)
{
    GLubyte pixel[MAX_PIXEL_SIZE];

    for (int byte = 0; byte < pixel_size(pair); byte++) {
        pixel[byte] = packed[byte ^ (swapped ? pair->element_size - 1 : 0)];
    }
    for (int channel = 0; pair->channels[channel]; channel++) {
        double step = 0, value = decode(pair, pixel, channel, &step);
        double expected = true_value(pair->channels[channel], index);

        REQUIRE(fabs(value - expected) < fmax(step * 0.999, 3e-7), "%c of pixel %d,%d is %.8f, not %.8f",
                pair->channels[channel], index % DEFAULT_WIDTH, index / DEFAULT_WIDTH, value, expected);
    }
}

struct request {
    struct qb_rect rect;
    int alignment, row_length, skip_rows, skip_pixels;
    bool swap_bytes, invert;
};

static struct request random_request(uint64_t *seed)
{
    struct request request = {0};

    request.rect.x = random_between(seed, -6, DEFAULT_WIDTH - 4);
    request.rect.y = random_between(seed, -6, DEFAULT_HEIGHT - 4);
    request.rect.width = random_between(seed, 1, DEFAULT_WIDTH);
    request.rect.height = random_between(seed, 1, DEFAULT_HEIGHT);
    request.alignment = 1 << random_between(seed, 0, 3);
    request.skip_rows = qb_max(random_between(seed, -3, 3), 0);
    if (random_between(seed, 0, 1)) {
        request.skip_pixels = random_between(seed, 0, 3);
        request.row_length = request.rect.width + request.skip_pixels + random_between(seed, 0, 3);
    }
    request.swap_bytes = random_between(seed, 0, 3) == 0;
    request.invert = random_between(seed, 0, 3) == 0;
    return request;
}

static void set_pack_state(const struct request *request)
{
    glPixelStorei(GL_PACK_ALIGNMENT, request->alignment);
    glPixelStorei(GL_PACK_ROW_LENGTH, request->row_length);
    glPixelStorei(GL_PACK_SKIP_ROWS, request->skip_rows);
    glPixelStorei(GL_PACK_SKIP_PIXELS, request->skip_pixels);
    glPixelStorei(GL_PACK_SWAP_BYTES, request->swap_bytes);
    glPixelStorei(GL_PACK_INVERT_MESA, request->invert);
}

/* Of a pixel of the rectangle, from the pointer that glReadPixels is given. */
static int offset_of(const struct pair *pair, const struct request *request, int column, int row_in_memory)
{
    int row_size = (request->row_length ? request->row_length : request->rect.width) * pixel_size(pair);
    int stride = (row_size + request->alignment - 1) / request->alignment * request->alignment;

    return (request->skip_rows + row_in_memory) * stride + (request->skip_pixels + column) * pixel_size(pair);
}

/* Checks each pixel that lies in the window and wipes it. Nothing else may then differ from the filler. */
static void check_arena(const struct pair *pair, const struct request *request, GLubyte *arena)
{
    struct qb_rect rect = request->rect;

    FOR_EACH_PIXEL (x, y, qb_rect_clip(rect, WHOLE)) {
        int row = request->invert ? rect.y + rect.height - 1 - y : y - rect.y;
        GLubyte *pixel = arena + MARGIN + offset_of(pair, request, x - rect.x, row);

        check_pixel(pair, pixel, request->swap_bytes, y * DEFAULT_WIDTH + x);
        memset(pixel, FILLER, (size_t)pixel_size(pair));
    }
    for (int byte = 0; byte < ARENA; byte++) {
        REQUIRE(arena[byte] == FILLER, "byte %d was written", byte - MARGIN);
    }
}

enum destination { TO_MEMORY, TO_BOUNDED_MEMORY, TO_PACK_BUFFER, DESTINATIONS };

/* One byte short must be refused, and write nothing. */
static void read_into(enum destination destination, const struct pair *pair, struct qb_rect rect, int needed,
                      GLubyte *arena)
{
#define RECT_AND_PAIR rect.x, rect.y, rect.width, rect.height, pair->format, pair->type
    GLuint buffer;

    if (destination == TO_MEMORY) {
        EXPECT_OK(glReadPixels(RECT_AND_PAIR, arena + MARGIN));
    } else if (destination == TO_BOUNDED_MEMORY) {
        EXPECT_ERROR(GL_INVALID_OPERATION, glReadnPixelsARB(RECT_AND_PAIR, needed - 1, arena));
        EXPECT_OK(glReadnPixelsARB(RECT_AND_PAIR, needed, arena + MARGIN));
    } else {
        glGenBuffers(1, &buffer);
        glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer);
        glBufferData(GL_PIXEL_PACK_BUFFER, MARGIN + needed - 1, arena, GL_STREAM_READ);
        EXPECT_ERROR(GL_INVALID_OPERATION, glReadPixels(RECT_AND_PAIR, (void *)MARGIN));
        glBufferData(GL_PIXEL_PACK_BUFFER, MARGIN + needed, arena, GL_STREAM_READ);
        EXPECT_OK(glReadPixels(RECT_AND_PAIR, (void *)MARGIN));
        glGetBufferSubData(GL_PIXEL_PACK_BUFFER, 0, MARGIN + needed, arena);
        glDeleteBuffers(1, &buffer);
    }
}

static void check_pair(const char *where, const struct pair *pair, int requests, uint64_t *seed)
{
    static _Alignas(8) GLubyte arena[ARENA];

    for (int i = 0; i < requests; i++) {
        struct request request = i ? random_request(seed) : (struct request){.rect = WHOLE, .alignment = 4};
        struct qb_rect rect = request.rect;

        require_context("%s, format 0x%x, type 0x%x, %dx%d at %d,%d, alignment %d, length %d, skips %d,%d, swap %d, "
                        "invert %d, destination %d",
                        where, pair->format, pair->type, rect.width, rect.height, rect.x, rect.y, request.alignment,
                        request.row_length, request.skip_pixels, request.skip_rows, request.swap_bytes, request.invert,
                        i % DESTINATIONS);
        if (qb_rect_empty(qb_rect_clip(rect, WHOLE))) {
            continue;
        }
        memset(arena, FILLER, ARENA);
        set_pack_state(&request);
        read_into((enum destination)(i % DESTINATIONS), pair, rect,
                  offset_of(pair, &request, rect.width, rect.height - 1), arena);
        check_arena(pair, &request, arena);
    }
}

static const char *const sources[] = {"back buffer", "front buffer, no alpha", "multisample"};

START_TEST(every_byte_lands_where_the_pack_state_says)
{
    struct qb_config config = {
        .color = _i == 1 ? QB_COLOR_RGB8 : QB_COLOR_RGBA8, .double_buffered = true, DEPTH_STENCIL};
    uint64_t seed = (uint64_t)_i;

    if (_i < 2) {
        use_window(config, API_COMPAT);
    } else {
        use_multisample_window(config, API_COMPAT);
    }
    fill_window();
    if (_i == 1) {
        swap();
        clear_to(RED);
        glReadBuffer(GL_FRONT);
    }
    for (size_t i = 0; i < QB_COUNT(pairs); i++) {
        check_pair(sources[_i], &pairs[i], _i ? 9 : 30, &seed);
    }
}
END_TEST

enum { BY_INTEGER, BY_FLOAT, SETTERS };

START_TEST(a_contexts_first_pack_parameter_takes_effect)
{
    GLubyte pixels[2][4] = {0};

    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    glClearColor(1, 0, 0, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    if (_i == BY_INTEGER) {
        glPixelStorei(GL_PACK_SKIP_PIXELS, 1);
    } else {
        glPixelStoref(GL_PACK_SKIP_ROWS, 1);
    }
    EXPECT_OK(glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixels));
    ck_assert_mem_eq(pixels, "\0\0\0\0\xff\0\0\xff", sizeof(pixels));
}
END_TEST

TEST_CASE(packing)
{
    close_after_each(tests);
    tcase_add_table_test(tests, every_byte_lands_where_the_pack_state_says, sources);
    tcase_add_loop_test(tests, a_contexts_first_pack_parameter_takes_effect, 0, SETTERS);
}
