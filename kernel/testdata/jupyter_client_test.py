"""Drives the kernel through jupyter_client. Cells are in the language of kerneltest.Script."""
import datetime
import os
import queue
import signal
import subprocess
import sys
import tempfile
import time
import unittest

import zmq
from jupyter_client.manager import KernelManager
from jupyter_client.session import Session

TIMEOUT = 20


class KernelCase(unittest.TestCase):
    transport = "tcp"

    @classmethod
    def start(cls):
        cls.folder = tempfile.TemporaryDirectory()
        ip = "127.0.0.1" if cls.transport == "tcp" else os.path.join(cls.folder.name, "k")
        cls.manager = KernelManager(kernel_name="ergodic", transport=cls.transport, ip=ip)
        cls.manager.start_kernel()
        cls.client = cls.manager.client()
        cls.client.start_channels()
        cls.client.wait_for_ready(timeout=TIMEOUT)

    @classmethod
    def stop(cls):
        cls.client.stop_channels()
        cls.manager.shutdown_kernel(now=True)
        cls.folder.cleanup()

    def published(self, request, until="idle"):
        """The (type, content) of a request's iopub messages; a status is named by its state."""
        seen = []
        while not seen or seen[-1][0] != until:
            message = self.client.get_iopub_msg(timeout=TIMEOUT)
            self.assertLessEqual({"msg_id", "msg_type", "username", "session", "version", "date"}, set(message["header"]))
            self.assertEqual(message["metadata"], {})
            if message["parent_header"].get("msg_id") == request:
                seen.append((message["content"].get("execution_state", message["msg_type"]), message["content"]))
        return seen

    def reply(self, request, channel="shell"):
        while True:
            message = getattr(self.client, f"get_{channel}_msg")(timeout=TIMEOUT)
            if message["parent_header"]["msg_id"] == request:
                return message["content"]

    def send(self, kind, content, channel="shell"):
        message = self.client.session.msg(kind, content)
        getattr(self.client, f"{channel}_channel").send(message)
        return message["header"]["msg_id"]

    def run_cell(self, code, **options):
        request = self.client.execute(code, **options)
        return self.published(request), self.reply(request)

    def printed(self, code):
        return text(self.run_cell(code)[0])

    def begin(self, code, **options):
        request = self.client.execute(code, **options)
        self.published(request, until="execute_input")
        return request


def kinds(messages):
    return [kind for kind, _ in messages]


def text(messages):
    return "".join(content["text"] for kind, content in messages if kind == "stream")


