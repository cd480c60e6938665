/* Reads the time and then its id, in the ways of programs. Prints the ids that it keeps, and then its seeds. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define APART __attribute__((noinline))

static volatile struct {
    time_t started;
    pid_t id;
} server;

APART static void keep_in_variable(void)
{
    time_t started = time(NULL);
    pid_t id = getpid();

    fflush(stdout);
    printf("%d ", id);
    server.started = started;
}

APART static void keep_in_struct(void)
{
    server.started = time(NULL);
    server.id = getpid();
}

APART static void print_at_once(void)
{
    server.started = time(NULL);
    printf("%d ", getpid());
}

/* As std::to_string does, inline. */
APART static void print_digits(void)
{
    char text[16] = "";
    char *digit = text + sizeof(text) - 1;

    server.started = time(NULL);
    for (pid_t id = getpid(); id > 0; id /= 10) {
        *--digit = (char)('0' + id % 10);
    }
    printf("%s ", digit);
}

APART static unsigned by_xor(void)
{
    unsigned now = (unsigned)time(NULL);

    return now ^ (unsigned)getpid();
}

APART static unsigned by_shift_and_sum(void)
{
    struct timeval now;

    gettimeofday(&now, NULL);
    unsigned id = (unsigned)getpid();

    return (id << 16) + (unsigned)now.tv_sec + (unsigned)now.tv_usec;
}

APART static unsigned by_product(void)
{
    unsigned now = (unsigned)time(NULL);

    return (now + 1) * ((unsigned)getpid() * 1003U + 7);
}

APART static unsigned hash(unsigned first, unsigned second)
{
    return (first - second) ^ (second >> 13);
}

APART static unsigned by_hash(void)
{
    unsigned now = (unsigned)time(NULL);

    return hash(now, (unsigned)getpid());
}

APART static unsigned by_srand(void)
{
    server.started = time(NULL);
    srand((unsigned)getpid());
    return (unsigned)rand();
}

int main(void)
{
    keep_in_variable();
    keep_in_struct();
    printf("%d ", server.id);
    print_at_once();
    print_digits();
    printf("\n%u %u %u %u %u\n", by_xor(), by_shift_and_sum(), by_product(), by_hash(), by_srand());
    return 0;
}
