#include "cli/image/video.h"

#include "core/base/rect.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

static enum qb_video_format format_of(const char *path)
{
    return (enum qb_video_format)qb_path_ending(qb_text_of(path), qb_video_endings);
}

static size_t pixel_count(const struct video *video)
{
    return (size_t)video->size.width * (size_t)video->size.height;
}

bool video_prepare(const char *path, char reason[QB_REASON_SIZE])
{
    if (format_of(path) != QB_VIDEO_Y4M && !ffmpeg_installed()) {
        snprintf(reason, QB_REASON_SIZE, "ffmpeg is not installed; a .y4m file needs none");
        return false;
    }
    if (!qb_folder_make_for(path)) {
        snprintf(reason, QB_REASON_SIZE, "%s", strerror(errno));
        return false;
    }
    return true;
}

static bool begin(struct video *video, const struct qb_raster *frame)
{
    video->size = (struct qb_size){frame->width, frame->height};
    if (!qb_output_open(&video->output, video->path)) {
        return false;
    }
    if (format_of(video->path) != QB_VIDEO_Y4M) {
        return ffmpeg_start(&video->ffmpeg, format_of(video->path), video->size, video->fps,
                            fileno(video->output.file));
    }
    return fprintf(video->output.file, "YUV4MPEG2 W%d H%d F%d:1 Ip A1:1 C444 XCOLORRANGE=LIMITED\n", frame->width,
                   frame->height, video->fps) > 0;
}

static int scaled(int value, int numerator, int denominator)
{
    return (int)((int64_t)value * numerator / denominator);
}

/* The mean of the pixels of `frame` that lie under pixel (x, y) of `area`. */
static void sample(uint8_t *target, const struct qb_raster *frame, struct qb_rect area, int x, int y)
{
    int left = scaled(x, frame->width, area.width);
    int top = scaled(y, frame->height, area.height);
    int right = qb_max(left + 1, scaled(x + 1, frame->width, area.width));
    int bottom = qb_max(top + 1, scaled(y + 1, frame->height, area.height));
    uint64_t count = (uint64_t)(right - left) * (uint64_t)(bottom - top);
    uint64_t sums[3] = {0};

    for (ptrdiff_t row = top; row < bottom; row++) {
        for (ptrdiff_t column = left; column < right; column++) {
            for (int channel = 0; channel < 3; channel++) {
                sums[channel] += frame->data[row * frame->stride + 4 * column + channel];
            }
        }
    }
    for (int channel = 0; channel < 3; channel++) {
        target[channel] = (uint8_t)((sums[channel] + count / 2) / count);
    }
}

/* The frame's pixels at the video's size, or NULL. */
static const uint8_t *fit(struct video *video, const struct qb_raster *frame)
{
    struct qb_size size = video->size;

    if (frame->width == size.width && frame->height == size.height) {
        return frame->data;
    }
    if (!video->fitted && !(video->fitted = malloc(4 * pixel_count(video)))) {
        return NULL;
    }
    struct qb_rect area = {0, 0, size.width, size.height};
    if ((int64_t)frame->width * size.height > (int64_t)frame->height * size.width) {
        area.height = qb_max(1, scaled(frame->height, size.width, frame->width));
    } else {
        area.width = qb_max(1, scaled(frame->width, size.height, frame->height));
    }
    area.x = (size.width - area.width) / 2;
    area.y = (size.height - area.height) / 2;
    memset(video->fitted, 0, 4 * pixel_count(video));
    for (int y = 0; y < area.height; y++) {
        for (int x = 0; x < area.width; x++) {
            sample(video->fitted + 4 * ((ptrdiff_t)(area.y + y) * size.width + area.x + x), frame, area, x, y);
        }
    }
    return video->fitted;
}

/* ITU-R BT.601 in limited range, which readers of this format assume, with factors in 65536ths. */
static bool add_y4m(struct video *video, const uint8_t *pixels)
{
    enum { HALF = 1 << 15, BLACK = (16 << 16) + HALF, NEUTRAL = (128 << 16) + HALF };
    size_t count = pixel_count(video);
    uint8_t *planes = video->planes ? video->planes : malloc(3 * count);

    video->planes = planes;
    if (!planes) {
        return false;
    }
    for (size_t i = 0; i < count; i++, pixels += 4) {
        int red = pixels[0];
        int green = pixels[1];
        int blue = pixels[2];

        planes[i] = (uint8_t)((BLACK + 16829 * red + 33039 * green + 6416 * blue) >> 16);
        planes[count + i] = (uint8_t)((NEUTRAL - 9714 * red - 19070 * green + 28784 * blue) >> 16);
        planes[2 * count + i] = (uint8_t)((NEUTRAL + 28784 * red - 24103 * green - 4681 * blue) >> 16);
    }
    return fputs("FRAME\n", video->output.file) >= 0 && fwrite(planes, 3 * count, 1, video->output.file) == 1;
}

static bool add_encoded(struct video *video, const uint8_t *pixels)
{
    for (size_t left = 4 * pixel_count(video); left > 0;) {
        ssize_t sent = send(video->ffmpeg.input, pixels, left, MSG_NOSIGNAL);

        if (sent >= 0) {
            pixels += sent;
            left -= (size_t)sent;
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

static void end_ffmpeg(struct video *video)
{
    if (video->ffmpeg.pid > 0) {
        ffmpeg_finish(&video->ffmpeg, video->error);
    }
}

bool video_add(struct video *video, const struct qb_raster *frame)
{
    if (video->error[0]) {
        return false;
    }
    const uint8_t *pixels = video->output.file || begin(video, frame) ? fit(video, frame) : NULL;
    if (pixels && (video->ffmpeg.pid > 0 ? add_encoded(video, pixels) : add_y4m(video, pixels))) {
        return true;
    }
    snprintf(video->error, sizeof(video->error), "%s", strerror(errno));
    end_ffmpeg(video);
    return false;
}

bool video_finish(struct video *video)
{
    end_ffmpeg(video);
    if (video->output.file && !qb_output_close(&video->output, !video->error[0]) && !video->error[0]) {
        snprintf(video->error, sizeof(video->error), "%s", strerror(errno));
    }
    free(video->fitted);
    free(video->planes);
    return !video->error[0];
}
