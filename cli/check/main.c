/* quadbuf-check, which `quadbuf check` runs on the layer. Each row has a process, so a crash or a hang is a result. */
#include "cli/check/check.h"
#include "cli/request.h"
#include "core/base/clock.h"
#include "core/settings/text.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/*
 * A child that starts no new step and next to never runs for STALL_MS has hung; a slow or busy machine does not look
 * like that. Once one has, the rest get less time. One that spins is stopped by the limit for a step.
 */
enum { STALL_MS = 20000, NEXT_STALL_MS = 5000, STEP_LIMIT_MS = 180000, PROGRESS_CPU_MS = 50 };

static const char PRIME_RUN[] = "prime-run";
static bool has_nvidia;

static const struct check_row {
    const struct check_target *target;
    const char *present; /* as --present names it, or NULL without a window */
    const char *path;
} rows[] = {
    {&check_glx, "dmabuf", "DRI3"},     {&check_glx, "shm", "shm"},
    {&check_glx, "shm", PRIME_RUN},     {&check_egl_x11, "dmabuf", "DRI3"},
    {&check_egl_x11, "shm", "shm"},     {&check_egl_wayland, "dmabuf", "linux-dmabuf"},
    {&check_egl_wayland, "shm", "shm"}, {&check_egl_surfaceless, NULL, "-"},
};

/* Read from the variable, since the core reads its settings once, and each child needs its own. */
static bool user_chose(const char *present)
{
    const char *choice = getenv("QUADBUF_PRESENT");

    return choice && qb_text_is(qb_text_of(choice), present);
}

static bool is_wanted(const struct check_row *row)
{
    if (row->path == PRIME_RUN && !has_nvidia) {
        return false;
    }
    return !row->present || user_chose(row->present) || !(user_chose("dmabuf") || user_chose("shm"));
}

static _Noreturn void be_child(const struct check_row *row, struct check_outcome *outcome)
{
    static const char *const capture_variables[] = {"QUADBUF_CAPTURE", "QUADBUF_RECORD", "QUADBUF_EXIT_AFTER"};
    bool wants_dmabuf = row->present && strcmp(row->present, "dmabuf") == 0;

    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (size_t i = 0; i < QB_COUNT(capture_variables); i++) {
        unsetenv(capture_variables[i]);
    }
    /* The automatic choice is a dma-buf where one can be had, and falls back without a complaint. */
    setenv("QUADBUF_PRESENT", wants_dmabuf ? "auto" : "shm", true);
    if (row->path == PRIME_RUN) {
        check_act_as_prime_run();
    }
    check_run_steps(row->target, wants_dmabuf, outcome);
    if (row->path == PRIME_RUN) {
        check_nvidia_rendered(outcome);
    } else if (wants_dmabuf && has_nvidia) {
        check_nvidia_was_spared(outcome);
    }
    outcome->finished = true;
    _exit(0);
}

static int64_t cpu_milliseconds(pid_t process)
{
    struct timespec time = {0};
    clockid_t clock;

    if (clock_getcpuclockid(process, &clock) == 0) {
        clock_gettime(clock, &time);
    }
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

/* False if it had to be killed. */
static bool await_child(pid_t child, const struct check_outcome *outcome, int stall_limit, int *status)
{
    int64_t step_began = qb_milliseconds(), progressed = step_began, cpu = 0;

    for (int step = outcome->step; waitpid(child, status, WNOHANG) == 0; usleep(10000)) {
        int64_t now = qb_milliseconds();

        if (step != outcome->step) {
            step = outcome->step;
            step_began = progressed = now;
        } else if (cpu_milliseconds(child) > cpu + PROGRESS_CPU_MS) {
            cpu = cpu_milliseconds(child);
            progressed = now;
        }
        if (now - progressed > stall_limit || now - step_began > STEP_LIMIT_MS) {
            kill(child, SIGKILL);
            waitpid(child, status, 0);
            return false;
        }
    }
    return true;
}

static void run_row(const struct check_row *row, struct check_outcome *outcome)
{
    static int limit = STALL_MS;
    int status = 0;

    outcome->step = -1;
    pid_t child = fork();
    if (child == 0) {
        be_child(row, outcome);
    }
    if (child < 0) {
        check_fail(outcome, "cannot start a process: %s", strerror(errno));
    } else if (!await_child(child, outcome, limit, &status)) {
        check_fail(outcome, "hung");
        limit = NEXT_STALL_MS;
    } else if (WIFSIGNALED(status)) {
        check_fail(outcome, "crashed: %s", strsignal(WTERMSIG(status)));
    } else if (!outcome->finished) {
        check_fail(outcome, "ended early with status %d", WEXITSTATUS(status));
    }
    /* A path that the user has asked for by name has to work wherever there is a server. */
    outcome->failed |= outcome->unavailable && outcome->path[0] && user_chose("dmabuf");
}

static void print_heading(const struct check_outcome *outcomes)
{
    const char *driver = "", *server = "";

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        driver = *driver ? driver : outcomes[i].driver;
        server = *server ? server : outcomes[i].server;
    }
    printf("quadbuf " QB_VERSION "\n%s", driver);
    if (*server) {
        printf("X server: %s\n", server);
    }
    printf("\n%-14s  %-12s", "API", "path");
    for (int step = 0; step < STEP_COUNT; step++) {
        printf("  %s", check_step_names[step]);
    }
    putchar('\n');
}

static void print_row(const struct check_row *row, const struct check_outcome *outcome)
{
    static const char *const verdicts[] = {[VERDICT_NOT_RUN] = "-", [VERDICT_PASSED] = "ok", [VERDICT_FAILED] = "FAIL"};

    printf("%-14s  %-12s", row->target->name, row->path);
    if (outcome->unavailable || outcome->step < 0) {
        printf("  %s: %s\n", outcome->failed ? "FAIL" : "not available", outcome->note);
        return;
    }
    for (int step = 0; step < STEP_COUNT; step++) {
        printf("  %-*s", step + 1 < STEP_COUNT ? (int)strlen(check_step_names[step]) : 0,
               verdicts[outcome->verdicts[step]]);
    }
    putchar('\n');
    if (outcome->failed) {
        printf("  FAIL: %s\n", outcome->note);
    }
}

int main(void)
{
    struct check_outcome *outcomes =
        mmap(NULL, QB_COUNT(rows) * sizeof(*outcomes), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int passed = 0, failed = 0;

    if (outcomes == MAP_FAILED) {
        perror("quadbuf: cannot check");
        return STATUS_TROUBLE;
    }
    signal(SIGCHLD, SIG_DFL);
    has_nvidia = check_has_nvidia();
    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        if (is_wanted(&rows[i])) {
            run_row(&rows[i], &outcomes[i]);
            failed += outcomes[i].failed;
            passed += !outcomes[i].failed && !outcomes[i].unavailable;
        }
    }
    print_heading(outcomes);
    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        if (is_wanted(&rows[i])) {
            print_row(&rows[i], &outcomes[i]);
        }
    }
    failed += has_nvidia && !check_vulkan();
    printf("\n%d passed, %d failed\n", passed, failed);
    if (fflush(stdout) != 0) {
        perror("quadbuf: cannot write to standard output");
        return STATUS_TROUBLE;
    }
    return failed > 0;
}
