"""Commands in processes of their own, to be killed or starved of disk."""

import multiprocessing
import os
import resource
from contextlib import contextmanager

from schema.store import access
from tests.support import cli

# Forking a server that has only imported the product spares each process its imports.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    ["pensionbook.fund", "pensionbook.cli.commands", "schema.tables", "pyarrow"]
)


def _run(fund, step, room, news):
    def writing(*arguments, original=access.writing, **options):
        news.send("begun")
        return original(*arguments, **options)

    access.writing = writing
    os.chdir(fund)
    if room:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    news.send(cli(*step))


@contextmanager
def short_of_room(room):
    """The system refuses this process any byte past `room` in a file, as a full disk would."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def started(fund, step, room=None):
    """The process once its run has begun, and a pipe that will bring its outcome."""
    news, sender = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_run, args=(fund, step, room, sender))
    process.start()
    sender.close()
    assert news.recv() == "begun"
    return process, news
