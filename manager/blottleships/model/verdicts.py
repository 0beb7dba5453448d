"""The results of checking an upload. They are plain values, so `submit` loads no database."""

from typing import Literal, TypeAlias

from msgspec import Struct, field

Grade: TypeAlias = Literal["pass", "note", "warn", "fail"]
State: TypeAlias = Literal["waiting", "accepted", "refused"]


class Step(Struct, frozen=True, omit_defaults=True):
    """The result of one check. Every field except the grade may quote the bot."""

    grade: Grade
    title: str
    fix: str = field(default="", name="cure")
    """What to do about it. Released databases and clients know it by its old name."""
    detail: str = ""
