# SPDX-License-Identifier: GPL-2.0
"""pwldpd under test."""

import contextlib
import os
import signal
import socket
import struct

from .ksft import PATIENCE, eq, wait_for
from .net import program, stop
from .topo import LOOP1, LOOP2

SO_NETNS_COOKIE = 71


class Agent:
    def __init__(self, host, *lines):
        self.host, self.process = host, None
        self.file, self.log_file = host.lab.path("conf"), host.lab.path("log")
        cookie = host.socket().getsockopt(socket.SOL_SOCKET, SO_NETNS_COOKIE, 8)
        self.files = f"/run/pwldpd/net{struct.unpack('Q', cookie)[0]}"
        self.write(*lines)
        host.lab.defer(self.remove_files)
        self.start()

    def write(self, *lines):
        self.lines = list(lines)
        with open(self.file, "w") as file:
            file.write("\n".join(lines) + "\n")

    def start(self):
        """Returns when the agent has told its service manager "ready"."""
        path = self.host.lab.path("notify")
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
            notify.bind(path)
            notify.setblocking(False)
            self.process = self.host.spawn(
                [program("pwldpd"), "-f", self.file], self.log_file,
                env={**os.environ, "NOTIFY_SOCKET": path})
            self.host.lab.defer(self.finish, self.process)
            wait_for(lambda: self.process.poll() is not None or
                     self.is_ready(notify), "pwldpd", 5 * PATIENCE)
        assert self.process.poll() is None, self.log()

    @staticmethod
    def is_ready(notify):
        try:
            return notify.recv(64) == b"READY=1"
        except BlockingIOError:
            return False

    def finish(self, process):
        """A crash, a leak or a sanitizer's report fails the test."""
        if process is self.process:
            eq(stop(process, signal.SIGINT), 0, self.log()[-3000:])

    def stop(self, how=signal.SIGTERM):
        status, self.process = stop(self.process, how), None
        eq(status, -how if how == signal.SIGKILL else 0, self.log()[-3000:])

    @contextlib.contextmanager
    def paused(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def remove_files(self):
        for suffix in "sock", "state":
            if os.path.exists(f"{self.files}.{suffix}"):
                os.unlink(f"{self.files}.{suffix}")

    def log(self):
        with open(self.log_file, errors="replace") as file:
            return file.read()

    def wait_log(self, text, count=1):
        wait_for(lambda: self.log().count(text) >= count, f"{text!r} logged")

    def reload(self, *lines):
        before = self.log().count("reloaded")
        self.write(*lines)
        self.process.send_signal(signal.SIGHUP)
        self.wait_log("reloaded", before + 1)

    def peer(self, address=""):
        return self.host.pw_json(f"peer show {address}")[0]

    def wait_session(self, state="up", address=""):
        def probe():
            peer = self.peer(address)
            eq(peer["state"], state, str(peer))
            return peer
        return wait_for(probe, f"the session to be {state}")

    def memory(self):
        """The proportional set size, in KiB."""
        with open(f"/proc/{self.process.pid}/smaps_rollup") as file:
            return int(file.read().split("Pss:")[1].split()[0])

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))


def agents(t, options="id 100", options2=None, common=()):
    """One on each PE, with pw0 between them unless @options is None."""
    made = []
    for pe, own, far, words in ((t.pe1, LOOP1, LOOP2, options),
                                (t.pe2, LOOP2, LOOP1, options2 or options)):
        line = f"pw pw0 peer {far} {words}" if words else f"peer {far}"
        made.append(Agent(pe, f"router-id {own}", line, *common))
    return made