class Protocol(KernelCase):
    @classmethod
    def setUpClass(cls):
        cls.start()

    @classmethod
    def tearDownClass(cls):
        cls.stop()

    def test_kernel_info_on_both_channels(self):
        for channel in ("shell", "control"):
            request = self.send("kernel_info_request", {}, channel)
            self.assertEqual(kinds(self.published(request)), ["busy", "idle"])
            info = self.reply(request, channel)
            self.assertEqual((info["status"], info["protocol_version"], info["implementation_version"]), ("ok", "5.3", "test"))
            self.assertLessEqual({"name": "go", "mimetype": "text/x-go", "file_extension": ".go"}.items(), info["language_info"].items())

    def test_outputs_keep_their_order(self):
        seen, reply = self.run_cell("print a\nwarn b\ndisplay bar 1\nupdate bar 2\nprint c\nclear wait\nresult 42")
        self.assertEqual(kinds(seen), ["busy", "execute_input", "stream", "stream", "display_data", "update_display_data",
                                       "stream", "clear_output", "execute_result", "idle"])
        self.assertEqual(seen[3][1], {"name": "stderr", "text": "b\n"})
        self.assertEqual(seen[5][1], {"data": {"text/plain": "2"}, "metadata": {}, "transient": {"display_id": "bar"}})
        self.assertEqual(seen[7][1], {"wait": True})
        count = seen[1][1]["execution_count"]
        self.assertEqual(seen[8][1]["execution_count"], count)
        self.assertEqual(reply, {"status": "ok", "execution_count": count, "payload": [], "user_expressions": {}})

    def test_json_forms_are_json(self):
        seen, _ = self.run_cell('mime application/json {"a": [1]}')
        self.assertEqual(seen[2][1]["data"]["application/json"], {"a": [1]})

    def test_much_and_split_text_arrives_whole(self):
        self.assertEqual(self.printed("count 20000").split(), [str(i) for i in range(20000)])
        self.assertEqual(self.printed("bytewise μ😀é"), "μ😀é")

    def test_output_after_the_cell_is_shown(self):
        request = self.client.execute("later hello")
        self.assertEqual(text(self.published(request, until="stream")), "hello\n")

    def test_failures_leave_the_kernel_alive(self):
        for code, name in [("fail x", "Failure"), ("plain-error x", "Error"), ("panic x", "InternalError"), ("goexit", "InternalError")]:
            seen, reply = self.run_cell(code)
            self.assertEqual(kinds(seen), ["busy", "execute_input", "error", "idle"])
            self.assertEqual(reply, {**seen[2][1], "status": "error", "execution_count": seen[1][1]["execution_count"]})
            self.assertEqual(reply["ename"], name)
            self.assertIn(reply["evalue"], reply["traceback"][0])
            self.assertEqual(self.printed("print alive"), "alive\n")

    def test_stop_on_error(self):
        for stop, status in [(True, "aborted"), (False, "ok")]:
            first = self.client.execute("sleep 200ms\nfail x", stop_on_error=stop)
            rest = [self.client.execute("print no") for _ in range(3)]
            info = self.client.kernel_info()
            self.assertEqual([self.reply(r)["status"] for r in (first, *rest, info)], ["error", status, status, status, "ok"])
            self.assertEqual(self.printed("print yes"), "yes\n")

    def request(self, code, **more):
        return self.client.session.msg("execute_request", {"code": code}, **more)

    def post(self, message):
        self.client.shell_channel.send(message)
        return message["header"]["msg_id"]

    def test_cells_that_arrive_after_the_failure_are_skipped_without_a_count(self):
        for skew in (-3600, 0, 3600):
            cells = [self.request(code) for code in ("fail x", "print no", "print no")]
            start = cells[0]["header"]["date"] + datetime.timedelta(seconds=skew)
            for i, cell in enumerate(cells):
                cell["header"]["date"] = start + datetime.timedelta(milliseconds=i)
            self.assertEqual(self.reply(self.post(cells[0]))["status"], "error")
            for late in cells[1:]:
                self.assertEqual(self.reply(self.post(late)), {"status": "aborted"})
            self.assertEqual(self.printed("print yes"), "yes\n")

    def test_a_client_with_useless_dates_goes_on_after_a_failure(self):
        for date in ("", "2026-01-01T00:00:00Z", "2026-01-01T00:00:00.5Z", 7):
            for code, status in [("fail x", "error"), ("print yes", "ok")]:
                cell = self.request(code)
                cell["header"]["date"] = date
                self.assertEqual(self.reply(self.post(cell))["status"], status)

    def test_a_failure_waits_for_the_rest_of_jupyterlabs_run_all(self):
        first = self.post(self.request("fail x", metadata={"deletedCells": []}))
        while (ping := self.client.get_iopub_msg(timeout=TIMEOUT))["msg_type"] != "comm_open":
            pass
        time.sleep(0.6)  # The browser stalls.
        second = self.post(self.request("print no"))
        self.send("comm_close", {"comm_id": ping["content"]["comm_id"]})
        self.assertEqual([self.reply(r)["status"] for r in (first, second)], ["error", "aborted"])
        self.assertEqual(self.printed("print yes"), "yes\n")

    def test_silent_and_unrecorded_cells_are_not_counted(self):
        count = self.run_cell("")[1]["execution_count"]
        seen, reply = self.run_cell("print a\nresult 1", silent=True)
        self.assertEqual((kinds(seen), reply["execution_count"]), (["busy", "idle"], count))
        seen, reply = self.run_cell("print a", store_history=False)
        self.assertEqual((text(seen), reply["execution_count"]), ("a\n", count))
        self.assertEqual(self.run_cell("")[1]["execution_count"], count + 1)

    def test_user_expressions(self):
        seen, reply = self.run_cell("", user_expressions={"good": "result 7", "bad": "fail x"})
        self.assertEqual(kinds(seen), ["busy", "execute_input", "idle"])
        self.assertEqual(reply["user_expressions"]["good"], {"status": "ok", "data": {"text/plain": "7"}, "metadata": {}})
        self.assertEqual(reply["user_expressions"]["bad"]["ename"], "Failure")

    def test_interrupts(self):
        for interrupt in (self.manager.interrupt_kernel, lambda: self.manager.signal_kernel(signal.SIGINT)):
            for code in ("block", "flood", "input name?"):
                request = self.begin(code, allow_stdin=True)
                if code == "flood":
                    self.published(request, until="stream")
                if code.startswith("input"):
                    self.client.get_stdin_msg(timeout=TIMEOUT)
                interrupt()
                self.published(request)
                self.assertEqual(self.reply(request)["ename"], "Interrupted")

    def test_interrupt_while_idle_is_harmless(self):
        self.assertEqual(self.reply(self.send("interrupt_request", {}, "control"), "control"), {"status": "ok"})
        request = self.begin("input name?", allow_stdin=True)
        self.client.get_stdin_msg(timeout=TIMEOUT)
        self.client.input("x")
        self.assertEqual(self.reply(request)["status"], "ok")

    def test_control_and_heartbeat_work_during_a_cell(self):
        request = self.begin("block")
        self.assertEqual(self.reply(self.send("kernel_info_request", {}, "control"), "control")["status"], "ok")
        with self.manager.connect_hb() as heart:
            heart.send(b"ping")
            self.assertTrue(heart.poll(TIMEOUT * 1000))
            self.assertEqual(heart.recv(), b"ping")
        self.manager.interrupt_kernel()
        self.reply(request)

    def test_input(self):
        request = self.begin("input name?", allow_stdin=True)
        question = self.client.get_stdin_msg(timeout=TIMEOUT)
        self.assertEqual(question["content"], {"prompt": "name?", "password": False})
        session = self.client.session
        self.client.stdin_channel.send(session.msg("input_reply", {"value": "stale"}, parent=session.msg("input_request")))
        self.client.input("Zoë")
        self.assertEqual(text(self.published(request)), "got Zoë\n")
        self.assertIn("cannot ask for input", self.run_cell("input name?", allow_stdin=False)[1]["evalue"])

    def test_cursors_count_code_points(self):
        reply = self.reply(self.client.complete("μ 😀 Sq tail", 6))
        self.assertEqual((reply["matches"], reply["cursor_start"], reply["cursor_end"]), (["Sqrt"], 4, 6))
        self.assertEqual(reply["metadata"]["_jupyter_types_experimental"][0]["type"], "function")
        self.assertEqual(self.reply(self.client.inspect("μ😀x", 2))["data"], {"text/plain": "x"})
        self.assertEqual(self.reply(self.client.inspect("x", 99)), {"status": "ok", "found": False, "data": {}, "metadata": {}})
        self.assertEqual(self.reply(self.client.complete("panic"))["status"], "error")

    def test_is_complete(self):
        self.assertEqual(self.reply(self.client.is_complete("x")), {"status": "complete"})
        self.assertEqual(self.reply(self.client.is_complete("for {\n  if x {")), {"status": "incomplete", "indent": "      "})

    def test_history(self):
        a, b, c = [self.run_cell(code)[1]["execution_count"] for code in ("result h1", "print h2", "result h1")]

        def history(**options):
            return self.reply(self.client.history(**options))["history"]

        self.assertEqual(history(hist_access_type="tail", n=2, output=True), [[1, b, ["print h2", None]], [1, c, ["result h1", "h1"]]])
        self.assertEqual(history(hist_access_type="range", start=a, stop=c), [[1, a, "result h1"], [1, b, "print h2"]])
        self.assertEqual(history(hist_access_type="search", pattern="res* h?", unique=True), [[1, c, "result h1"]])
        self.assertEqual(history(hist_access_type="range", session=-1), [])

    def test_comms_and_unknown_requests(self):
        self.assertEqual(self.reply(self.client.comm_info()), {"status": "ok", "comms": {}})
        seen = self.published(self.send("comm_open", {"comm_id": "c1", "target_name": "t", "data": {}}))
        self.assertEqual(seen[1], ("comm_close", {"comm_id": "c1", "data": {}}))
        self.assertEqual(self.reply(self.send("odd_request", {}))["status"], "error")
        reply = self.reply(self.send("execute_request", {"code": 7}))
        self.assertEqual((reply["ename"], "execution_count" in reply), ("BadRequest", True))

    def test_forged_and_replayed_messages_are_dropped(self):
        session, forger = self.client.session, Session(key=b"wrong")
        first, last = session.msg("kernel_info_request"), session.msg("kernel_info_request")
        with self.manager.connect_shell(identity=b"other") as shell:
            for frames in (forger.serialize(forger.msg("kernel_info_request")), [b"junk"],
                           session.serialize(first), session.serialize(first), session.serialize(last)):
                shell.send_multipart(frames)
            for request in (first, last):
                self.assertTrue(shell.poll(TIMEOUT * 1000))
                self.assertEqual(session.recv(shell)[1]["parent_header"]["msg_id"], request["msg_id"])

    def test_a_client_with_zmtp_heartbeats_stays_connected(self):
        info = self.manager.get_connection_info()
        separator = ":" if self.transport == "tcp" else "-"
        with zmq.Context() as context, context.socket(zmq.SUB) as sub:
            sub.heartbeat_ivl, sub.heartbeat_timeout = 20, 600
            sub.subscribe(b"")
            sub.connect(f"{self.transport}://{info['ip']}{separator}{info['iopub_port']}")
            welcomes, end = 0, time.monotonic() + 1.2
            while sub.poll(TIMEOUT * 1000 if welcomes == 0 else max(0, end - time.monotonic()) * 1000):
                welcomes += b"iopub_welcome" in b"".join(sub.recv_multipart())
            self.assertEqual(welcomes, 1)


