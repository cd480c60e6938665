#include "cli/run/server.h"

#include "cli/support.h"
#include "core/base/clock.h"
#include "core/settings/log.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STOP_PATIENCE = 10000, STOP_STEP = 2, LOG_LINE_SIZE = 256, LOG_LINES = 3 };

struct server_word server_word(const char *format, ...)
{
    struct server_word word;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(word.text, sizeof(word.text), format, arguments);
    va_end(arguments);
    return word;
}

bool server_write_file(const struct server *server, const char *name, const char *text)
{
    FILE *file = fopen(server_word("%s/%s", server->directory, name).text, "we");
    bool written = file && fputs(text, file) >= 0;

    return file && fclose(file) == 0 && written;
}

struct server_word server_ask(const char *command)
{
    struct server_word answer = {""};
    FILE *output = popen(command, "re"); /* NOLINT(cert-env33-c) */

    if (output) {
        answer.text[fread(answer.text, 1, sizeof(answer.text) - 1, output)] = '\0';
        pclose(output);
    }
    return answer;
}

static struct server_word log_path(const struct server *server)
{
    return server_word("%s/%s.log", server->directory, server->ops->program);
}

/* Xvfb signals its parent if it inherits an ignored SIGUSR1, and SIGTERM must get through. */
static void reset_signals(void)
{
    sigset_t none;

    for (int number = 1; number < SIGRTMIN; number++) {
        signal(number, SIG_DFL);
    }
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

bool server_spawn(struct server *server, const char *const *arguments, const char *const *environment, int inherited)
{
    pid_t pid = fork_bound(SIGTERM);

    if (pid == 0) {
        setpgid(0, 0);
        reset_signals();
        for (; *environment; environment++) {
            putenv((char *)*environment);
        }
        if (inherited >= 0) {
            fcntl(inherited, F_SETFD, 0);
        }
        if (redirect(STDOUT_FILENO, log_path(server).text, O_WRONLY | O_CREAT | O_APPEND)) {
            dup2(STDOUT_FILENO, STDERR_FILENO);
        }
        execvp(arguments[0], (char *const *)arguments);
        int error = errno;
        perror(arguments[0]);
        _exit(error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN);
    }
    server->pid = pid > 0 ? pid : 0;
    return pid > 0;
}

static void append_log_end(const struct server *server, char *text, size_t size)
{
    FILE *log = fopen(log_path(server).text, "re");
    char lines[LOG_LINES][LOG_LINE_SIZE] = {0};
    char line[LOG_LINE_SIZE];
    size_t count = 0;

    while (log && fgets(line, sizeof(line), log)) {
        struct qb_text words = qb_text_of(line);

        if (words.length > strlen("(EE)")) {
            snprintf(lines[count++ % LOG_LINES], LOG_LINE_SIZE, "%.*s", (int)words.length, words.start);
        }
    }
    for (size_t i = count > LOG_LINES ? count - LOG_LINES : 0; i < count; i++) {
        qb_text_append(text, size, "; %s", lines[i % LOG_LINES]);
    }
    if (log) {
        fclose(log);
    }
}

bool server_died(struct server *server)
{
    char log[LOG_LINES * (LOG_LINE_SIZE + 2)] = "";
    int status;

    if (server->pid == 0 || waitpid(server->pid, &status, WNOHANG) != server->pid) {
        return server->pid == 0;
    }
    server->pid = 0;
    if (WIFEXITED(status) && WEXITSTATUS(status) == STATUS_NOT_FOUND) {
        qb_error("%s needs %s, which is not installed (package %s)", server->ops->option, server->ops->program,
                 server->ops->package);
        return true;
    }
    append_log_end(server, log, sizeof(log));
    qb_error("%s %s with %s %d%s", server->ops->program, server->address[0] ? "ended early" : "failed to start",
             WIFEXITED(status) ? "status" : "signal", WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status), log);
    return true;
}

static void end_process(struct server *server)
{
    siginfo_t ended = {0};

    kill(server->pid, server->ops->stop_signal);
    kill(server->pid, SIGCONT);
    for (int64_t deadline = qb_milliseconds() + STOP_PATIENCE; ended.si_pid == 0 && qb_milliseconds() < deadline;) {
        sleep_for(STOP_STEP);
        waitid(P_PID, (id_t)server->pid, &ended, WEXITED | WNOHANG | WNOWAIT);
    }
    /* Until it is reaped, the number of its group cannot pass to others. The group holds its helpers. */
    kill(-server->pid, SIGKILL);
    waitpid(server->pid, NULL, 0);
    server->pid = 0;
}

void server_stop(struct server *server)
{
    if (!server_died(server)) {
        end_process(server);
    }
    if (server->ops && server->ops->clear) {
        server->ops->clear();
    }
}

bool server_is_private(const char *variable, const char *marker)
{
    const char *value = getenv(variable);
    const char *marked = getenv(marker);

    return value && marked && strcmp(value, marked) == 0;
}

void server_prefer(const char *session_type, const char *const *others)
{
    static const char *const variables[] = {"EGL_PLATFORM", "GDK_BACKEND", "QT_QPA_PLATFORM", "SDL_VIDEODRIVER",
                                            "SDL_VIDEO_DRIVER"};

    setenv("XDG_SESSION_TYPE", session_type, true);
    for (size_t i = 0; i < QB_COUNT(variables); i++) {
        const char *value = getenv(variables[i]);

        if (value && qb_text_find(qb_text_of(value), others) >= 0) {
            unsetenv(variables[i]);
        }
    }
}
