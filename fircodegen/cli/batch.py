"""Runs one job for each of several inputs, across the cores, with their output in order."""

import io
import os
import signal
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from typing import TypeVar

import click

from .. import progress
from .console import reported

Item = TypeVar("Item")


def run_all(job: Callable[[Item], int], items: Sequence[Item]) -> int:
    """The highest exit status of the jobs. One that fails does not stop the others."""
    if len(items) == 1:
        return job(items[0])
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    worst = 0
    pool = ProcessPoolExecutor(
        min(len(items), cores or 1), multiprocessing.get_context("spawn"), _prepare_worker
    )
    try:
        for number, (status, out, err) in enumerate(pool.map(partial(_captured, job), items)):
            click.echo("\n" * (number > 0) + out, nl=False)
            click.echo(err, nl=False, err=True)
            worst = max(worst, status)
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return worst


def _prepare_worker() -> None:
    # The parent takes Ctrl-C and passes it on, so that each worker tidies up once.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def _captured(job: Callable[[Item], int], item: Item) -> tuple[int, str, str]:
    out, err = io.StringIO(), io.StringIO()
    try:
        with (
            redirect_stdout(out),
            redirect_stderr(err),
            reported() as outcome,
            progress.shown_on(None),
        ):
            outcome.status = job(item)
    except KeyboardInterrupt:
        # The pool would catch anything else, and hand this worker the next job.
        os._exit(1)
    return outcome.status, out.getvalue(), err.getvalue()
