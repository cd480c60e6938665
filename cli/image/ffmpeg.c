#include "cli/image/ffmpeg.h"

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

bool ffmpeg_installed(void)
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
        error = posix_spawnp(pid, arguments[0], &actions, &attributes, (char *const *)arguments, environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

bool ffmpeg_start(struct ffmpeg *ffmpeg, enum qb_video_format format, struct qb_size size, int fps, int output)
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

bool ffmpeg_finish(struct ffmpeg *ffmpeg, char reason[QB_REASON_SIZE])
{
    char log[LOG_SIZE];
    int status = 0;

    shutdown(ffmpeg->input, SHUT_WR);
    while (waitpid(ffmpeg->pid, &status, 0) < 0 && errno == EINTR) {
    }
    ssize_t length = pread(ffmpeg->log, log, sizeof(log) - 1, 0);
    log[length > 0 ? length : 0] = '\0';
    close(ffmpeg->input);
    close(ffmpeg->log);
    ffmpeg->pid = 0;
    return judge(status, log, reason);
}
