from dataclasses import replace

import pytest

from holter.core import HolterError
from holter.storage.readers.tables.alarm_list import read_alarm_list
from holter.storage.readers.tables.manifest import read_manifest
from holter.storage.result.groups.read import Read
from holter.storage.reviews.monitor_alarms import MonitorAlarm

NIGHT = Read(
    format="WFDB",
    fs_hz=250,
    n_samples=250 * 36_000,
    leads=("MLII", "V5"),
    calibrated=True,
    start="2024-03-01T22:00:00",
)
ALARMS = [MonitorAlarm(1800.5, 1900, "V5"), MonitorAlarm(10_800, None, None)]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "time_s,end_s,lead\n1800.5,1900,V5\n10800,,\n",
        "Alarms, bed 4;;\r\n;;\r\nTime (s);End (s);Lead\r\n1.800,5;1900;v5\r\n;;\r\n10.800;;\r\n",
        'lead,time_s,duration_s,note\nECG V5,"1,800.5",99.5,"a, b"\nall,"10,800",N/A,é\n',
        "time_ms\tend_ms\tlead\n1800500\t1900000\tV5\n10800000",
        "time,end,lead\nms,(s),-\n1800500,1900,V5\n10800000,,",
        "time,end,lead\n45352.93750578704,45352.938657407,V5\n45353.041666667,,",
        "elapsed,end,lead\n0:30:00.5,0:31:40,V5\n3:00:00,,\n",
        "time,end,lead\n22:30:00.5,22:31:40,V5\n1:00 AM,,\n",
        "date,time,end,lead\n01/03/2024,22:30:00.5,22:31:40,V5\n02/03/2024,01:00,,\n",
        "time,end,lead\n3/1/24 22:30:00.5,3/1/24 22:31:40,V5\n3/2/24 01:00,,\n",
        "time,end,lead\n2024-03-01T22:30:00.5,22:31:40,V5\n2 Mar 2024 01:00,,\n",
    ],
)
def test_alarm_lists_as_spreadsheets_save_them(saved, text, encoding):
    assert read_alarm_list(saved(text, encoding), NIGHT) == ALARMS


def test_a_clock_time_that_came_twice_is_settled_by_order_or_asked_for(saved):
    two_days = replace(NIGHT, n_samples=250 * 30 * 3600)
    alarms = read_alarm_list(saved("time\n23:00\n12:00\n23:00"), two_days)
    assert [alarm.time_s / 3600 for alarm in alarms] == [1, 14, 25]
    with pytest.raises(HolterError, match="several days"):
        read_alarm_list(saved("time\n23:00"), two_days)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("when,lead\n5,V5", "no column is named time_s"),
        ("time_s\nsoon", "line 2: time_s is 'soon'"),
        ("time_s,lead\n,V5", "line 2: the alarm has no time"),
        ("time_s,end_s\n50,40", "ends before it starts"),
        ("time_s;lead\n1,234;V5", "could be 1.234 or 1234"),
        ("time_s,lead\n12,5,V5", "3 cells under 2"),
        ('time_s,note\n1,"open\n2,b', "never closed"),
        ("time\n2024-03-01T23:00:00Z", "time zone"),
        ("time\n12:00:00", "no alarm falls in the recording"),
        ("time\n0.9375", "fractions of a day"),
        ("timestamp\n1709332200", "seconds from the recording's start"),
        ("record,time_s\na,1\nb,2", "several recordings"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_a_doubtful_alarm_list_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(HolterError, match=cause):
        read_alarm_list(saved(text), NIGHT)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "recording,patient\nward/a.hea,007\nnächtlich.edf,P 2\n",
        'List\n\nPatient ID;Age;File name\n="007";71;ward\\a.hea\n P  2 ;;./nächtlich.edf\n;;',
    ],
)
def test_manifests_as_spreadsheets_save_them(saved, text, encoding):
    assert read_manifest(saved(text, encoding)) == {"ward/a.hea": "007", "nächtlich.edf": "P 2"}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,", "line 2: the patient is missing"),
        ("a,P1\na,P2", "line 3: a is listed above"),
        ("a,1.23457E+11", "rounded"),
        ("ночь,P1", "code page"),
    ],
)
def test_a_doubtful_manifest_is_refused_with_its_cause(saved, rows, cause):
    with pytest.raises(HolterError, match=cause):
        read_manifest(saved(f"recording,patient\n{rows}", "cp1251"))


def test_an_alarm_list_past_the_limit_is_refused_before_it_is_parsed(tmp_path):
    path = tmp_path / "alarms.csv"
    path.write_text("time_s\n" + "not even a time\n" * 50_001)
    read = Read(format="", fs_hz=1, n_samples=90_000, leads=("V5",), calibrated=True)
    with pytest.raises(HolterError, match="has 50,001 rows, and the limit is 50,000"):
        read_alarm_list(path, read)
