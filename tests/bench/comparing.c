#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PEER, OURS, FOLDER_PAIRS = 20, QUADBUF_DIFFERS = 1, ODIFF_DIFFERS = 22 };

static void collect_duration(struct child *child, double start, double figures[MAX_FIGURES])
{
    waitid(P_PID, (id_t)child->pid, &(siginfo_t){0}, WEXITED | WNOWAIT);
    figures[0] = milliseconds() - start;
    child_wait(child, 1);
    REQUIRE(child->status == QUADBUF_DIFFERS || child->status == ODIFF_DIFFERS, "no difference was found: %s%s",
            child->out, child->err);
}

/* Fills the folders a and b with two different frames of glxgears, under the names 0.png, 1.png and so on. */
static void make_pictures(const char *quadbuf, const char *folder)
{
    struct child gears = child_start(
        &(struct child_spec){.arguments = WORDS(quadbuf, "run", "--capture", folder, "--frames", "1,20", "--exit-after",
                                                "20", "--", "glxgears", "-geometry", FULL_HD)});

    wait_for_success(&gears);
    child_finish(&gears);
    for (int i = 0; i < 2 * FOLDER_PAIRS; i++) {
        struct path frame = path_format("%s/window1-frame%06d-screen.png", folder, i % 2 ? 20 : 1);
        struct path copy = path_format("%s/%c/%d.png", folder, "ab"[i % 2], i / 2);

        mkdir(path_format("%s/%c", folder, "ab"[i % 2]).text, 0700);
        REQUIRE(link(frame.text, copy.text) == 0, "cannot make %s", copy.text);
    }
}

static void race_durations(const char *work, struct runner runners[2], const char *peer_name, size_t rounds)
{
    runners[PEER].collect = runners[OURS].collect = collect_duration;
    race(runners, 2, rounds);
    report_add(
        (struct result){work, "ms", SPEEDUP_OF_TIME, runners[PEER].figures[0], runners[OURS].figures[0], peer_name});
}

void bench_diff(void)
{
    const char *odiff = getenv("ODIFF");
    struct path quadbuf = build_path("bin/quadbuf"), folder = scratch_create(),
                core = path_format("%d", sched_getcpu());
    struct path a = path_format("%s/a", folder.text), b = path_format("%s/b", folder.text);
    struct path first = path_format("%s/0.png", a.text), second = path_format("%s/0.png", b.text);
    struct runner files[] = {[PEER] = {.arguments = {odiff, first.text, second.text, "--threshold", "0"}},
                             [OURS] = {.arguments = {quadbuf.text, "diff", first.text, second.text}}};
    struct runner folders[] = {
        [PEER] = {.arguments = {"taskset", "-c", core.text, quadbuf.text, "diff", a.text, b.text}},
        [OURS] = {.arguments = {quadbuf.text, "diff", a.text, b.text}}};

    make_pictures(quadbuf.text, folder.text);
    if (odiff && *odiff) {
        race_durations("`quadbuf diff` of two 1080p pictures", files, "odiff", 21);
    } else {
        fputs("bench: ODIFF names no program, so the comparison with odiff is left out\n", stderr);
    }
    race_durations("`quadbuf diff` of two folders of 20", folders, "on one core", 7);
    scratch_remove(folder.text);
}
