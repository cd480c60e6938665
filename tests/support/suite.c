#include "tests/support/suite.h"

#include "tests/support/files.h"
#include "tests/support/require.h"

#include <dlfcn.h>
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TIME_LIMIT_SECONDS = 120, MAX_CASES = 128, MAX_TESTS = 1024, MAX_NAME = 160 };

static struct suite_test {
    TCase *tests;
    const TTest *test;
    int first, end;      /* the range of a loop test's _i */
    TTest stand_in;      /* what Check runs in its place */
    char name[MAX_NAME]; /* the stand-in's name, whose address tells which test Check is running */
} all_tests[MAX_TESTS];
static int test_count;

static struct suite_case {
    TCase *tests;
    const char *name;
} all_cases[MAX_CASES];
static int case_count;

/* In memory that is shared with the processes that run the tests. */
static struct suite_progress {
    int started;            /* tests, in all workers */
    int skipped;            /* of those */
    int test, iteration;    /* the last one that was started */
    bool failed;            /* its function has not returned */
    bool stopped_cleanly;   /* the worker left between two tests, or after the last */
    bool finished;          /* no test is left */
    int done_to[MAX_TESTS]; /* for each test, how many iterations have been started */
} * progress;

static Suite *suite;
static bool shares_process;
static pid_t test_thread;
static jmp_buf end_of_test;

TCase *test_case(const char *name)
{
    TCase *tests = tcase_create(name);

    if (!suite) {
        suite = suite_create(program_invocation_short_name);
    }
    REQUIRE(case_count < MAX_CASES, "too many cases");
    all_cases[case_count++] = (struct suite_case){tests, name};
    tcase_set_timeout(tests, TIME_LIMIT_SECONDS);
    suite_add_tcase(suite, tests);
    return tests;
}

void suite_share_process(void)
{
    shares_process = true;
}

void suite_add_test(TCase *tests, const TTest *test, int first, int end)
{
    REQUIRE(test_count < MAX_TESTS, "too many tests");
    all_tests[test_count++] = (struct suite_test){tests, test, first, end, .name = ""};
}

static const char *case_name(const struct suite_test *entry)
{
    const struct suite_case *its_case = all_cases;

    while (its_case->tests != entry->tests) {
        its_case++;
    }
    return its_case->name;
}

