#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The netlink spec against the uapi header, and the manual against the code."""

import glob
import os
import re
import subprocess
import tempfile

from lib.ksft import eq
from lib.net import TOP, run
from lib.netlink import SPEC

os.chdir(TOP)


def read(*patterns):
    texts = []
    for path in sorted(p for pattern in patterns for p in glob.glob(pattern)):
        with open(path) as file:
            texts.append(file.read())
    return "\n".join(texts)


def spec_values():
    def named(prefix, items, values):
        return {(prefix + (i if isinstance(i, str) else i["name"]))
                .upper().replace("-", "_"): v for i, v in zip(items, values)}
    found = named("mpls-pw-cmd-", SPEC["operations"]["list"], range(1, 99))
    for group in SPEC["attribute-sets"]:
        found |= named(group["name-prefix"], group["attributes"], range(1, 99))
    for item in SPEC["definitions"]:
        prefix = item.get("name-prefix", f"mpls-pw-{item['name']}-")
        if item["type"] == "const":
            found |= named("mpls-pw-", [item], [item["value"]])
        else:
            found |= named(prefix, item["entries"], [1 << i for i in range(32)]
                           if item["type"] == "flags" else
                           range(item.get("value-start", 0), 99))
    return found


def test_spec_and_header_have_the_same_numbers():
    header, values = read("uapi/linux/mpls_pw.h"), spec_values()
    names = set(re.findall(r"^\t(MPLS_PW_\w+)(?:,| += 1| += \d)", header, re.M))
    eq({n for n in names if not n.endswith("UNSPEC")} - values.keys(), set())
    run("cc -fsyntax-only -Iuapi -xc -", stdin="#include <linux/mpls_pw.h>\n" + "".join(
        f'_Static_assert({name} == {value}, "");\n' for name, value in values.items()))
    for group in SPEC["mcast-groups"]["list"]:
        assert f'"{group["name"]}"' in header


def test_spec_and_header_have_the_same_types():
    for kind, name in re.findall(r"MPLS_PW_A_(\w+), +/\* (u32|u64|string|flag)\b",
                                 read("uapi/linux/mpls_pw.h").replace("\t", " ")):
        attribute = next(a for a in SPEC["attribute-sets"][0]["attributes"]
                         if a["name"] == kind.lower().replace("_", "-"))
        eq(attribute["type"], name, kind)


def test_every_option_and_counter_is_in_the_manual():
    manual = read("Documentation/man/*").replace("\\-", "-")
    words = re.findall(r'\] =\s+(?:ROW|NUMBER|CHOICE|SWITCH)\(\s*"([a-z-]+)"',
                       read("tools/lib/spec.c"))
    counters = [a["name"].replace("-", "_") for a in
                SPEC["attribute-sets"][1]["attributes"][1:]]
    assert len(words) > 35
    eq([word for word in words + counters if word not in manual], [])
    eq([word for word in words if word not in read("tools/pw/completion.bash")], [])


def test_every_test_that_the_manual_names_exists():
    code = read("selftests/*.py", "selftests/unit/*.c")
    named = re.findall(r"`\w+: (\w+)`", read("Documentation/conformance.md"))
    assert len(named) > 40
    eq([n for n in named if f"test_{n}(" not in code and f"TEST({n})" not in code], [])


def test_man_pages_render():
    for page in glob.glob("Documentation/man/*"):
        eq(run(f"env LC_ALL=C.UTF-8 MANWIDTH=80 man --warnings -l {page}").stderr, "", page)


def test_install():
    with tempfile.TemporaryDirectory() as root:
        subprocess.run(["make", "-s", "install-programs", f"DESTDIR={root}",
                        "PREFIX=/opt"], check=True, stdout=subprocess.DEVNULL)
        run(f"{root}/opt/sbin/pwldpd -n -f {root}/etc/pwldpd.conf")
        assert "=/opt/sbin/pwldpd" in read(f"{root}/opt/lib/systemd/system/*")


TESTS = [test for name, test in globals().items() if name.startswith("test_")]
print(f"TAP version 13\n1..{len(TESTS)}")
for number, test in enumerate(TESTS, 1):
    try:
        test()
        print(f"ok {number} spec: {test.__name__[5:]}")
    except (AssertionError, subprocess.CalledProcessError) as error:
        print(f"# {error}\nnot ok {number} spec: {test.__name__[5:]}")
