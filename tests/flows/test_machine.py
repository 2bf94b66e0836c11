import pytest

from holter.flows import machine


@pytest.mark.parametrize(
    ("cpu", "memory", "workers"),
    [("max 100000", "max", 2), ("50000 100000", "max", 1), ("max 100000", "1000000000", 1)],
)
def test_a_containers_limits_bound_the_workers(tmp_path, monkeypatch, cpu, memory, workers):
    (tmp_path / "cpu.max").write_text(cpu)
    (tmp_path / "memory.max").write_text(memory)
    monkeypatch.setattr(machine, "_CGROUP", tmp_path)
    monkeypatch.setattr(machine, "usable_cores", lambda: 2)
    assert machine.default_workers() == workers
