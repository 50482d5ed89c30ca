"""Ending a child process when its parent is killed, and so cannot stop it.

As a script, `orphans.py PARENT MODULE ARGUMENT...` runs a module in that way.
"""

import os
import runpy
import sys
import threading
import time


def end_with(parent: int) -> None:
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    try:
        if sys.platform == "win32":  # An orphan keeps its parent's number there.
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(1)
    finally:
        os._exit(1)


if __name__ == "__main__":
    end_with(int(sys.argv[1]))
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
