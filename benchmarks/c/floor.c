/* The least that a manager can do: three blocking exchanges a shot, with no rules or deadlines.
   Usage: floor BOT SHOTS. Prints shots a second. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

struct bot { int input, output; };

static struct bot start(const char *program) {
    int input[2], output[2];
    if (pipe(input) || pipe(output)) exit(1);
    if (fork() == 0) {
        dup2(input[0], 0);
        dup2(output[1], 1);
        for (int descriptor = 3; descriptor < 16; descriptor++) close(descriptor);
        execl(program, program, (char *)NULL);
        _exit(1);
    }
    close(input[0]);
    close(output[1]);
    return (struct bot){input[1], output[0]};
}

static void ask(struct bot bot, const char *line) {
    char reply[64];
    if (write(bot.input, line, strlen(line)) < 0 || read(bot.output, reply, sizeof reply) <= 0)
        exit(1);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    struct bot bots[2] = {start(arguments[1]), start(arguments[1])};
    long shots = atol(arguments[2]);
    ask(bots[0], "hello\n");
    ask(bots[1], "hello\n");
    double began = now();
    for (long shot = 0; shot < shots; shot++) {
        ask(bots[shot % 2], "fire\n");
        ask(bots[shot % 2], "outcome 4 4 miss\n");
        ask(bots[1 - shot % 2], "bombarded 4 4\n");
    }
    printf("%f\n", shots / (now() - began));
    /* So that the bots' CPU time is counted with ours. */
    close(bots[0].input);
    close(bots[1].input);
    while (wait(NULL) > 0) continue;
    return 0;
}
