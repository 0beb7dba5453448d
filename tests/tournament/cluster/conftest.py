from typing import Any, NamedTuple

import pytest

from tests.support.dask_cluster import scheduler, worker


class TwoMachines(NamedTuple):
    address: str
    events: Any
    """A folder that is empty for the workers."""
    machines: list
    client: Any


@pytest.fixture(scope="package")
def cluster(tmp_path_factory):
    from distributed import Client

    top, events = tmp_path_factory.mktemp("cluster"), tmp_path_factory.mktemp("events")
    machines = [top / "north", top / "south"]
    with (
        scheduler(top) as (_, address),
        worker(address, machines[0], events),
        worker(address, machines[1], events),
        Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2)
        yield TwoMachines(address, events, machines, client)
