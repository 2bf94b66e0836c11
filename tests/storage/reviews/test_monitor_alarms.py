import pytest

from holter.core import HolterError
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms, kept_alarms


def test_imports_add_up_in_time_order_without_repeats(tmp_path):
    early, late = MonitorAlarm(30.0), MonitorAlarm(900.0, 960.0, "V5")
    keep_alarms(tmp_path / "p1.h5", [late])
    keep_alarms(tmp_path / "p1.h5", [late, early])
    assert kept_alarms(tmp_path / "p1.h5") == [early, late]


def test_results_of_one_name_in_two_folders_share_no_alarms(tmp_path):
    (tmp_path / "night").mkdir()
    keep_alarms(tmp_path / "night" / "p1.h5", [MonitorAlarm(30.0)])
    assert kept_alarms(tmp_path / "p1.h5") == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "damaged"),
        ('{"format_version": 1, "alar', "damaged"),
        ('{"format_version": 2}', "Upgrade"),
    ],
)
def test_a_file_that_can_not_be_read_is_not_overwritten(tmp_path, content, message):
    stored = tmp_path / "reviews" / "p1.monitor-alarms.json"
    stored.parent.mkdir()
    stored.write_text(content)
    with pytest.raises(HolterError, match=message):
        keep_alarms(tmp_path / "p1.h5", [MonitorAlarm(30.0)])
    assert stored.read_text() == content
