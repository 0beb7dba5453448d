"""A bot whose every move depends on its seed and on every line that it has ever been sent.

Arguments are KEY=VALUE: name=TEXT, crash=N (at its Nth shot), swerve=N (play otherwise from the Nth
shot of each game), first=X,Y;X,Y (fire there first), example=1 (the other dialect).
"""

import os
import random
import sys

FLAGS = dict(argument.split("=", 1) for argument in sys.argv[1:])
BOARD = [(x, y) for y in range(12) for x in range(12) if x < 6 or y >= 6]
PLACES = {"destroyer": (0, 0), "cruiser": (1, 0), "battleship": (2, 0), "hovercraft": (0, 6)}
NAME = FLAGS.get("name", "Touchy")

chance, fired, untried = random.Random(os.environ["BLOTTLESHIPS_SEED"]), 0, []
for line in sys.stdin:
    chance.seed(f"{chance.random()}{line}")
    words, reply = line.split(), "ok"
    match words:
        case ["goodbye" | "error", *_]:
            break
        case ["hello"]:
            reply = "ready 'PLAYER-VERSION-1.0'"
        case ["who"]:
            reply = f"iam '{NAME}'"
        case ["describe"]:
            reply = f"bio 'All about {NAME}'"
        case ["opponent", *_]:
            print(f"diary of {NAME}: <b>{line.strip()}</b>", file=sys.stderr)
        case ["game", "begin"]:
            untried = list(BOARD)
            plan = [tuple(map(int, s.split(","))) for s in FLAGS.get("first", "").split(";") if s]
        case ["game", "win" | "lose"] if "example" in FLAGS:
            sys.exit("that is not my dialect")
        case ["where", ship]:
            x, y = PLACES.get(ship, (6, 6))
            reply = f"place {ship} {x} {y + chance.randrange(3)} 0"
        case ["fire"]:
            fired += 1
            if fired == int(FLAGS.get("crash", 0)):
                raise IndexError(f"{NAME} fell over")
            swerves = len(BOARD) - len(untried) + 1 >= int(FLAGS.get("swerve", 999))
            square = plan.pop() if plan else untried[chance.randrange(len(untried)) - swerves]
            untried.remove(square)
            reply = "shoot {} {}".format(*square)
    print(reply, flush=True)
