#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The agent's CPU time and memory, natively, without the module."""

import random
import resource
import signal
import time

from table import heading, row

from lib import frr, ldp
from lib.agent import Agent
from lib.ksft import wait_for
from lib.net import Lab, module_loaded
from lib.topo import LOOP1, LOOP2, pair

SMALL, LARGE, PEERS = 6400, 64000, 250
ENDS = (LOOP1, LOOP2), (LOOP2, LOOP1)


def cpu(pids):
    """Milliseconds, from each process's CPU-time clock."""
    return 1000 * sum(time.clock_gettime(~pid << 3 | 2) for pid in pids)


def pss(pids):
    total = 0
    for pid in pids:
        with open(f"/proc/{pid}/smaps_rollup") as file:
            total += int(file.read().split("Pss:")[1].split()[0])
    return total


def spent(pids, done, since=0):
    """The CPU time until @done holds, less that of asking whether it does."""
    while True:
        last, now = -9, cpu(pids)
        while now - last > 1:
            time.sleep(0.5)
            last, now = now, cpu(pids)
        if done():
            return now - since
        since += cpu(pids) - now


def with_lab(function, *args):
    lab = Lab()
    try:
        return function(lab, *args)
    finally:
        lab.close()


def file_for(own, far, count, extra=""):
    return [f"router-id {own}", *[f"pw pw{i} peer {far} id {i} group 1 {extra}"
                                  for i in range(1, count + 1)]]


def ours(lab, count):
    t = pair(lab)
    one, two = (Agent(pe, *file_for(*ends, count)) for pe, ends in zip(t.pes, ENDS))
    pids = [one.process.pid]

    def bound():
        return all(pe.pw_json("status")["bound"] == count for pe in t.pes)

    def cost(action, done=bound):
        before = cpu(pids)
        action()
        return spent(pids, done, before)

    def show():
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        assert t.pe1.pw("show").stdout.count("remote-label") == count
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return 1000 * (sum(after[:2]) - sum(before[:2]))

    result = {"start, ms": spent(pids, bound), "memory, KiB": pss(pids)}
    result["session reset, ms"] = cost(lambda: t.pe2.pw(f"peer clear {LOOP1}"))
    one.write(*file_for(*ENDS[0], count, "description new"))
    result["reload that changes all, ms"] = cost(lambda: t.pe1.pw("reload"))
    one.write(*file_for(*ENDS[0], count, "control-word off"))
    cost(lambda: t.pe1.pw("reload"))
    one.write(*file_for(*ENDS[0], count))
    result["control word renegotiated, ms"] = cost(lambda: t.pe1.pw("reload"))
    assert t.pe1.show("pw1")["control_word"]
    before = cpu(pids)
    result["pw show, ms"] = show() + cpu(pids) - before

    two.stop(signal.SIGINT)
    peer = ldp.Peer(t.pe2)
    peer.open()
    peer.tcp.sendall(b"".join(
        peer.pdu(peer.message(ldp.MAPPING, ldp.pwid(i, group=1, params=ldp.MTU),
                              ldp.label(100 + i), ldp.pw_status(0)))
        for i in range(1, count + 1)))
    wait_for(lambda: not peer.barrier() and t.pe1.pw_json("status")["bound"] == count)
    spent(pids, lambda: True)
    result["group withdraw, ms"] = cost(
        lambda: peer.send(ldp.WITHDRAW, ldp.pwid(0, group=1)),
        lambda: not t.pe1.pw_json("status")["bound"])
    return result


def theirs(lab, count):
    """ldpd's three processes. zebra, which it needs, is not counted."""
    t, routers = pair(lab), []
    for pe, (own, far) in zip(t.pes, ENDS):
        pe.ip(*[f"link add mpw{i} up type veth peer name mpw{i + 1}"
                for i in range(1, count, 2)])
        routers.append(frr.Frr(pe, ldpd=frr.ldp(own) + "l2vpn V type vpls\n" + "".join(
            f" member pseudowire mpw{i}\n  neighbor lsr-id {far}\n  pw-id {i}\n exit\n"
            for i in range(1, count + 1))))
    parent = routers[0].processes["ldpd"].pid
    with open(f"/proc/{parent}/task/{parent}/children") as file:
        pids = [parent, *map(int, file.read().split())]

    def bound():
        found = routers[0].json("ldpd", "l2vpn atom binding").values()
        return sum(isinstance(b.get("remoteLabel"), int) for b in found) == count
    return spent(pids, bound), pss(pids)


