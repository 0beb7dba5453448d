"""Whether a scheduler or a worker has the software that a run needs."""

import pkgutil

import trio

from blottleships.config.settings import SandboxMode
from blottleships.tournament.cluster import tasks
from blottleships.tournament.cluster.scheduler import Scheduler, dask_mismatch, explain, waiting_for
from blottleships.version import __version__

ANSWER_TIME = 60.0
_WORKER_ANSWER_TIME = 20.0


async def scheduler_problem(scheduler: Scheduler) -> str | None:
    who = f"The scheduler {scheduler.address}"
    try:
        with trio.fail_after(ANSWER_TIME), waiting_for(scheduler.name):
            return await _our_version_problem(scheduler, None, who)
    except Exception as error:
        return f"{who} did not say which blottleships it has ({explain(error)})."


async def worker_problem(scheduler: Scheduler, worker: str, sandbox: SandboxMode) -> str | None:
    """Raises if the worker does not answer."""
    who = f"The worker {worker}"
    with trio.fail_after(_WORKER_ANSWER_TIME):
        dask_version = await scheduler.ask(worker, pkgutil.resolve_name, "distributed:__version__")
        if problem := dask_mismatch(who, dask_version):
            return problem
        if problem := await _our_version_problem(scheduler, worker, who):
            return problem
        if sandbox == "required" and (why := await scheduler.ask(worker, tasks.sandbox_trouble)):
            return f'sandbox = "required", but on the worker {worker} {why}.'
    return None


async def _our_version_problem(scheduler: Scheduler, worker: str | None, who: str) -> str | None:
    fix = f"Install blottleships {__version__} there."
    try:
        # The standard library's function can be sent where none of ours could be loaded.
        name = "blottleships.version:__version__"
        version = await scheduler.ask(worker, pkgutil.resolve_name, name)
    except (ImportError, AttributeError) as error:
        return f"{who} does not have blottleships ({explain(error)}). {fix}"
    return None if version == __version__ else f"{who} has blottleships {version}. {fix}"
