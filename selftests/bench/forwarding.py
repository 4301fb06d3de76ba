#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""forwarding.py instructions|rates: the cost from CE to CE through two PEs.

It measures time. Under "qemu -icount shift=0" a nanosecond is an instruction.
"""

import json
import re
import statistics
import sys
import time

from table import heading, row

from lib.ksft import wait_for
from lib.net import Lab, load_module, run
from lib.topo import CORE1, CORE2, pair, wait_ping, with_customers

FRAMES, MANY = 50000, 4000


def redirect(pe, source, sink, protocol="all", actions=""):
    pe.run("tc -batch -", stdin=f"qdisc add dev {source} ingress\n"
           f"filter add dev {source} ingress protocol {protocol} matchall {actions} "
           f"action mirred egress redirect dev {sink}\n")


def tc_mpls(pe, i):
    redirect(pe, "ac", "core", "all", "action mpls mac_push label 100 action vlan "
             f"push_eth dst_mac {CORE2} src_mac {CORE1}")
    redirect(pe, "core", "ac", "mpls_uc",
             "action vlan pop_eth action mpls pop protocol teb")


def join(pe, i, how):
    """Joins tun0 to the customer by tc, by a bridge or by routing."""
    pe.ip("link set tun0 mtu 1500 up")
    if how == "tc":
        redirect(pe, "ac", "tun0")
        redirect(pe, "tun0", "ac")
    elif how == "bridge":
        pe.ip("link add br0 up type bridge", "link set tun0 master br0",
              "link set ac master br0")
    else:
        pe.sysctl("ipv4/ip_forward", 1)
        pe.sysctl("ipv4/conf/all/proxy_arp", 1)
        pe.sysctl("ipv4/neigh/ac/proxy_delay", 0)
        pe.ip(f"addr add 198.51.100.{128 + i}/30 dev tun0",
              "link set ac address 02:00:00:00:00:99",
              f"route add 203.0.113.{i} dev ac",
              f"route add 203.0.113.{3 - i} via 198.51.100.{131 - i}")


def vxlan(how):
    def build(pe, i):
        pe.ip(f"link add tun0 type vxlan id 1 remote 192.0.2.{3 - i} dstport 4789 "
              "dev core" + " nolearning" * (how == "tc"))
        join(pe, i, how)
    return build


def pseudowire(options, how=None, others=0):
    def build(pe, i):
        pe.pw_batch([*many(others), f"add tun0 peer 192.0.2.{3 - i} local-label "
                     f"90000{i} remote-label 90000{3 - i} {options}"])
        if how:
            join(pe, i, how)
    return build


def many(count, options=""):
    return [f"add x{n} peer 192.0.2.9 local-label {900010 + n} remote-label 20 "
            + options.format(n) for n in range(count)]


def foreign(encap, module):
    """Plain or MPLS routing, beside a pseudowire that has no part in it."""
    def build(pe, i):
        pe.sysctl("ipv4/ip_forward", 1)
        pe.sysctl("ipv4/conf/ac/proxy_arp", 1)
        pe.sysctl("ipv4/neigh/ac/proxy_delay", 0)
        pe.ip("link set ac address 02:00:00:00:00:99", f"route add 203.0.113.{i} dev ac",
              f"route add 203.0.113.{3 - i} {encap} via 192.0.2.{3 - i} advmss 1400")
        pe.mpls("core")
        pe.run(f"ip -M route add 100 via inet 203.0.113.{i} dev ac")
        if module:
            pe.pw_batch(many(1))
    return build


def per_frame(t):
    """The median of three, as the guest's other work may fall into one."""
    def received():
        return json.loads(t.ce2.run("ip -j -s link show eth0").stdout)[0][
            "stats64"]["rx"]["packets"]

    def pktgen(name, line):
        with t.ce1, open(f"/proc/thread-self/net/pktgen/{name}", "w") as file:
            file.write(line + "\n")

    def once():
        before = received()
        pktgen("pgctrl", "start")
        assert received() - before >= FRAMES, "frames were lost"
        with t.ce1, open("/proc/thread-self/net/pktgen/eth0") as file:
            return 1e9 / int(re.search(r"(\d+)pps", file.read())[1])
    pktgen("kpktgend_0", "add_device eth0")
    for line in (f"count {FRAMES}", "pkt_size 60", "dst_mac 02:00:00:00:00:99",
                 "dst 203.0.113.2", "src_min 203.0.113.1"):
        pktgen("eth0", line)
    return statistics.median(once() for _ in range(3))


