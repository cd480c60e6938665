/* Prints one line for each way of getting a random number. `dice native` prints what must stay as it is anywhere. */
#include "tests/support/require.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static unsigned long long word;

#define SHOW(value) printf("%s: %llx\n", #value, (unsigned long long)(value))
#define SHOW_FILLED(call) (word = 0, printf("%s: %llx\n", #call, (call) >= 0 ? word : 0))

/* As xscreensaver and bash seed generators of their own. */
__attribute__((noinline)) static unsigned mixed_seed(void)
{
    struct timeval now;

    gettimeofday(&now, NULL);
    return 999U * (unsigned)now.tv_sec + 1001U * (unsigned)now.tv_usec + 1003U * (unsigned)getpid() +
           (unsigned)getppid();
}

__attribute__((noinline)) static unsigned seed_with_id_first(void)
{
    unsigned id = (unsigned)getpid();

    return id ^ (unsigned)time(NULL);
}

static void generators(void)
{
    static char state[64];

    SHOW(rand());
    SHOW(random());
    SHOW(lrand48());
    SHOW((srand((unsigned)getpid()), rand()));
    SHOW((srand48(getpid() * 7L), lrand48()));
    SHOW((srandom(seed_with_id_first() + 5), random()));
    SHOW((srand((unsigned)time(NULL)), rand()));
    SHOW((initstate(42, state, sizeof(state)), random()));
    SHOW(mixed_seed());
}

static void entropy(void)
{
    unsigned (*random_device)(void *) = dlsym(RTLD_DEFAULT, "_ZNSt13random_device9_M_getvalEv");
    int device = open("/dev/urandom", O_RDONLY);
    FILE *file = fopen("/dev/random", "rb"), *adopted = fdopen(dup(device), "r");

    REQUIRE(random_device && file && adopted, "no device");
    SHOW_FILLED(getrandom(&word, sizeof(word), 0));
    SHOW_FILLED(getentropy(&word, sizeof(word)));
    SHOW_FILLED(syscall(SYS_getrandom, &word, sizeof(word), 0));
    SHOW_FILLED(read(device, &word, sizeof(word)));
    SHOW_FILLED(read(fileno(file), &word, sizeof(word)));
    SHOW_FILLED((int)fread(&word, sizeof(word), 1, file));
    SHOW_FILLED((int)fread(&word, sizeof(word), 1, adopted));
    SHOW(random_device(NULL));
    SHOW(arc4random());
    SHOW(arc4random_uniform(3000000000U));
    SHOW_FILLED((arc4random_buf(&word, sizeof(word)), 0));

    int fd = fileno(file);
    REQUIRE(fclose(file) == 0 && fclose(adopted) == 0 && fcntl(fd, F_GETFD) < 0, "the device stays open");
}

static void *draw_many(void *last)
{
    for (int i = 0; i < 10000; i++) {
        *(unsigned *)last = arc4random();
    }
    return NULL;
}

static void family(void)
{
    pthread_t threads[2];
    unsigned last[2];

    for (int i = 0; i < 2; i++) {
        pthread_create(&threads[i], NULL, draw_many, &last[i]);
    }
    for (int i = 0; i < 2; i++) {
        pthread_join(threads[i], NULL);
        SHOW(last[i]);
    }
    for (int i = 0; i < 2; i++) {
        fflush(stdout);
        if (fork() == 0) {
            SHOW(arc4random());
            fflush(stdout);
            _exit(0);
        }
        wait(NULL);
    }
}

__attribute__((noinline)) static int signal_self_after_reading_the_clock(void)
{
    return time(NULL) > 0 ? kill(getpid(), 0) : -1;
}

static void native(void)
{
    char folder[32];

    SHOW(rand());
    SHOW(lrand48());
    SHOW((srand(42), rand()));
    snprintf(folder, sizeof(folder), "/proc/%d", getpid());
    SHOW(access(folder, F_OK));
    SHOW(getpid() == syscall(SYS_getpid));
    SHOW(signal_self_after_reading_the_clock());
}

int main(int count, char **arguments)
{
    (void)arguments;
    if (count > 1) {
        native();
    } else {
        generators();
        entropy();
        family();
    }
    return 0;
}
