/*
 * A real run that passes, spoiled in one way at a time. Each must fail, name the cause, report it, and leave nothing.
 * The seed chooses the window, its colours and the stage that goes wrong. The script is careless: it checks no status.
 */
#include "core/settings/text.h"
#include "tests/cli/shell.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

enum { SEED = 19, STAGES = 3, ANY_STAGE = 0 };

/* Whatever is not set is as in the passing run. */
static const struct spoiling {
    const char *cause;   /* a pattern for a line that the command must say */
    const char *draw;    /* the program's steps in that stage; $color is the right one */
    const char *end;     /* its steps after the last stage */
    const char *shot;    /* the script's command in that stage; $name is the right one */
    const char *before;  /* the start of the command line */
    const char *options; /* more of them */
    int stage;
} spoilings[] = {
    {"actor (process *) died of SIGSEGV", .draw = "die=11", .stage = 1},
    {"actor (process *) died of SIGABRT", .draw = "begin=$color die=6", .stage = 2},
    {"actor (process *) died of SIGBUS", .draw = "draw=$color die=7", .stage = 3},
    {"actor (process *) died of SIGSEGV", .end = "window=9x9 draw=1 close die=11"},
    {"actor (process *) died of SIGILL", .draw = "draw=$color die=4", .options = "--update"},
    {"cannot take the shot stage?: actor (process *) *", .draw = "exit=0"},
    {"cannot take the shot stage?: actor (process *) *", .draw = "draw=$color die=9"},
    {"ended sh after 1 seconds (--timeout)", .draw = "hang", .options = "--timeout 1"},
    {"stage?-screen.png: * pixels differ", .draw = "draw=0"},
    {"stage?-screen.png: size is 70x70", .draw = "window=70x70 draw=$color"},
    {"window2-frame000001-screen.png: expected, but missing", .end = ""},
    {"stage?-screen.png: expected, but missing", .shot = ":"},
    {"stage1-screen.png: expected, but missing", .before = "sed -i 's/quadbuf shot/:/' script;"},
    {"shot has no option --bufers", .shot = "quadbuf shot $name --bufers screen", .options = "--update"},
    {"cannot take the shot stage?: cannot save depth", .shot = "quadbuf shot $name --buffers screen,depth"},
    {"cannot read g/stage2-screen.png: the PNG file is truncated", .before = "truncate -s 50 g/stage2*;"},
    {"cannot read g: Not a directory", .before = "rm -r g; touch g;"},
    {"there are no expected pictures in g", .before = "rm g/*;"},
    {"cannot write */actual/*.png: No space left on device", .before = "FULL_DISK=/actual/ LD_PRELOAD=$full_disk"},
    {"cannot write */stage?-screen.png: No space left on device", .draw = "draw=0",
     .before = "FULL_DISK=/g/ LD_PRELOAD=$full_disk", .options = "--update"},
    {"Xvfb", .shot = "kill -KILL $(sh ours Xvfb); quadbuf shot $name", .options = "--headless"},
};

/* Prints the ids of the processes that have this test's variable, and a name that matches. */
static const char ours[] = "for file in $(grep -lzx \"TMPDIR=$PWD/tmp\" /proc/[0-9]*/environ 2>/dev/null); do\n"
                           "    grep -qsx \"$1\" \"${file%/*}/comm\" && echo \"$file\" | cut -d / -f 3\n"
                           "done; true\n";

static void write_text(const char *path, const char *text)
{
    FILE *file = fopen(path, "we");

    REQUIRE(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s", path);
}

static void write_script(const struct spoiling *spoiling, unsigned seed)
{
    int width = 16 + rand_r(&seed) % 48, height = 16 + rand_r(&seed) % 48, any = 1 + rand_r(&seed) % STAGES;
    int spoiled = spoiling->stage == ANY_STAGE ? any : spoiling->stage;
    char script[4096] = "";

    qb_text_append(script, sizeof(script), "rm -f drawn? taken?; steps=window=%dx%d\n", width, height);
    for (int stage = 1; stage <= STAGES; stage++) {
        qb_text_append(script, sizeof(script), "color=%x steps=\"$steps %s touch=drawn%d await=taken%d\"\n",
                       1 + (unsigned)rand_r(&seed) % 0xffffff,
                       stage == spoiled && spoiling->draw ? spoiling->draw : "draw=$color", stage, stage);
    }
    qb_text_append(script, sizeof(script), "actor $steps %s &\n", spoiling->end ? spoiling->end : "window=9x9 draw=1");
    for (int stage = 1; stage <= STAGES; stage++) {
        qb_text_append(script, sizeof(script),
                       "until [ -e drawn%d ] || ! kill -0 $! 2>/dev/null; do sleep .01; done\n"
                       "name=stage%d; %s; touch taken%d\n",
                       stage, stage, stage == spoiled && spoiling->shot ? spoiling->shot : "quadbuf shot $name", stage);
    }
    qb_text_append(script, sizeof(script), "wait; exit 0\n");
    write_text("script", script);
}

static struct path run_line(const char *before, const char *options)
{
    return path_format(
        "full_disk=$BUILD/tests/shims/full_disk.so; %s TMPDIR=$PWD/tmp quadbuf run --expect g --frames 1 "
        "--timeout 600 --report r.html --junit r.xml --output marks %s sh script",
        before ? before : "", options ? options : "");
}

START_TEST(a_spoiled_run_fails_says_why_and_leaves_nothing)
{
    const struct spoiling *spoiling = &spoilings[_i];
    const char *chosen = getenv("SPOILED_SEED");
    unsigned seed = (chosen ? (unsigned)strtoul(chosen, NULL, 10) : SEED) * 1000 + (unsigned)_i;
    struct path cause = path_format("*%s*", spoiling->cause);

    write_text("ours", ours);
    write_script(&(struct spoiling){0}, seed);
    SHELL(path_format("mkdir tmp; %s", run_line(NULL, "--update").text).text, 0, "*5 pictures written*");
    if (_i == 0) {
        SHELL(run_line(NULL, NULL).text, 0, "quadbuf: 5 pictures match\n");
    }
    SHELL("cp -R g before");
    write_script(spoiling, seed);

    struct child run = shell_start(run_line(spoiling->before, spoiling->options).text);

    child_wait(&run, 60);
    REQUIRE(run.status != 0 && fnmatch(cause.text, run.err, 0) == 0, "status %d; it says: %.1500s", run.status,
            run.err);
    child_finish(&run);
    /* The page gives a picture's name in bold, and then its verdict. */
    SHELL("sed 's/<.b> /: /; s/base64,[^\"]*//' r.html", .prints = cause.text);
    SHELL("grep -c 'failures=\"0\" errors=\"0\"\\|has not finished' r.xml", 1, .prints = "0\n");
    SHELL("sh ours '.*'; find tmp . -mindepth 1 \\( -path 'tmp/*' -o -name '.*' \\)");
    if (spoiling->options && strstr(spoiling->options, "--update")) {
        SHELL("diff -r before g");
    }
}
END_TEST

TEST_CASE(spoiled)
{
    /* A sanitizer ends a crash with a status of its own, and must be the first library. */
    tcase_set_tags(tests, "unsanitized");
    use_servers(tests);
    tcase_add_table_test(tests, a_spoiled_run_fails_says_why_and_leaves_nothing, spoilings);
}
