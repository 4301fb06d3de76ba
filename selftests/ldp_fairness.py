#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What one peer does must not cost the others their session, labels or time."""

from lib import ldp
from lib.agent import Agent
from lib.ksft import cases, eq, has, main, wait_for
from lib.ldp import MAPPING, MTU, RELEASE, REQUEST, Peer, ip, label, pwid, scripted, tlv
from lib.topo import LOOP1, pair, wait_show

OTHER = "198.51.100.20"


def test_hello_cannot_take_another_peers_address(lab):
    t = pair(lab)
    t.pe2.ip(f"addr add {OTHER}/32 dev lo")
    t.pe1.ip(f"route add {OTHER} via 192.0.2.2")
    agent = Agent(t.pe1, f"router-id {LOOP1}", "peer 198.51.100.0/24 password k",
                  f"pw pw0 peer {OTHER} id 1")
    Peer(t.pe2).hello(0xffff, tlv(0x401, ip(OTHER)))
    agent.wait_log("its transport address is")
    Agent(t.pe2, f"router-id {OTHER}", f"peer {LOOP1} password k")
    agent.wait_session(address=OTHER)


def test_releases_do_not_drain_the_pool(lab):
    t = scripted(lab, "id 100", lines=["label-range 900000 900099"])
    t.peer.expect(MAPPING)
    for _ in range(150):
        t.peer.send(RELEASE, pwid())
        t.peer.send(REQUEST, pwid())
        t.peer.expect(MAPPING)
    t.pe1.pw(f"add other peer {OTHER} id 1")
    assert t.pe1.show("other")["local_label"]
    assert t.pe1.pw_json("status")["labels_held"] <= 50


@cases(("Release", RELEASE, tlv(0x100, b"\1")),
       ("End-of-LIB", ldp.NOTIFICATION, ldp.status(0x2f) + tlv(0x100, b"\5\x81\2\x7f\xff")))
def test_wildcards_are_limited(lab, _, kind, body):
    """Each walks the table, the second for as long as a binding is stale."""
    t = scripted(lab, "id 30000", opened=False)
    peer = t.peer
    peer.open(ldp.restart_tlv(100000, 0))
    peer.map(pw_id=30000)
    peer.barrier()
    peer.tcp.close()
    wait_show(t.pe1, stale=True)
    peer.open(ldp.restart_tlv(100000, 100000))
    peer.tcp.sendall(b"".join(peer.pdu(peer.message(MAPPING, pwid(i, params=MTU), label(500)))
                              for i in range(1, 20001)))
    for _ in range(5):
        peer.send(kind, body)
    peer.barrier()
    eq(t.agent.peer()["state"], "up")
    peer.tcp.sendall(peer.pdu(*[peer.message(kind, body)] * 130))
    has(wait_for(lambda: t.agent.peer().get("reason")), "too many wildcard messages")


main(globals())
