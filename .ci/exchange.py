"""Talks to a Windows kernel through Jupyter's client: exchange.py FOLDER COMMAND..."""
import json
import pathlib
import subprocess
import sys
from typing import Any

from jupyter_client.blocking.client import BlockingKernelClient
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from jupyter_client.provisioning import LocalProvisioner

Message = dict[str, Any]
PATIENCE = 120

# Each cell, the status of its reply, and part of what it shows.
CELLS = [
    ("x := 6 * 7\nruntime.GOOS", "ok", "windows"),
    ('fmt.Println("größe", x)', "ok", "größe 42"),
    ('fmt.Fprintln(os.Stderr, "aside")', "ok", "aside"),
    ('type Tally map[string]int\nfunc (t Tally) String() string { return fmt.Sprint(len(t), " keys") }', "ok", ""),
    ('fmt.Sprint(Tally{"a": 1})', "ok", "1 keys"),
    ("n := 0\nfor i := range 3_000_000 { n += i & 1 }\nn", "ok", "1500000"),
    ('model := must(glm.Binary("y ~ glu", datasets.Pima(), glm.Options{}))', "ok", ""),
    ("draws := must(mcmc.Sample(ctx, model, mcmc.Options{Seed: 1}))\ndraws", "ok", "(Intercept)"),
    ("plots.Trace(draws)", "ok", "<svg"),
    ('must(draws.Save("fit.draws"))\nmust(os.Stat("fit.draws")).Size() > 0', "ok", "true"),
    ("var name string\nfmt.Scan(&name)\nname", "ok", "typed"),
    ("!echo from the shell", "ok", "from the shell"),
    ("var p *int\n*p", "error", "nil pointer"),
    ("func deep(n int) int { return deep(n+1) + 1 }\ndeep(0)", "error", "Fatal"),
    ("undefinedName", "error", "CompileError"),
    ('import "gonum.org/v1/gonum/stat/samplemv"', "error", "cannot load compiled code"),
    ('import "hash/adler32"', "error", "cannot load compiled code"),
    ('fmt.Println("interrupt me")\nfor {}', "error", "Interrupted"),
    ("x", "ok", "42"),
]


def execute(manager: KernelManager, client: BlockingKernelClient, code: str) -> tuple[str, str]:
    """Returns the status of a cell and all that it shows."""
    shown = []

    def receive(message: Message) -> None:
        if message["msg_type"] not in ("execute_input", "status"):
            shown.append(json.dumps(message["content"], ensure_ascii=False))
        if message["content"].get("text", "").startswith("interrupt me"):
            manager.interrupt_kernel()

    def answer(_: Message) -> None:
        client.input("typed")

    reply = client.execute_interactive(
        code, timeout=PATIENCE, output_hook=receive, stdin_hook=answer, allow_stdin=True, stop_on_error=False
    )
    return reply["content"]["status"], "\n".join(shown)


def converse(manager: KernelManager, client: BlockingKernelClient) -> list[str]:
    """Returns what went wrong."""
    faults = []
    client.wait_for_ready(PATIENCE)
    for code, status, part in CELLS:
        got, shown = execute(manager, client, code)
        if got != status or part not in shown:
            faults.append(f"{code}\nwant {status} with {part!r}, got {got}: {shown[:600]}")
    if "Sample" not in " ".join(client.complete("mcmc.Sam", reply=True, timeout=PATIENCE)["content"]["matches"]):
        faults.append("mcmc.Sam is not completed")
    client.shutdown(reply=True, timeout=PATIENCE)
    return faults


def main(folder: pathlib.Path, command: list[str]) -> None:
    kernels = folder / "kernels"
    (kernels / "windows").mkdir(parents=True, exist_ok=True)
    spec = {"argv": [*command, "kernel", "{connection_file}"], "display_name": "Windows", "interrupt_mode": "message"}
    (kernels / "windows" / "kernel.json").write_text(json.dumps(spec))
    specs = KernelSpecManager(kernel_dirs=[str(kernels)])
    manager = KernelManager(kernel_name="windows", kernel_spec_manager=specs, ip="127.0.0.1")
    # The id of a parent on Linux would mean nothing to the kernel.
    manager.start_kernel(cwd=str(folder), independent=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    client = manager.blocking_client()
    client.start_channels()
    try:
        faults = converse(manager, client)
        assert isinstance(manager.provisioner, LocalProvisioner) and manager.provisioner.process
        if status := manager.provisioner.process.wait(PATIENCE):
            faults.append(f"the kernel ended with status {status}")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    if faults:
        sys.exit("\n\n".join(faults))
    print(f"{len(CELLS)} cells, input, an interrupt, completion and shutdown are as expected")


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1]), sys.argv[2:])
