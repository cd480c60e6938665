#include "examples/common/example.h"

#include <GL/gl.h>
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_SIDE = 16384, CHANNELS = 3 };

/* Reads a number from 1 to `limit` that is followed by `end`. Returns what follows that, or NULL. */
static const char *parse_number(const char *text, char end, int limit, int *number)
{
    char *rest = NULL;
    long value = text ? strtol(text, &rest, 10) : 0;

    if (value < 1 || value > limit || *rest != end) {
        return NULL;
    }
    *number = (int)value;
    return rest + 1;
}

bool options_parse(int argc, char **argv, struct options *options)
{
    static const struct option known[] = {{"frames", required_argument, NULL, 'n'},
                                          {"first", required_argument, NULL, 'f'},
                                          {"size", required_argument, NULL, 's'},
                                          {"save", required_argument, NULL, 'o'},
                                          {0}};
    bool good = true;

    *options = (struct options){.first = 1, .width = 960, .height = 540};
    for (int option; good && (option = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        if (option == 'n' || option == 'f') {
            good = parse_number(optarg, '\0', MAX_FRAME, option == 'n' ? &options->frames : &options->first);
        } else if (option == 's') {
            good = parse_number(parse_number(optarg, 'x', MAX_SIDE, &options->width), '\0', MAX_SIDE, &options->height);
        } else {
            options->folder = optarg;
            good = option == 'o';
        }
    }
    if (!good || optind != argc) {
        fprintf(stderr, "usage: %s [--frames COUNT] [--first FRAME] [--size WxH] [--save FOLDER]\n",
                program_invocation_short_name);
        return false;
    }
    return true;
}

static const struct buffer {
    GLenum name;
    const char *label;
    bool back, right;
    int aux_needed;
} buffers[] = {
    {GL_FRONT_LEFT, "front-left", false, false, 0},
    {GL_FRONT_RIGHT, "front-right", false, true, 0},
    {GL_BACK_LEFT, "back-left", true, false, 0},
    {GL_BACK_RIGHT, "back-right", true, true, 0},
    {GL_AUX0, "aux0", false, false, 1},
    {GL_AUX1, "aux1", false, false, 2},
    {GL_AUX2, "aux2", false, false, 3},
    {GL_AUX3, "aux3", false, false, 4},
};

static bool exists(const struct buffer *buffer)
{
    GLint stereo = 0, double_buffered = 0, aux_count = 0;

    glGetIntegerv(GL_STEREO, &stereo);
    glGetIntegerv(GL_DOUBLEBUFFER, &double_buffered);
    glGetIntegerv(GL_AUX_BUFFERS, &aux_count);
    return (double_buffered || !buffer->back) && (stereo || !buffer->right) && aux_count >= buffer->aux_needed;
}

static void print_mean(const char *label, const GLubyte *pixels, int width, int height)
{
    size_t count = (size_t)width * (size_t)height;
    double mean[CHANNELS] = {0};

    for (size_t i = 0; i < count * CHANNELS; i++) {
        mean[i % CHANNELS] += pixels[i] / (double)count;
    }
    printf("%-11s %dx%d, mean colour %6.2f %6.2f %6.2f\n", label, width, height, mean[0], mean[1], mean[2]);
}

static bool save(const char *folder, const char *label, const GLubyte *pixels, int width, int height)
{
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)width,
                       .height = (png_uint_32)height,
                       .format = PNG_FORMAT_RGB};
    char path[PATH_MAX];

    if (snprintf(path, sizeof(path), "%s/%s.png", folder, label) >= PATH_MAX) {
        fprintf(stderr, "%s: the name is too long\n", folder);
        return false;
    }
    /* A negative stride tells libpng that the bottom row comes first. */
    if (!png_image_write_to_file(&image, path, 0, pixels, -width * CHANNELS, NULL)) {
        fprintf(stderr, "%s: %s\n", path, image.message);
        return false;
    }
    return true;
}

bool read_back_buffers(int width, int height, const char *folder)
{
    GLubyte *pixels = calloc((size_t)width * (size_t)height, CHANNELS);
    bool good = true;

    if (!pixels) {
        perror("readback");
        return false;
    }
    glPixelStorei(GL_PACK_ALIGNMENT, 1);
    for (size_t i = 0; good && i < sizeof(buffers) / sizeof(buffers[0]); i++) {
        if (!exists(&buffers[i])) {
            continue;
        }
        glReadBuffer(buffers[i].name);
        glReadPixels(0, 0, width, height, GL_RGB, GL_UNSIGNED_BYTE, pixels);

        GLenum error = glGetError();
        if (error != GL_NO_ERROR) {
            fprintf(stderr, "%s: GL error 0x%04x\n", buffers[i].label, error);
            good = false;
        } else {
            print_mean(buffers[i].label, pixels, width, height);
            good = !folder || save(folder, buffers[i].label, pixels, width, height);
        }
    }
    free(pixels);
    return good;
}
