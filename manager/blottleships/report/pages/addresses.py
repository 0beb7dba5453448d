"""The address of each page. An address never contains a name that an entrant chose."""

import hashlib
import re

FRONT = "index.html"
STYLES = "assets/site.css"
SCRIPT = "assets/site.js"

_NUMBER = "[1-9][0-9]{0,17}"
RUN_FOLDER = re.compile(f"runs/(?P<run>{_NUMBER})")
RUN_PAGE = re.compile(
    rf"(?P<kind>index|settings|standings|matches|bot|match)"
    rf"(?:-(?P<number>{_NUMBER}))?(?:-(?P<part>{_NUMBER}))?\.html"
)
ANY_PAGE = re.compile(
    rf"{RUN_FOLDER.pattern}/{RUN_PAGE.pattern}|bots/[0-9a-f]{{16}}\.html|page-{_NUMBER}\.html"
)


def front_page(number: int) -> str:
    return FRONT if number == 1 else f"page-{number}.html"


def career_page(bot: str) -> str:
    digest = hashlib.sha256(bot.encode(errors="surrogatepass")).hexdigest()
    return f"bots/{digest[:16]}.html"


def run_folder(run_id: int) -> str:
    return f"runs/{run_id}"


# The addresses below are relative to the run's folder.


def standings_page(number: int) -> str:
    return FRONT if number == 1 else f"standings-{number}.html"


def matches_page(number: int) -> str:
    return f"matches-{number}.html"


def bot_page(seeding: int) -> str:
    return f"bot-{seeding}.html"


def match_page(number: int, part: int = 1) -> str:
    return f"match-{number}.html" if part == 1 else f"match-{number}-{part}.html"
