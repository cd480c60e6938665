#include "cli/image/video.h"

#include "cli/run/process_tree.h"
#include "core/base/rect.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* ---- ffmpeg is started without a shell, and sees no name of the user's. ---- */

enum { MAX_ARGUMENTS = 48, MAX_FORMAT_ARGUMENTS = 24, LOG_SIZE = 4096 };

/* What players take for granted: even sides, 4:2:0, and a colour matrix that is stated. */
#define PLAYABLE                                                                                                       \
    "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p", "-colorspace", "bt709"
#define H264 PLAYABLE, "-preset", "veryfast", "-crf", "18"

static const char *const format_arguments[][MAX_FORMAT_ARGUMENTS] = {
    [QB_VIDEO_MP4] = {H264, "-f", "mp4"},
    [QB_VIDEO_MOV] = {H264, "-f", "mov"},
    [QB_VIDEO_MKV] = {H264, "-f", "matroska"},
    [QB_VIDEO_WEBM] = {PLAYABLE, "-deadline", "realtime", "-cpu-used", "6", "-crf", "24", "-b:v", "0", "-f", "webm"},
    [QB_VIDEO_AVI] = {"-q:v", "2", "-f", "avi"},
    [QB_VIDEO_GIF] = {"-vf", "split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1", "-f", "gif"},
};

static bool ffmpeg_installed(void)
{
    const char *search = getenv("PATH");
    struct qb_text rest = qb_text_of(search ? search : "/bin:/usr/bin");
    char path[PATH_MAX];

    for (struct qb_text folder; qb_text_next(&rest, ':', &folder);) {
        snprintf(path, sizeof(path), "%.*s%sffmpeg", (int)folder.length, folder.start, folder.length > 0 ? "/" : "");
        if (access(path, X_OK) == 0) {
            return true;
        }
    }
    return false;
}

/* In a process group of its own, it outlasts a Ctrl-C and finishes the file. Gives an error number. */
static int spawn(pid_t *pid, const char *const *arguments, const int streams[3])
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    int error = 0;

    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_init(&actions);
    for (int fd = 0; fd < 3 && !error; fd++) {
        error = posix_spawn_file_actions_adddup2(&actions, streams[fd], fd);
    }
    if (!error) {
        process_tree_begin_sparing();
        error = posix_spawnp(pid, arguments[0], &actions, &attributes, (char *const *)arguments, environ);
        process_tree_spare(error ? 0 : *pid);
    }
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

/* It writes to the file that is open as `output`. False with errno set on failure. */
static bool ffmpeg_start(struct ffmpeg *ffmpeg, enum qb_video_format format, struct qb_extent size, int fps, int output)
{
    char size_text[32];
    char fps_text[16];
    const char *arguments[MAX_ARGUMENTS] = {"ffmpeg",  "-v",         "error",    "-xerror", "-y",
                                            "-f",      "rawvideo",   "-pix_fmt", "rgb0",    "-video_size",
                                            size_text, "-framerate", fps_text,   "-i",      "pipe:0"};
    size_t count = 0;
    int ends[2] = {-1, -1};

    snprintf(size_text, sizeof(size_text), "%dx%d", size.width, size.height);
    snprintf(fps_text, sizeof(fps_text), "%d", fps);
    while (arguments[count]) {
        count++;
    }
    for (const char *const *argument = format_arguments[format]; *argument; argument++) {
        arguments[count++] = *argument;
    }
    /* By name rather than as pipe:1, since some formats seek back to finish their header. */
    arguments[count] = "/proc/self/fd/1";

    *ffmpeg = (struct ffmpeg){.log = memfd_create("quadbuf-ffmpeg", MFD_CLOEXEC)};
    bool ready = ffmpeg->log >= 0 && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0;
    int error = ready ? spawn(&ffmpeg->pid, arguments, (int[]){ends[1], output, ffmpeg->log}) : errno;
    ffmpeg->input = ends[0];
    close(ends[1]);
    if (error) {
        close(ffmpeg->input);
        close(ffmpeg->log);
        ffmpeg->pid = 0;
    }
    errno = error;
    return !error;
}

/* Some versions report a failed write and still exit with 0. Other chatter, such as the loader's, is no failure. */
static bool judge(int status, const char *log, char reason[QB_REASON_SIZE])
{
    const char *words = status == 0 ? strstr(log, "Error ") : log;

    if (words && words[0]) {
        snprintf(reason, QB_REASON_SIZE, "ffmpeg: %.*s", (int)strcspn(words, "\n"), words);
    } else if (words) {
        snprintf(reason, QB_REASON_SIZE, "ffmpeg ended with %s %d", WIFEXITED(status) ? "status" : "signal",
                 WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
    }
    return !words;
}

/* Ends the input and waits. On failure `reason` has ffmpeg's own words. */
static bool ffmpeg_finish(struct ffmpeg *ffmpeg, char reason[QB_REASON_SIZE])
{
    char log[LOG_SIZE];
    int status = 0;

    shutdown(ffmpeg->input, SHUT_WR);
    while (waitpid(ffmpeg->pid, &status, 0) < 0 && errno == EINTR) {
    }
    process_tree_forget(ffmpeg->pid);

    ssize_t length = pread(ffmpeg->log, log, sizeof(log) - 1, 0);
    log[length > 0 ? length : 0] = '\0';
    close(ffmpeg->input);
    close(ffmpeg->log);
    ffmpeg->pid = 0;
    return judge(status, log, reason);
}

/* ---- The video ---- */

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
    video->size = (struct qb_extent){frame->width, frame->height};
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
    struct qb_extent size = video->size;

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
