import pytest

from holter.tasks.workers import capacity


@pytest.mark.parametrize(
    ("cores", "memory", "workers"), [(2, "max", 2), (1, "max", 1), (2, "1000000000", 1)]
)
def test_a_containers_limits_bound_the_workers(tmp_path, monkeypatch, cores, memory, workers):
    (tmp_path / "memory.max").write_text(memory)
    monkeypatch.setattr(capacity, "_CONTAINER_MEMORY", tmp_path / "memory.max")
    monkeypatch.setattr(capacity, "usable_cores", lambda: cores)
    assert capacity.default_workers() == workers