def many_peers(lab):
    """Scripted peers. One never reads."""
    t = pair(lab)
    names = [f"203.0.113.{i}" for i in range(1, PEERS + 1)]
    t.pe1.ip("route add 203.0.113.0/24 via 192.0.2.2")
    t.pe2.ip(*[f"addr add {name}/32 dev lo" for name in names])
    agent = Agent(t.pe1, *file_for(LOOP1, names[0], LARGE),
                  *[f"peer {name} hello-hold 600" for name in names])
    stalled, *others = peers = [ldp.Peer(t.pe2, name) for name in names]

    def answer_time():
        start = time.monotonic()
        for peer in others:
            peer.silent()
        return 1e6 * (time.monotonic() - start) / len(others) / 2

    def hold(seconds, who):
        times = []
        for _ in range(seconds):
            for peer in who:
                peer.send(ldp.KEEPALIVE)
            times.append(answer_time())
            time.sleep(1)
        return sorted(times)[len(times) // 2]
    for peer in others:
        peer.open(keepalive=9)
    before = hold(10, others)
    stalled.open(keepalive=9)
    after = hold(20, peers)
    heading(f"{PEERS} peers, with a keepalive time of 9 s")
    row("sessions held for 20 s", agent.host.pw_json("status")["sessions"], PEERS, "all")
    row("an answer while one is stalled, us", after, before, "none stalled")


def following_frr(lab):
    """From the moment that FRR shows a change until the agent does."""
    t = pair(lab)
    t.pe2.ip("link add mpw0 up type veth peer name unused")
    router = frr.Frr(t.pe2, ldpd=frr.ldp(LOOP2) + frr.l2vpn(LOOP1))
    Agent(t.pe1, f"router-id {LOOP1}", f"pw pw0 peer {LOOP2} id 100")
    Agent(t.pe2, f"frr pathspace {t.pe2.name}", "pw mpw0 from frr")

    def when(probe):
        while not probe():
            time.sleep(0.005)
        return time.monotonic()

    def frr_label():
        label = router.answers("ldpd") and router.binding().get("remoteLabel")
        return label if label not in (False, "unassigned") else None

    def lag(action, bound):
        time.sleep(random.random())
        action()
        start = when(lambda: bool(frr_label()) == bound)
        label = frr_label()
        return 1000 * (when(lambda: t.pe2.show("mpw0").get("remote_label") == label) - start)
    steps = {"a withdrawal": (lambda: t.pe1.pw("set pw0 down"), False),
             "a new label": (lambda: t.pe1.pw("set pw0 up"), True),
             "FRR's ldpd stops": (lambda: router.stop("ldpd"), False),
             "FRR's ldpd is back": (lambda: router.start("ldpd"), True)}
    lag(lambda: None, True)
    rounds = [[lag(*step) for step in steps.values()] for _ in range(8)]
    heading("Following FRR, the worst of eight times")
    for name, times in zip(steps, zip(*rounds)):
        row(f"{name}, ms", max(times), 2000, "2 s", 1)


def best(count):
    runs = [with_lab(ours, count) for _ in range(3)]
    return {key: min(run[key] for run in runs) for key in runs[0]}


if module_loaded():
    print("The module is loaded, so these figures include creating the devices.")
thousand, (frr_cpu, frr_memory) = best(1000), with_lab(theirs, 1000)
heading("1,000 pseudowires, for one PE, until every label is bound")
row("CPU, ms", thousand["start, ms"], frr_cpu, "FRR's ldpd", 1 / 50)
row("memory, KiB", thousand["memory, KiB"], frr_memory, "FRR's ldpd", 1 / 3)
small, large = best(SMALL), best(LARGE)
heading(f"{LARGE:,} pseudowires, the best of three runs")
for key in small:
    row(key, large[key], small[key], f"{SMALL:,}", 12)
with_lab(many_peers)
with_lab(following_frr)