void suite_skip(const char *file, int line, const char *format, ...)
{
    const struct suite_test *entry = &all_tests[progress->test];
    char reason[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(reason, sizeof(reason), format, arguments);
    va_end(arguments);
    REQUIRE(gettid() == test_thread, "only a test's main thread can skip it: %s", reason);
    printf("%s:%d:S:%s:%s:%d: Skipped: %s\n", file, line, case_name(entry), entry->test->name, progress->iteration,
           reason);
    fflush(stdout);
    progress->skipped++;
    longjmp(end_of_test, 1);
}

/* Runs the test whose stand-in Check has called. Check knows no skipping, and takes a skipped test for a pass. */
static void run_test(int iteration)
{
    progress->test = 0;
    while (all_tests[progress->test].name != tcase_name()) {
        progress->test++;
    }
    progress->iteration = iteration;
    progress->done_to[progress->test]++;
    test_thread = gettid();
    require_context("%s", "");
    if (setjmp(end_of_test) == 0) {
        all_tests[progress->test].test->fn(progress->iteration);
    }
}

/* Hands Check a stand-in for each test that has not been started yet. */
static SRunner *create_runner(void (*run)(int))
{
    for (int i = 0; i < test_count; i++) {
        struct suite_test *entry = &all_tests[i];

        snprintf(entry->name, sizeof(entry->name), "%s", entry->test->name);
        entry->stand_in = (TTest){entry->name, run, entry->test->file, entry->test->line};
        _tcase_add_test(entry->tests, &entry->stand_in, 0, 0, entry->first + progress->done_to[i], entry->end);
    }
    return srunner_create(suite);
}

/* Prints the closing line. `completed` counts the passed and the skipped. */
static bool conclude(int completed, int failed)
{
    printf("%d passed, %d failed, %d skipped\n", qb_max(completed - progress->skipped, 0), failed, progress->skipped);
    return completed > 0 && failed == 0;
}

static bool run_by_check(void)
{
    SRunner *runner = create_runner(run_test);

    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    int completed = srunner_ntests_run(runner) - failed;
    srunner_free(runner);
    return conclude(completed, failed);
}

/* Without a fork, Check has no time limit of its own. */
static void start_time_limit(void)
{
    const char *multiplier = getenv("CK_TIMEOUT_MULTIPLIER");

    signal(SIGALRM, SIG_DFL); /* Check's handler would kill the whole process group */
    alarm((unsigned)(TIME_LIMIT_SECONDS * (multiplier ? strtod(multiplier, NULL) : 1)));
}

static void run_in_worker(int iteration)
{
    /* A failed test was left by longjmp, in whatever state. */
    if (progress->failed) {
        progress->stopped_cleanly = true;
        _exit(EXIT_SUCCESS);
    }
    progress->started++;
    progress->failed = true;
    start_time_limit();
    run_test(iteration);
    progress->failed = false;
}

/* Runs the tests that no worker has started yet. Check writes each result to the log as soon as it has it. */
static _Noreturn void be_worker(int log_fd)
{
    SRunner *runner = create_runner(run_in_worker);
    struct path log = path_format("/proc/self/fd/%d", log_fd);

    prctl(PR_SET_PDEATHSIG, SIGKILL);
    srunner_set_fork_status(runner, CK_NOFORK);
    srunner_set_log(runner, log.text);
    srunner_run_all(runner, CK_SILENT);
    srunner_free(runner);
    progress->stopped_cleanly = progress->finished = true;
    start_time_limit();
    exit(EXIT_SUCCESS);
}

/* Prints the failures in a worker's log, and gives the number of passes. */
static int relay_log(int log_fd)
{
    const char *verbosity = getenv("CK_VERBOSITY");
    char *log = file_contents(log_fd, NULL);
    int passes = 0;

    for (char *rest = log, *line; (line = strsep(&rest, "\n"));) {
        bool is_pass = strstr(line, ":P:") && strstr(line, ": Passed");
        bool is_framing = !*line || strstr(line, "Running suite") || strstr(line, "Results for all suites") ||
                          strstr(line, "%: Checks: ");

        passes += is_pass;
        if (is_pass ? verbosity && strcmp(verbosity, "verbose") == 0 : !is_framing) {
            puts(line);
        }
    }
    free(log);
    return passes;
}

static void tell_how_it_ended(int status)
{
    const struct suite_test *entry = &all_tests[progress->test];

    if (progress->finished) {
        printf("after the last test: ");
    } else {
        printf("%s:%d:E:%s:%s:%d: ", entry->test->file, entry->test->line, case_name(entry), entry->test->name,
               progress->iteration);
    }
    if (!WIFSIGNALED(status)) {
        printf("Exited with status %d\n", WEXITSTATUS(status));
    } else if (WTERMSIG(status) == SIGALRM) {
        puts("Test timeout expired");
    } else {
        printf("Received signal %d (%s)\n", WTERMSIG(status), strsignal(WTERMSIG(status)));
    }
}

static bool supervise_workers(void)
{
    int passed = 0;
    int failed = 0;

    for (int before = -1; !progress->finished && progress->started > before;) {
        int log_fd = memfd_create("results", MFD_CLOEXEC);
        int status = 0;

        before = progress->started;
        progress->failed = progress->stopped_cleanly = false;
        fflush(stdout);
        pid_t worker = fork();
        if (worker == 0) {
            be_worker(log_fd);
        }
        REQUIRE(log_fd >= 0 && worker > 0 && waitpid(worker, &status, 0) == worker, "worker: %s", strerror(errno));

        int passes = relay_log(log_fd);
        int failures = progress->started - before - passes;
        if (status != 0 || !progress->stopped_cleanly) {
            tell_how_it_ended(status);
            failures = failures > 0 ? failures : 1;
        }
        passed += passes;
        failed += failures;
        close(log_fd);
    }
    return conclude(passed, failed);
}

/* A test that is forked after this need not load and relocate the driver and LLVM again. It still starts the driver. */
static void load_driver_early(void)
{
    const char *library = getenv("TEST_DRIVER_LIBRARY");

    REQUIRE(!library || !*library || dlopen(library, RTLD_NOW | RTLD_LOCAL), "%s", dlerror());
}

int main(void)
{
    progress = mmap(NULL, sizeof(*progress), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(progress != MAP_FAILED, "mmap: %s", strerror(errno));
    load_driver_early();

    bool passed = shares_process && !getenv("CK_FORK") ? supervise_workers() : run_by_check();

    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
