"""Spread a campaign's runs over this machine's cores, or over a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from multiprocessing.connection import Connection

from lcvx_guidance.errors import InputError, LcvxError, needs_extra
from lcvx_guidance.simulation.campaigns.campaign import Campaign, Row

_CONNECT_TIMEOUT = 10.0  # s


def fly_runs(
    campaign: Campaign,
    runs: Sequence[int],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[Row, None, None]:
    """Yield the row of each run as it finishes. Closing the generator cancels the rest.

    Args:
        workers: How many local processes to use. By default, one per core.
        scheduler: The address of a Dask scheduler, whose workers are then used instead.
    """
    if not runs:
        return
    processes = min(workers or _cores(), len(runs))
    with _cluster(scheduler) if scheduler else _local(processes) as executor:
        futures = {executor.submit(campaign.row, run): run for run in runs}
        for future in as_completed(futures):
            try:
                row = future.result()
            except LcvxError:
                raise
            except Exception as error:  # Whatever went wrong in the worker, say in which run.
                run = futures[future]
                raise LcvxError(
                    f"run {run} did not finish: {error!r}. `--replay {run}` flies it here."
                ) from error
            yield row


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _local(processes: int) -> Iterator[Executor]:
    context = multiprocessing.get_context("spawn")
    # The workers end when this pipe closes: on leaving the block, or if this process is killed.
    lifeline, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(processes, context, initializer=_start_worker, initargs=(lifeline,))
    try:
        yield pool
    finally:
        our_end.close()
        pool.shutdown()
        lifeline.close()


def _start_worker(lifeline: Connection) -> None:
    def exit_with_parent() -> None:
        lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setpgrp"):
        os.setpgrp()  # Out of reach of Ctrl-C, which the solvers catch and turn into a bad solve.
    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    with needs_extra("cluster", "A Dask scheduler"):
        from distributed import Client
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield executor
        finally:
            executor.shutdown(wait=False)  # Dask cancels whatever is left.
