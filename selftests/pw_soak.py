#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Cycles of resets, flaps and reloads, with loss and partitions. Memory,
descriptors and labels must not grow. "make soak" runs 1000 of them.
"""

import os
import random

from lib.agent import agents
from lib.ksft import main, wait_for
from lib.topo import LOOP1, LOOP2, pair, wait_ping, with_customers

CYCLES = int(os.environ.get("MPLS_PW_CYCLES", 12))
COUNT = 8


def lines(own, far, turn=0):
    """Each turn has another extra pseudowire, and another MTU for one."""
    return [f"router-id {own}", "graceful-restart 10",
            f"peer {far} hello-hold 10 keepalive 10", f"pw pw0 peer {far} id 100 ac ac",
            f"pw extra peer {far} id {200 + turn}",
            f"pw mtu peer {far} id 99 mtu {1400 + turn % 2}",
            *[f"pw pw{i} peer {far} id {i} group 1 sequencing on" for i in range(1, COUNT)]]


def anonymous_memory(agent):
    with open(f"/proc/{agent.process.pid}/status") as file:
        return int(file.read().split("RssAnon:")[1].split()[0])


def test_soak(lab):
    t, rng = with_customers(lab, pair(lab)), random.Random(1)
    one, two = agents(t, None)
    ends = (one, LOOP1, LOOP2), (two, LOOP2, LOOP1)
    t.pe1.run("nft -f -", stdin="""table ip soak {
        chain input {
            type filter hook input priority 0
            numgen random mod 100 < 3 drop
            jump cut
        }
        chain cut { }
    }""")

    def settled():
        return all(p["state"] == "up" and not p["stale"]
                   for pe in t.pes for p in pe.pw_json("show"))

    def reload(turn):
        for agent, own, far in ends:
            agent.write(*lines(own, far, turn))
            agent.host.pw("reload")

    def partition(_):
        t.pe1.run("nft add rule ip soak cut drop")
        one.wait_session("down")
        t.pe1.run("nft flush chain ip soak cut")

    def flap(_):
        for state in "down", "up":
            t.pe1.ip(f"link set ac {state}")
            t.pe2.pw(f"set pw{rng.randrange(1, COUNT)} control-word "
                     f"{rng.choice(['on', 'required'])} description {state}")

    def measure():
        wait_for(lambda: all(a.host.pw_json("status")["labels_in_use"] == COUNT + 2
                             for a in (one, two)), "labels to be as many as pseudowires")
        return [(agent.descriptors(), anonymous_memory(agent)) for agent in (one, two)]

    reload(0)
    for cycle in range(CYCLES):
        action = partition if cycle % 50 == 10 else (
            reload, flap, lambda _: t.pe2.pw(f"peer clear {LOOP1}"))[cycle % 3]
        action(cycle)
        wait_for(settled, f"cycle {cycle}")
        if cycle == CYCLES // 5:
            before = measure()
    # One count may include a control connection that is about to be closed.
    wait_for(lambda: all(agent.descriptors() <= fds for agent, (fds, _)
                         in zip((one, two), before)), "no more descriptors than before")
    after = measure()
    print(f"# descriptors and KiB after {CYCLES // 5} cycles {before}, and {after}")
    wait_ping(t.ce1)
    # A sanitizer keeps what is freed, and reports leaks itself.
    if "/san/" not in os.environ.get("PWLDPD", ""):
        assert all(new <= old + 128 for (_, old), (_, new) in zip(before, after))


main(globals(), module=True)