def per_kib(t):
    """The median of three, as TCP's figure varies."""
    def once():
        done = t.ce1.run("iperf3 -c 203.0.113.2 -n 100M -J", False)
        return json.loads(done.stdout)["end"].get("sum_received", {}).get("bits_per_second")
    return statistics.median(8192e9 / wait_for(once, "iperf3") for _ in range(3))


def measure(build, tcp=True):
    lab = Lab()
    try:
        t = with_customers(lab, pair(lab))
        for i, pe in enumerate(t.pes, 1):
            build(pe, i)
        wait_ping(t.ce1, options="-M do -s 1400")
        # Routed frames are now not for CE 2 either, so it does not answer.
        t.ce2.ip("link set eth0 address 02:00:00:00:00:77")
        result = [per_frame(t)]
        if tcp:
            for host in t.pe2, t.ce1:
                host.ip("neigh flush all")
            t.ce2.spawn("iperf3 -s")
            result.append(per_kib(t))
            for pe in t.pes:
                pe.run("ethtool -K core tx off tso off gso off gro on")
            result.append(per_kib(t))
        return result
    finally:
        lab.close()
        time.sleep(3)


def kernel_memory():
    time.sleep(3)
    with open("/proc/sys/vm/drop_caches", "w") as file:
        file.write("3")
    with open("/proc/meminfo") as file:
        info = {line.split(":")[0]: int(line.split()[1]) for line in file}
    return 1024 * (info["Slab"] + info["Percpu"] + info["VmallocUsed"])


def lifetime():
    def timed(function, *args):
        start = time.monotonic()
        function(*args)
        return 1000 * (time.monotonic() - start)
    lab = Lab()
    pe = pair(lab).pe1
    start = kernel_memory()
    made = timed(pe.pw_batch, many(MANY))
    ours = kernel_memory()
    theirs_made = timed(pe.ip, *[f"link add v{n} up type vxlan id {n + 1} remote 192.0.2.2 "
                                 "dstport 4789" for n in range(MANY)])
    theirs = kernel_memory()
    pe.pw_batch(f"set x{n} ac v{n}" for n in range(MANY))
    one = timed(pe.pw, "del x0")
    gone = timed(pe.pw_batch, [f"del x{n}" for n in range(1, MANY)])
    lab.close()
    heading(f"{MANY:,} pseudowires")
    row("kernel bytes for each", (ours - start) / MANY, (theirs - ours) / MANY, "VXLAN", 1)
    row("creating them, ms", made, theirs_made, "VXLAN")
    row("deleting them with circuits, ms", gone, one * MANY, "one at a time")


def main(unit):
    run("modprobe -a mpls_router mpls_iptunnel pktgen")
    routes = {"IP": "", "MPLS": "encap mpls 100"}
    without = {name: measure(foreign(encap, False), False) for name, encap in routes.items()}
    assert load_module()
    tc = measure(tc_mpls, False)
    base = {how: measure(vxlan(how)) for how in ("tc", "bridge", "route")}
    plain, ordered = measure(pseudowire("ac ac")), measure(pseudowire("ac ac sequencing on"))
    ours = {how: measure(pseudowire("", how)) for how in ("bridge", "route")}
    counted = unit == "instructions"

    def show(name, value, baseline, of, most, scale):
        if counted:
            row(name, value, baseline, of, most)
        else:
            row(name, scale / value, scale / baseline, of)

    heading("Instructions for a 64-byte frame" if counted else "64-byte frames a second")
    for fields in (("cross-connect", plain[0], tc[0], "tc mpls", 1.10),
                   ("cross-connect", plain[0], base["tc"][0], "VXLAN", None),
                   ("with sequencing", ordered[0], tc[0], "tc mpls", 1.15),
                   ("bridged", ours["bridge"][0], base["bridge"][0], "VXLAN", None),
                   ("routed", ours["route"][0], base["route"][0], "VXLAN", None),
                   (f"among {MANY:,}", measure(pseudowire("ac ac", others=MANY - 1), False)[0],
                    plain[0], "alone", 1.03),
                   *[(f"{name} that is not ours", measure(foreign(encap, True), False)[0],
                      without[name][0], "no module", None) for name, encap in routes.items()]):
        show(*fields, 1e9)
    for column, core in (1, "a veth core"), (2, "a core without offloads"):
        heading(f"{'Instructions for a KiB' if counted else 'Mbit/s'} of TCP, on {core}")
        for name, value, how, most in (("cross-connect", plain, "tc", 1),
                                       ("with sequencing", ordered, "tc", None),
                                       ("bridged", ours["bridge"], "bridge", None),
                                       ("routed", ours["route"], "route", None)):
            show(name, value[column], base[how][column], "VXLAN", most, 8192e3)
    lifetime()


if __name__ == "__main__":
    main(sys.argv[1])
