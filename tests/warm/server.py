"""Load the libraries; then fork for each command that reaches the socket named."""

import atexit
import gc
import importlib
import marshal
import os
import select
import signal
import socket
import sys

LIBRARIES = (
    *("typer", "typer._adapters", "orjson", "jsonschema_rs", "tabulate", "networkx"),
    *("scipy.special", "scipy.spatial", "scipy.sparse.csgraph", "matplotlib.figure"),
)


def serve(address):
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in LIBRARIES:
        importlib.import_module(name)
    gc.freeze()
    listener = socket.create_server(address, family=socket.AF_UNIX)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    print("ready", flush=True)
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        with listener.accept()[0] as client:
            if not os.fork():
                try:
                    watch(client)
                finally:
                    os._exit(0)


def watch(client):
    """Run the client's command and send its exit code, or kill it if the client goes first."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for descriptor, stream in enumerate(socket.recv_fds(client, 1, 3)[1]):
        os.dup2(stream, descriptor)
        os.close(stream)
    command = marshal.load(client.makefile("rb"))
    ended, running = os.pipe()
    if not (child := os.fork()):
        os._exit(run(*command))
    for descriptor in (0, 1, 2, running):
        os.close(descriptor)
    if client in select.select([client, ended], [], [])[0]:
        os.kill(child, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    client.send(bytes([code if code >= 0 else 128 - code]))


def run(words, folder, environment):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = words
    sys.stdin, sys.stdout = os.fdopen(0, closefd=False), os.fdopen(1, "w", closefd=False)
    try:
        importlib.import_module("tscli.cli.app").main()
    except SystemExit as stop:
        return stop.code or 0
    except BaseException:
        sys.excepthook(*sys.exc_info())
        return 1
    finally:
        atexit._run_exitfuncs()


if __name__ == "__main__":
    serve(sys.argv[1])
