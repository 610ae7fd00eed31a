"""Real servers for the tests, all on loopback."""

import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

from distributed import Client

from corrcompute.flows.server import LOOPBACK, free_port
from tests.helpers import wait_until


@contextmanager
def process(*arguments, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    started = subprocess.Popen([sys.executable, *map(str, arguments)], **{**quiet, **options})
    try:
        yield started
    finally:
        started.kill()
        started.wait()


def listening(port):
    with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=1):
        return True
    return False


@contextmanager
def dask_scheduler(*options, protocol="tcp"):
    """Yields its address and its process."""
    port = free_port()
    where = ["--host", LOOPBACK, "--port", port, "--dashboard-address", f"{LOOPBACK}:0"]
    with process("-m", "distributed.cli.dask_scheduler", *where, "--no-dashboard", *options) as own:
        wait_until(lambda: listening(port), interval_s=0.2)
        yield f"{protocol}://{LOOPBACK}:{port}", own


def dask_worker(address, *options, before=""):
    """`before` is Python that its process runs first."""
    code = f"{before}\nfrom distributed.cli.dask_worker import main; main()"
    where = ["--host", LOOPBACK, "--dashboard-address", f"{LOOPBACK}:0", "--no-dashboard"]
    return process("-c", code, address, *where, "--no-nanny", "--nthreads", 1, *options)


def wait_for_workers(address, count, **options):
    with Client(address, set_as_default=False, **options) as client:
        client.wait_for_workers(count, timeout=120)


class Relay:
    """Passes connections on to a port, until it is taken down. `delay_s` is their round trip."""

    def __init__(self, target):
        self.target, self.up, self.refused = target, True, 0
        self.delay_s = 0.0
        self._server = socket.create_server((LOOPBACK, 0))
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._server.accept()[0]
                far = socket.create_connection((LOOPBACK, self.target))
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=pair, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while (data := source.recv(2**16)) and self.up:
                time.sleep(self.delay_s / 2)
                sink.sendall(data)
            self.refused += bool(data)
        for end in (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        source.close()
