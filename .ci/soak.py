"""Uses the registered kernel hard: many cells, interrupts at random moments, and clients that stall, vanish and return."""
import contextlib
import random
import socket
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

import zmq
from jupyter_client.blocking import BlockingKernelClient
from jupyter_client.manager import KernelManager

CELLS = 10_000
INTERRUPTS = 200
PATIENCE = 120
PROBE = "func probe(x float64) float64 { return x / 2 }\nprobe(float64(count))"
ENDLESS = [
    "for { spins++ }",
    "time.Sleep(time.Hour)",
    "<-make(chan int)",
    "go func() { for { time.Sleep(time.Millisecond) } }()\nselect {}",
    'for { fmt.Println("on and on") }',
    "func fib(n int) int { if n < 2 { return n }; return fib(n-1) + fib(n-2) }\nfib(100)",
    "must(mcmc.Sample(ctx, model, mcmc.Options{Warmup: 1e9}))",
    "must(mcmc.Sample(ctx, moves.Slice(target), mcmc.Options{Warmup: 1e9}))",
]
SETUP = """count, spins := 0, 0
model := must(glm.Binary("y ~ glu", datasets.Pima()))
target := mcmc.Target{Names: []string{"x"}, LogDensity: func(x []float64) float64 { return -x[0] * x[0] }}
func memory() (m runtime.MemStats) { runtime.ReadMemStats(&m); return }"""


@dataclass
class Outcome:
    error: str
    text: str


class Notebook:
    def __init__(self, manager: KernelManager) -> None:
        self.manager = manager
        self.client = self.connect()

    def connect(self) -> BlockingKernelClient:
        client = BlockingKernelClient()
        client.load_connection_info(self.manager.get_connection_info())
        client.start_channels(hb=False)
        client.wait_for_ready(timeout=PATIENCE)
        return client

    def send(self, code: str) -> str:
        return self.client.execute(code, stop_on_error=False)

    def watch(self, request: str, until: str) -> str:
        """Returns the text of a request's outputs, up to a message of one type or state."""
        text = ""
        while True:
            message = self.client.get_iopub_msg(timeout=PATIENCE)
            content = message["content"]
            if message["parent_header"].get("msg_id") == request:
                text += content.get("text", "") + content.get("data", {}).get("text/plain", "")
                if content.get("execution_state", message["msg_type"]) == until:
                    return text

    def finish(self, request: str) -> Outcome:
        text = self.watch(request, "idle")
        while (reply := self.client.get_shell_msg(timeout=PATIENCE))["msg_type"] == "kernel_info_reply":
            pass
        expect(reply["parent_header"]["msg_id"], request, "the next reply")
        return Outcome(reply["content"].get("ename", ""), text)

    def run(self, code: str) -> Outcome:
        return self.finish(self.send(code))

    def number(self, code: str) -> int:
        return int(self.run(code).text.split()[-1])


def expect(got: Outcome | str | int, want: Outcome | str | int, what: str) -> None:
    if got != want:
        sys.exit(f"{what}: got {got!r}, want {want!r}")


def ordinary_cell(notebook: Notebook, i: int) -> None:
    code, want = [
        ("count++", Outcome("", "")),
        (f"v{i} := {i}\nv{i} + 1", Outcome("", str(i + 1))),
        (f"func again() int {{ return {i} }}\nagain()", Outcome("", str(i))),
        (f"func f{i}() int {{ return {i} }}\nf{i}()", Outcome("", str(i))),
        (f"fmt.Println({i})", Outcome("", f"{i}\n")),
        (f"type T struct{{ A{i % 3} int }}\nfunc (T) String() string {{ return \"{i}\" }}\nfmt.Print(T{{}})", Outcome("", str(i))),
        ("count = undefinedName", Outcome("CompileError", "")),
        ("[]int{}[count]", Outcome("Panic", "")),
        (f"done := make(chan int)\ngo func() {{ done <- {i} }}()\n<-done", Outcome("", str(i))),
        ("len(must(mcmc.Sample(ctx, model, mcmc.Options{Warmup: 5, Draws: 5})).Names());", Outcome("", "")),
    ][i % 10]
    got = notebook.run(code)
    if "Sample" in code:
        got.text = ""  # a slow run shows its progress
    expect(got, want, code)


