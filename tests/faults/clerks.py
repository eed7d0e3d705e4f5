"""Processes that use another database than the test's own, as web processes would."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor


def _start(env):
    import django

    os.environ.clear()
    os.environ.update(env)
    django.setup()


def _call(function, *arguments):
    from django.db import connections

    from core import background

    background._broker_rests_until = 0.0
    try:
        return function(*arguments)
    finally:
        connections.close_all()


class Clerks:
    def __init__(self, env):
        spawn = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(4, spawn, initializer=_start, initargs=[env])

    def begin(self, step, *arguments):
        return self._pool.submit(_call, step, *arguments)

    def do(self, step, *arguments):
        return self.begin(step, *arguments).result(timeout=300)

    def close(self):
        self._pool.shutdown(cancel_futures=True)
