/* A Blottleships bot that places its ships and shoots at random. Start by improving `shoot`.
 *
 * The manager is the program that runs the games. It sends one message on each line, and the bot
 * prints one reply. Everything on standard output counts as a reply, so print debug messages
 * with fprintf(stderr, ...). */

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SIZE = 12 };
enum outcome { UNTRIED, MISS, HIT };

/* x is the column and y is the row. The top left square is (0, 0). */
struct square { int x, y; };

static const struct ship { const char *name; int width, height; const char *rows; } SHIPS[] = {
    {"destroyer", 1, 2, "X" "X"},
    {"cruiser", 1, 3, "X" "X" "X"},
    {"battleship", 1, 4, "X" "X" "X" "X"},
    {"hovercraft", 3, 3, "-X-" "XXX" "X-X"},
    {"carrier", 3, 4, "-X-" "-X-" "-X-" "XXX"},
};

static bool fleet[SIZE][SIZE];         /* fleet[x][y] is true if one of our ships is there */
static enum outcome shots[SIZE][SIZE]; /* the results of our shots in this game */

static bool on_board(struct square s) {
    return s.x >= 0 && s.x < SIZE && s.y >= 0 && s.y < SIZE && (s.x < 6 || s.y >= 6);
}

static struct square shoot(void) {
    for (;;) {
        struct square s = {rand() % SIZE, rand() % SIZE};
        if (on_board(s) && shots[s.x][s.y] == UNTRIED) return s;
    }
}

/* Lists the squares that a ship covers after `rotation` quarter turns clockwise.
 * (x, y) is the top left corner of the rectangle around the rotated ship. Returns the count. */
static int covered(const struct ship *ship, int x, int y, int rotation, struct square *squares) {
    int count = 0, w = ship->width, h = ship->height;
    for (int j = 0; j < h; j++)
        for (int i = 0; i < w; i++) {
            struct square turned[] = {{i, j}, {h-1-j, i}, {w-1-i, h-1-j}, {j, w-1-i}};
            if (ship->rows[j * w + i] == 'X')
                squares[count++] = (struct square){x + turned[rotation].x, y + turned[rotation].y};
        }
    return count;
}

static void place(const struct ship *ship) {
    for (;;) {
        struct square squares[6];
        int x = rand() % SIZE, y = rand() % SIZE, rotation = rand() % 4;
        int count = covered(ship, x, y, rotation, squares);
        bool fits = true;
        for (int i = 0; i < count; i++)
            fits = fits && on_board(squares[i]) && !fleet[squares[i].x][squares[i].y];
        if (!fits) continue;
        for (int i = 0; i < count; i++) fleet[squares[i].x][squares[i].y] = true;
        printf("place %s %d %d %d\n", ship->name, x, y, rotation);
        return;
    }
}

int main(void) {
    /* The same seed gives the same random choices, so a game can be repeated. */
    const char *seed = getenv("BLOTTLESHIPS_SEED");
    srand(seed ? (unsigned)strtoull(seed, NULL, 10) : (unsigned)time(NULL));

    char line[8192], word[16], next[16];
    while (fgets(line, sizeof line, stdin) && sscanf(line, "%15s %15s", word, next) > 0) {
        struct square s;
        if (!strcmp(word, "goodbye") || !strcmp(word, "error") || !strcmp(word, "no")) {
            break;
        } else if (!strcmp(word, "hello")) {
            puts("ready 'PLAYER-VERSION-1.0'");
        } else if (!strcmp(word, "who")) {
            puts("iam 'C starter'");
        } else if (!strcmp(word, "describe")) {
            puts("bio 'Shoots at random.'");
        } else if (!strcmp(word, "where")) {
            for (size_t i = 0; i < sizeof SHIPS / sizeof *SHIPS; i++)
                if (!strcmp(next, SHIPS[i].name)) place(&SHIPS[i]);
        } else if (!strcmp(word, "fire")) {
            s = shoot();
            printf("shoot %d %d\n", s.x, s.y);
        } else {
            if (sscanf(line, "outcome %d %d %15s", &s.x, &s.y, next) == 3 && on_board(s))
                shots[s.x][s.y] = strcmp(next, "hit") ? MISS : HIT;
            if (!strcmp(word, "game") && !strcmp(next, "begin")) {
                memset(fleet, 0, sizeof fleet);
                memset(shots, 0, sizeof shots);
            }
            puts("ok");
        }
        fflush(stdout);
    }
    return 0;
}
