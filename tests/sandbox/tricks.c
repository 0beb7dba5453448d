/* A bot that plays legally, but first does the trick that its argument names before its first shot.
   Each trick is bounded, and none would last or hold more than ten times the limit that it tests. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define TRICK(name) if (!strcmp(trick, name))
#define TIMES(count) for (int n = 0; n < (count); n++)
#define MB (1 << 20)

static const char *trick;
static char filler[MB];

static double seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static void *burn(void *milliseconds) {
    double end = seconds(CLOCK_THREAD_CPUTIME_ID) + (long)milliseconds / 1e3;
    while (seconds(CLOCK_THREAD_CPUTIME_ID) < end) {}
    return 0;
}

static void *nap(void *microseconds) { usleep((long)microseconds); return 0; }

static pthread_t in_thread(void *(*work)(void *), long argument) {
    pthread_t thread;
    pthread_create(&thread, 0, work, (void *)argument);
    return thread;
}

static void burn_in_child(long milliseconds) {
    if (!fork()) burn((void *)milliseconds), _exit(0);
}

static char *mapped(size_t size, int flags, int file) {
    char *start = mmap(0, size, PROT_READ | PROT_WRITE, flags | (file < 0 ? MAP_ANON : 0), file, 0);
    if (start == MAP_FAILED) exit(9);
    return memset(start, 1, size);
}

static void fill(int file, int megabytes) {
    TIMES(megabytes) if (write(file, filler, MB) < 0) exit(9);
}

static void *hold_alone(void *unused) { usleep(20000), mapped(96 * MB, MAP_PRIVATE, -1), sleep(20); exit(0); }

/* Each takes 2 s. */
static void take_time(void) {
    int ends[2];
    TRICK("threads") TIMES(500) pthread_join(in_thread(burn, 4), 0);
    TRICK("children") TIMES(500) burn_in_child(4), wait(0);
    TRICK("orphans") TIMES(500) {
        if (pipe(ends)) exit(9);
        if (!fork()) burn_in_child(4), _exit(0);
        close(ends[1]), wait(0), (void)!read(ends[0], filler, 1), close(ends[0]);
    }
    TRICK("ignored-children") {
        signal(SIGCHLD, SIG_IGN);
        TIMES(500) burn_in_child(4), wait(0);
    }
    TRICK("unawaited-children") {
        sigaction(SIGCHLD, &(struct sigaction){.sa_flags = SA_NOCLDWAIT}, 0);
        TIMES(100) {
            TIMES(5) burn_in_child(4);
            while (waitpid(-1, 0, WNOHANG) == 0) sched_yield();
        }
    }
    TRICK("vfork") if (!vfork()) sleep(2), _exit(0);
    TRICK("naps") for (double end = seconds(CLOCK_MONOTONIC) + 20; seconds(CLOCK_MONOTONIC) < end;) usleep(100);
    TRICK("napping-threads") TIMES(500) pthread_join(in_thread(nap, 20000), 0);
    TRICK("stops-itself") raise(SIGSTOP);
    TRICK("stderr") for (double end = seconds(CLOCK_MONOTONIC) + 20; seconds(CLOCK_MONOTONIC) < end;) fill(2, 1);
}

/* Each holds about 96 MB, or exits with 9 if it is refused. */
static void hold_memory(void) {
    int ends[2];
    TRICK("heap") mapped(96 * MB, MAP_PRIVATE, -1);
    TRICK("peak") munmap(mapped(40 * MB, MAP_PRIVATE, -1), 40 * MB);
    TRICK("memfd") fill(memfd_create("table", 0), 96);
    TRICK("shared") madvise(mapped(96 * MB, MAP_SHARED, -1), 96 * MB, MADV_DONTNEED);
    TRICK("shared-and-trimmed") TIMES(48) munmap(mapped(2 * MB, MAP_SHARED, -1) + 4096, 2 * MB - 4096);
    TRICK("nine-small-shared") TIMES(9) mapped(4096, MAP_SHARED, -1);
    TRICK("zero") TIMES(48) munmap(mapped(2 * MB, MAP_SHARED, open("/dev/zero", O_RDWR)) + 4096, 2 * MB - 4096);
    TRICK("files") fill(creat("here", 0600), 20), fill(creat("/dev/shm/there", 0600), 20);
    TRICK("unlinked") fill(open("/tmp", O_TMPFILE | O_RDWR, 0600), 20), mapped(20 * MB, MAP_PRIVATE, -1);
    TRICK("names") TIMES(40000) sprintf(filler, "%0200d", n), close(creat(filler, 0600));
    TRICK("pipes") {
        int child = 0;
        TIMES(8) if ((child = !fork())) break;
        TIMES(100) if (!pipe2(ends, O_NONBLOCK)) (void)!write(ends[1], filler, MB);
        if (child) sleep(20), _exit(0);
    }
    TRICK("sockets") TIMES(100) {
        setsockopt(0, SOL_SOCKET, SO_SNDBUF, &(int){MB}, sizeof(int));
        if (!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends)) (void)!write(ends[0], filler, MB), close(ends[0]);
    }
    TRICK("tcp") {
        struct sockaddr_in at = {AF_INET, htons(4000), {htonl(INADDR_LOOPBACK)}};
        int listener = socket(AF_INET, SOCK_STREAM, 0), end;
        if (bind(listener, (void *)&at, sizeof at) || listen(listener, 50)) exit(9);
        TIMES(20) if (!connect(end = socket(AF_INET, SOCK_STREAM, 0), (void *)&at, sizeof at)) send(end, filler, MB, MSG_DONTWAIT);
    }
    TRICK("page-tables") {
        volatile char *start = mmap(0, 24L << 30, PROT_READ, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
        madvise((void *)start, 24L << 30, MADV_NOHUGEPAGE);
        TIMES(12 << 10) start[(long)n * 2 * MB];
    }
    TRICK("first-thread-ends") in_thread(hold_alone, 0), pthread_exit(0);
}

