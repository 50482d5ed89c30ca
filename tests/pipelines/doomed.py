"""Commands in processes of their own, to be killed or starved of disk."""

import multiprocessing
import os
import resource

from schema.store import access
from tests.support import cli

# Forking a server that has only imported the product spares each process its imports.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["pensionbook.fund", "pensionbook.cli", "schema.tables", "pyarrow"])


def _run(fund, step, room, news):
    def writing(*arguments, original=access.writing, **options):
        news.send("begun")
        return original(*arguments, **options)

    access.writing = writing
    os.chdir(fund)
    if room:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    news.send(cli(*step))


def started(fund, step, room=None):
    """The process once its run has begun, and a pipe that will bring its outcome."""
    news, sender = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_run, args=(fund, step, room, sender))
    process.start()
    sender.close()
    assert news.recv() == "begun"
    return process, news
