"""A pool of warm Jupyter kernels, one to a thread."""

import asyncio
import os
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Self, TypeVar

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

import evtlib
from evtlib.report.chapters import BuildError
from evtlib.report.disk.scratch import confined_to

T = TypeVar("T")
KERNEL_COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
START_SECONDS = 300
# The longest path that a Unix socket may have on every system, less the suffix Jupyter adds.
_SOCKET_PATH_LIMIT = 90
_SETTINGS = {
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # Otherwise glibc returns each large array to the system, and must ask for it again.
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}
# Loads the evtlib of the main process, wherever that is, without putting its neighbours on the
# path. Python's collector would otherwise spend a tenth of a build going through the libraries.
_LAUNCHER = """
import gc, sys
from importlib.util import module_from_spec, spec_from_file_location
gc.set_threshold(100_000)
spec = spec_from_file_location("evtlib", sys.argv.pop(1))
sys.modules["evtlib"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["evtlib"])
sys.modules["debugpy"] = None  # Slow to load, and nobody is there to debug.
from ipykernel.kernelapp import launch_new_instance
launch_new_instance()
"""
_WARM_UP = "import evtlib.report.run.in_kernel{}, gc; gc.freeze()"


class _ThisPython(KernelSpecManager):
    """A user's own `python3` kernel may be a Python without evtlib."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        # Neither Python (-P) nor IPython may import from the current folder, which is the user's.
        command = [sys.executable, "-P", "-c", _LAUNCHER, evtlib.__file__, *KERNEL_COMMAND[-2:]]
        command += ["--InteractiveShellApp.ignore_cwd=True", "--HistoryManager.enabled=False"]
        return KernelSpec(argv=command, language="python")


class Kernel:
    """Belongs to the thread that made it, except that any thread may kill it."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._log = folder / "log"
        local = os.name == "posix" and len(bytes(folder)) < _SOCKET_PATH_LIMIT
        self.manager = AsyncKernelManager(
            kernel_spec_manager=_ThisPython(),
            connection_file=str(folder / "connection.json"),
            **({"transport": "ipc", "ip": str(folder / "s")} if local else {}),
        )
        environment = confined_to(folder) | _SETTINGS | {"IPYTHONDIR": str(folder)}
        with self._log.open("wb") as log:
            run_sync(self.manager.start_kernel)(env=environment, stdout=log, stderr=log)
        self.client: Any = self.manager.client()

    def connect(self) -> None:
        self.client.start_channels(stdin=False, hb=False)
        self.client.allow_stdin = False
        try:
            run_sync(self.client.wait_for_ready)(timeout=START_SECONDS)
        except RuntimeError as error:
            said = self._log.read_text("utf-8", "replace")[-2000:]
            raise BuildError(f"The Jupyter kernel did not start: {error}\n{said}") from error

    def kill(self) -> None:
        if process := getattr(self.manager.provisioner, "process", None):
            process.kill()

    def close(self) -> None:
        self.client.stop_channels()
        # There is nothing to save, and a polite shutdown can take seconds.
        run_sync(self.manager.shutdown_kernel)(now=True)


class KernelPool:
    """Runs tasks in the order given, each on a free kernel. Leaving it kills every kernel."""

    def __init__(self, size: int, folder: Path, with_seaborn: bool = False) -> None:
        self.folder, self._warm_up = folder, _WARM_UP.format(", seaborn" if with_seaborn else "")
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._kernels: list[Kernel] = []
        self._starting = threading.Lock()
        self._closed = False
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(size)]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._starting:
            self._closed = True
            for kernel in self._kernels:
                kernel.kill()
        self.retire()
        for thread in self._threads:
            thread.join()

    def submit(self, task: Callable[[Kernel], T]) -> Future[T]:
        future: Future[T] = Future()
        self._tasks.put((future, task))
        return future

    def retire(self) -> None:
        """No more tasks will come, so each kernel may give up its memory once none is left."""
        for _ in self._threads:
            self._tasks.put(None)

    def _work(self) -> None:
        # ZeroMQ cannot use the kind of loop that is the default on Windows.
        loop = ensure_event_loop(prefer_selector_loop=True)
        kernel = self._start()
        while (item := self._tasks.get()) and not self._closed:
            future, task = item
            if not future.set_running_or_notify_cancel():
                continue
            if isinstance(kernel, Kernel) and not run_sync(kernel.manager.is_alive)():
                kernel.close()
                kernel = self._start()
            try:
                if isinstance(kernel, Exception):
                    raise kernel
                future.set_result(task(kernel))
            except Exception as error:
                future.set_exception(error)
        if isinstance(kernel, Kernel):
            kernel.close()
        for pending in asyncio.all_tasks(loop):
            pending.cancel()
        loop.run_until_complete(asyncio.sleep(0))
        loop.close()

    def _start(self) -> Kernel | Exception:
        """A failure is returned, for the tasks that needed the kernel to raise."""
        kernel = None
        try:
            with self._starting:
                if self._closed:
                    return BuildError("The build was stopped.")
                kernel = Kernel(self.folder / f"k{len(self._kernels)}")
                self._kernels.append(kernel)
            kernel.connect()
            # Not awaited: the imports run while the data are being read.
            kernel.client.execute(self._warm_up, silent=True, stop_on_error=False)
        except Exception as error:
            if kernel is not None:
                kernel.close()
            return error
        return kernel
