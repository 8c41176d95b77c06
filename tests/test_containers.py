"""The defaults of the limits follow the control groups, here as files that each test writes."""

import os

import pytest

from sage_fitz import _limits
from sage_fitz._cgroups import allowance

GIB = 2**30
VERSION_2 = "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
VERSION_1 = (
    "31 24 0:27 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "32 24 0:28 {top} /sys/fs/cgroup/cpu,cpuacct rw master:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "33 24 0:29 {top} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
)
GROUPS_1 = "5:memory:/docker/one\n4:cpu,cpuacct:/docker/one\n3:cpuset:/other\n"


def described(root, groups, mounts, files):
    written = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts, **written}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return allowance(root)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, (None, None)),
        ({"a/b/memory.max": "max", "a/b/cpu.max": "max 100000"}, (None, None)),
        ({"a/b/memory.max": GIB, "a/b/cpu.max": "150000 100000"}, (GIB, 2)),
        ({"a/b/memory.max": 4 * GIB, "a/memory.max": GIB, "a/b/cpu.max": "max 1000", "cpu.max": "10 1000"}, (GIB, 1)),
        ({"a/c/memory.max": GIB, "a/b/c/memory.max": GIB}, (None, None)),
        ({"a/b/memory.max": "garbled", "a/b/cpu.max": "1000 0"}, (None, None)),
    ],
)
def test_version_2(tmp_path, files, expected):
    assert described(tmp_path, "0::/a/b", VERSION_2, files) == expected


def test_version_1_with_a_limit_on_an_ancestor(tmp_path):
    files = {
        "memory/docker/one/memory.limit_in_bytes": 2**63 - 4096,
        "memory/docker/memory.limit_in_bytes": GIB,
        "cpu,cpuacct/docker/one/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/docker/one/cpu.cfs_period_us": 100000,
        "cpu,cpuacct/docker/cpu.cfs_quota_us": 300000,
        "cpu,cpuacct/docker/cpu.cfs_period_us": 100000,
    }
    assert described(tmp_path, GROUPS_1 + "0::/", VERSION_1.format(top="/") + VERSION_2, files) == (GIB, 3)


@pytest.mark.parametrize(("top", "expected"), [("/docker/one", GIB), ("/docker/two", None)])
def test_a_mount_of_one_branch_binds_only_its_members(tmp_path, top, expected):
    files = {"memory/memory.limit_in_bytes": GIB}
    assert described(tmp_path, GROUPS_1, VERSION_1.format(top=top), files).memory == expected


def test_a_space_in_a_path(tmp_path):
    mounts = VERSION_2.replace("fs/cgroup", r"fs/cgroup/my\040groups")
    assert described(tmp_path, "0::/", mounts, {"my groups/memory.max": GIB}).memory == GIB


def test_a_system_without_groups(tmp_path):
    assert allowance(tmp_path) == (None, None)


def test_the_defaults_follow_and_settings_override(tmp_path, monkeypatch):
    found = described(tmp_path, "0::/", VERSION_2, {"memory.max": 2**28, "cpu.max": "200000 100000"})
    monkeypatch.setattr(_limits, "allowance", lambda: found)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(_limits.limits, "cores", None)
    assert (_limits.memory_limit(), _limits.core_limit()) == (2**27, 2)
    monkeypatch.setattr(_limits.limits, "cores", 8)
    monkeypatch.setattr(_limits.limits, "memory", GIB)
    assert (_limits.memory_limit(), _limits.core_limit()) == (GIB, 8)
