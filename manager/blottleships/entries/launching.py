"""A prepared bot, as the sandbox takes it."""

import os

from blottleships.model.records import BotSpec
from blottleships.sandbox.supervisor_pool import Program


def program_of(spec: BotSpec, seed: int | None = None) -> Program:
    env = dict(spec.env) if spec.sandboxed else os.environ | spec.env
    if seed is not None:
        env["BLOTTLESHIPS_SEED"] = str(seed)
    return Program(spec.command, spec.directory, env, spec.memory, spec.sandbox_plan)