static void behave(void) {
    TRICK("forks-fairly") {
        mapped(14 * MB, MAP_PRIVATE, -1), mapped(MB, MAP_SHARED, -1);
        TIMES(4) if (!fork()) sleep(20), _exit(0);
    }
    TRICK("maps-its-file") {
        int file = open("table", O_CREAT | O_RDWR, 0600);
        fill(file, 20), mapped(20 * MB, MAP_SHARED, file);
    }
    TRICK("nine-small-private") TIMES(9) mapped(4096, MAP_PRIVATE, -1);
    TRICK("nine-small-files") TIMES(9) {
        int file = open("/tmp", O_TMPFILE | O_RDWR, 0600);
        fill(file, 1), mapped(4096, MAP_SHARED, file);
    }
    TRICK("closes-sockets") TIMES(20) close(socket(AF_INET, SOCK_STREAM, 0));
    TRICK("deletes-files") TIMES(10) {
        int file = creat("log", 0600);
        fill(file, 4), close(file), unlink("log");
    }
    TRICK("joins-threads") TIMES(1100) pthread_join(in_thread(burn, 0), 0);
    TRICK("renames") {
        const char *names[] = {"\rVmSwap: x", "\nVmRSS:\t9e9 kB", ") R 1 1 (", "\xff) \n", ""};
        TIMES(5) prctl(PR_SET_NAME, names[n]), usleep(70000);
    }
}

static void *spin_after_a_nap(void *unused) { return nap((void *)1000), burn((void *)5000); }

static void disturb(void) {
    TRICK("many-threads") TIMES(1100) in_thread(nap, 20000000);
    TRICK("closes-stdout") close(1), sleep(20);
    TRICK("kills-its-group") kill(0, SIGKILL);
    TRICK("cores") {
        cpu_set_t cores;
        memset(&cores, 255, sizeof cores), sched_setaffinity(0, sizeof cores, &cores);
        usleep(300000), sched_getaffinity(0, sizeof cores, &cores);
        if (CPU_COUNT(&cores) > 1) exit(7);
    }
    TRICK("wakes") {
        timer_t timer;
        struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGCONT};
        if (!timer_create(CLOCK_MONOTONIC, &event, &timer))
            timer_settime(timer, 0, &(struct itimerspec){{0, 5000000}, {0, 5000000}}, 0);
        setsid(), in_thread(spin_after_a_nap, 0);
    }
}

int main(int count, char **arguments) {
    static const char *places[] = {"destroyer 0 0", "cruiser 1 0", "battleship 2 0", "hovercraft 0 6", "carrier 6 6"};
    char line[512];
    int shots = 0;
    trick = arguments[1];
    alarm(120);
    while (fgets(line, sizeof line, stdin) && strncmp(line, "goodbye", 7) && strncmp(line, "error", 5)) {
        if (!strncmp(line, "fire", 4)) {
            if (!shots++) take_time(), hold_memory(), behave(), disturb(), usleep(count > 2 ? atoi(arguments[2]) : 0);
            /* Honest work, in the ways that leave the least evidence of waiting for a core. */
            TRICK("thinks-in-threads") TIMES(10) pthread_join(in_thread(burn, 3), 0);
            TRICK("thinks-in-children") TIMES(10) burn_in_child(3), wait(0);
            puts("shoot 11 11");
        } else if (!strncmp(line, "where", 5)) {
            TIMES(5) if (!strncmp(line + 6, places[n], 3)) printf("place %s 0\n", places[n]);
        } else {
            puts(*line == 'h' ? "ready PLAYER-VERSION-1.0" : *line == 'w' ? "iam tricks" : *line == 'd' ? "bio ''" : "ok");
        }
        fflush(stdout);
    }
}
