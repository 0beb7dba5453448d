"""The entrants that the arguments of `invite` name, with an account of every row of each list."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from blottleships.arena.class_list import LeftOut, is_class_list, read_class_list
from blottleships.arena.headings import Holds
from blottleships.entries.names import distinct_keys, tag_for
from blottleships.errors import SettingsError
from blottleships.model import limits, readers
from blottleships.text import counted, our_command, printable


class _Invited(NamedTuple):
    name: str
    place: str
    ids: dict[Holds, str]


def names_in(
    words: Sequence[str], say: Callable[[str], None], arena: str | None = None
) -> list[str]:
    """Each word is a name, or a class list."""
    namesakes: dict[str, list[_Invited]] = defaultdict(list)
    people: list[_Invited] = []
    for person in (person for word in words for person in _people(word, say, arena)):
        readers.argument(f"{person.place}:", readers.name, person.name)
        others = namesakes[person.name.casefold()]
        if same := next((other for other in others if _is_same(person, other)), None):
            say(f"{person.place} is left out, because it is the same person as {same.place}.")
            continue
        others.append(person)
        if len(people) == limits.ENTRANTS:
            raise SettingsError(f"an arena can have at most {limits.ENTRANTS:,} entrants.")
        people.append(person)
    # All namesakes get a tag, so that the order of a later list cannot swap their accounts.
    names = distinct_keys(
        [_tagged(each) if namesakes[each.name.casefold()][1:] else each.name for each in people]
    )
    for person, name in zip(people, names, strict=True):
        if name != person.name:
            ids = printable(", ".join(person.ids.values()), 200)
            say(f'{person.place}: another person has the same name, so {ids} is called "{name}".')
    return names


def _people(word: str, say: Callable[[str], None], arena: str | None) -> Iterator[_Invited]:
    shown = printable(word)
    if not is_class_list(word):
        if os.path.isfile(word):
            say(f"{shown} is used as a name. If this file is a class list, add .csv to its name.")
        yield _Invited(unicodedata.normalize("NFC", word.strip()), "NAME", {})
        return
    people, left_out, notes = read_class_list(word)
    say(f"{shown} has {counted(len(people), 'name')}.")
    for line in (*notes, *map(_described, left_out)):
        say(printable(line))
    if not people:
        raise SettingsError(f"{shown} has no names. Write one name on each line.")
    if left_out:
        command = our_command("invite", "THEIR NAME", *(("--arena", arena) if arena else ()))
        say(f"If a line that is left out is a person, run {command}.")
    yield from (_Invited(name, f"{shown}, line {row.line}", ids) for name, row, ids in people)


def _described(left_out: LeftOut) -> str:
    row, why = left_out
    return f"Line {row.line} is left out, because {why}: {printable(', '.join(row.filled), 70)}"


def _is_same(one: _Invited, other: _Invited) -> bool:
    """Whether two rows with the same name are one person. Only their ids can show that."""
    shared = one.ids.keys() & other.ids.keys()
    if not shared:
        raise SettingsError(
            f"{one.place}: {readers.described(one.name)} appears twice. The first is at "
            f"{other.place}. If they are two people, change one of the names. If not, remove one."
        )
    return all(one.ids[what].casefold() == other.ids[what].casefold() for what in shared)


def _tagged(person: _Invited) -> str:
    tag = tag_for(next(iter(person.ids.values())).casefold())
    return f"{person.name[: limits.NAME_LENGTH - len(tag) - 1]} {tag}"
