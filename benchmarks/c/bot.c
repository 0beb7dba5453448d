/* A bot that costs next to nothing: one fixed fleet, and shots in a seeded order.
   Like most bots, it writes each reply as soon as it has it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SQUARES = 108 };
static char shots[SQUARES][16];
static int fired;

static const char *place(char ship, char second) {
    if (ship == 'd') return "place destroyer 0 0 0\n";
    if (ship == 'b') return "place battleship 2 0 0\n";
    if (ship == 'h') return "place hovercraft 0 6 0\n";
    return second == 'r' ? "place cruiser 1 0 0\n" : "place carrier 6 6 0\n";
}

static const char *shoot(void) {
    char chosen[16];
    int at = fired++ % SQUARES, other = at + rand() % (SQUARES - at);
    memcpy(chosen, shots[other], 16);
    memcpy(shots[other], shots[at], 16);
    return memcpy(shots[at], chosen, 16);
}

static const char *reply(const char *line) {
    if (line[0] == 'f') return shoot();
    if (line[0] == 'o' || line[0] == 'b') return "ok\n";
    if (!strcmp(line, "game begin")) fired = 0;
    if (!strncmp(line, "where ", 6)) return place(line[6], line[7]);
    if (!strcmp(line, "hello")) return "ready 'PLAYER-VERSION-1.0'\n";
    if (!strcmp(line, "who")) return "iam 'Trivial'\n";
    if (!strcmp(line, "describe")) return "bio ''\n";
    if (!strcmp(line, "goodbye") || line[0] == 'e') exit(0);
    return "ok\n";
}

int main(void) {
    static char in[4096];
    const char *seed = getenv("BLOTTLESHIPS_SEED");
    srand(seed ? strtoull(seed, NULL, 10) : 1);
    for (int square = 0, count = 0; square < 144; square++)
        if (square % 12 < 6 || square / 12 >= 6)
            sprintf(shots[count++], "shoot %d %d\n", square % 12, square / 12);
    for (ssize_t held = 0, got; (got = read(0, in + held, sizeof in - held)) > 0;) {
        char *line = in, *last = in + held + got;
        for (char *end; (end = memchr(line, '\n', last - line)); line = end + 1) {
            *end = 0;
            const char *answer = reply(line);
            if (write(1, answer, strlen(answer)) < 0) return 1;
        }
        memmove(in, line, held = last - line);
    }
    return 0;
}
