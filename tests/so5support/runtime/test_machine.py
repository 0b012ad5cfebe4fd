from types import SimpleNamespace

import pytest

from so5support.runtime import cgroups, machine


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Lays out the files of control groups, on a machine with 16 cores."""

    def lay_out(membership, files):
        for name, text in {"self": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(16), raising=False)
    return lay_out


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": "5000"}),
        ("0::/job/step", {"job/memory.max": "5000", "job/step/memory.max": "max"}),
        ("0::/job/step", {"job/memory.max": "9000", "job/step/memory.max": "5000"}),
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": "5000"}),
        (
            "5:cpu,cpuacct:/other\n4:memory:/slurm/job",
            {"memory/memory.limit_in_bytes": str(2**63), "memory/slurm/job/memory.limit_in_bytes": "5000"},
        ),
    ],
)
def test_the_tightest_memory_limit_holds(container, membership, files):
    container(membership, files)
    assert machine.memory_bytes.__wrapped__() == 5000


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        (
            "3:cpu,cpuacct:/a",
            {"cpu,cpuacct/a/cpu.cfs_quota_us": "50000", "cpu,cpuacct/a/cpu.cfs_period_us": "100000"},
            1,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
        ("nonsense", {"cpu.max": ""}, 16),
    ],
)
def test_a_cpu_quota_limits_the_cores(container, membership, files, cores):
    container(membership, files)
    assert machine.available_cores.__wrapped__() == cores


def test_a_blas_that_cannot_be_seen_leaves_all_cores_in_use(monkeypatch):
    monkeypatch.setattr(machine, "_blas", lambda: SimpleNamespace(lib_controllers=[]))
    monkeypatch.setattr(machine, "available_cores", lambda: 8)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
    assert machine.cores() == 8
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "3")
    assert machine.cores() == 3


def test_only_one_core_takes_the_other_cores_away():
    before = machine.cores()
    with machine.serial_blas():
        assert machine.cores() == before
        with machine.one_core():
            assert machine.cores() == 1
    assert machine.cores() == before