def interrupt(notebook: Notebook, rng: random.Random) -> None:
    code = rng.choice(ENDLESS)
    request = notebook.send(code)
    notebook.watch(request, "execute_input")
    time.sleep(rng.expovariate(1) * rng.choice([0.0005, 0.005, 0.05]))
    notebook.manager.interrupt_kernel()
    expect(notebook.finish(request).error, "Interrupted", code)


def misbehave(notebook: Notebook, context: zmq.Context, turn: int) -> list[zmq.Socket | socket.socket]:
    """Returns the sockets of clients that stall."""
    manager = notebook.manager
    if turn % 4 == 0:
        deaf = context.socket(zmq.SUB)
        deaf.rcvhwm, deaf.rcvbuf, deaf.subscribe = 1, 1024, b""
        deaf.connect(f"tcp://{manager.ip}:{manager.iopub_port}")
        return [deaf]
    if turn % 4 == 1:
        half_greeted = socket.create_connection((manager.ip, manager.shell_port))
        half_greeted.send(b"\xff\x00\x00")
        return [half_greeted]
    # The client goes in the middle of a cell, and another takes its place.
    notebook.watch(notebook.send("time.Sleep(20 * time.Millisecond)\nfmt.Println(1)"), "execute_input")
    notebook.client.stop_channels()
    notebook.client = notebook.connect()
    return []


def costs(notebooks: list[Notebook]) -> list[tuple[float, float]]:
    """Returns the median milliseconds and mean allocated kilobytes of one cell, which the notebooks run in turn."""
    allocated, repeats = "int(memory().TotalAlloc)", 1000
    before = [notebook.number(allocated) for notebook in notebooks]
    times: list[list[float]] = [[] for _ in notebooks]
    for _ in range(repeats):
        for notebook, taken in zip(notebooks, times):
            start = time.perf_counter()
            notebook.run(PROBE)
            taken.append(1000 * (time.perf_counter() - start))
    return [(statistics.median(taken), (n.number(allocated) - b) / repeats / 1000) for n, taken, b in zip(notebooks, times, before)]


@contextlib.contextmanager
def new_notebook() -> Iterator[Notebook]:
    manager = KernelManager(kernel_name="ergodic", ip="127.0.0.1")
    manager.start_kernel()
    try:
        notebook = Notebook(manager)
        expect(notebook.run(SETUP), Outcome("", ""), "the set-up")
        yield notebook
        notebook.client.stop_channels()
    finally:
        manager.shutdown_kernel(now=True)


def settled_goroutines(notebook: Notebook, at_most: int) -> int:
    deadline = time.monotonic() + PATIENCE
    while (found := notebook.number("runtime.NumGoroutine()")) > at_most and time.monotonic() < deadline:
        time.sleep(0.2)
    return found


def soak(notebook: Notebook) -> None:
    rng, context = random.Random(1), zmq.Context()
    goroutines = notebook.number("runtime.NumGoroutine()")
    interrupts, stalled = set(rng.sample(range(CELLS), INTERRUPTS)), []
    for i in range(CELLS):
        ordinary_cell(notebook, i)
        if i in interrupts:
            interrupt(notebook, rng)
        if i % 250 == 0:
            stalled += misbehave(notebook, context, i // 250)
    for client in stalled:
        client.close()
    context.destroy(linger=0)
    expect(notebook.number("count"), CELLS // 10, "count")
    if (left := settled_goroutines(notebook, goroutines)) > goroutines:
        sys.exit(f"{goroutines} goroutines became {left}")
    with new_notebook() as fresh:
        first, last = costs([fresh, notebook])
    heap = notebook.number("runtime.GC()\nint(memory().HeapAlloc >> 20)")
    print(f"{CELLS} cells and {INTERRUPTS} interrupts: {goroutines} goroutines before and {left} after; a heap of {heap} MB")
    print(f"a cell took {first[0]:.1f} ms and {first[1]:.0f} kB in a new kernel, and {last[0]:.1f} ms and {last[1]:.0f} kB in this one")
    # Unlike time, what a cell allocates does not depend on the machine's load.
    if last[1] > 1.25 * first[1]:
        sys.exit("the work of a cell grows with the notebook")


if __name__ == "__main__":
    with new_notebook() as used:
        soak(used)