class ProtocolOverIPC(Protocol):
    transport = "ipc"


class Lifetime(KernelCase):
    transport = "ipc"

    def setUp(self):
        self.start()
        self.addCleanup(self.stop)

    def test_shutdown_on_control_ends_a_deaf_cell(self):
        self.begin("sleep 1h")
        request = self.send("shutdown_request", {"restart": True}, "control")
        self.assertEqual(self.reply(request, "control"), {"status": "ok", "restart": True})
        self.assertEqual(kinds(self.published(request)), ["busy", "shutdown_reply", "idle"])
        self.assertEqual(self.manager.provisioner.process.wait(TIMEOUT), 0)
        self.assertEqual(os.listdir(self.folder.name), [])

    def test_shutdown_on_shell(self):
        self.assertEqual(self.reply(self.send("shutdown_request", {"restart": False})), {"status": "ok", "restart": False})
        self.assertEqual(self.manager.provisioner.process.wait(TIMEOUT), 0)

    def test_restart(self):
        for now in (False, True):
            self.run_cell("")
            self.manager.restart_kernel(now=now)
            self.client.wait_for_ready(timeout=TIMEOUT)
            self.assertEqual(self.run_cell("")[1]["execution_count"], 1)

    def test_input_fails_without_a_stdin_socket(self):
        session = self.client.session
        with self.manager.connect_shell(identity=b"lonely") as shell:
            session.send(shell, "execute_request", {"code": "input name?", "allow_stdin": True})
            self.assertTrue(shell.poll(TIMEOUT * 1000))
            self.assertIn("stdin channel", session.recv(shell)[1]["content"]["evalue"])
        self.assertRaises(queue.Empty, self.client.get_stdin_msg, timeout=0)


class Orphan(unittest.TestCase):
    def test_kernel_ends_with_its_parent(self):
        launcher = ("import os, sys; from jupyter_client.manager import KernelManager\n"
                    "m = KernelManager(kernel_name='ergodic', ip='127.0.0.1', connection_file=sys.argv[1]); m.start_kernel()\n"
                    "c = m.client(); c.start_channels(); c.wait_for_ready(20); print('ready', flush=True); os._exit(0)")
        with tempfile.TemporaryDirectory() as folder:
            # The kernel inherits the pipe, so this returns only when the kernel has ended.
            out = subprocess.run([sys.executable, "-c", launcher, folder + "/k.json"], stdout=subprocess.PIPE, timeout=TIMEOUT, check=True)
        self.assertEqual(out.stdout, b"ready\n")


if __name__ == "__main__":
    unittest.main(warnings="ignore")
