"""However rows are stamped, each sample lands at its true time, and a flaw costs its own rows."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from holter.storage.readers import find_recordings
from holter.storage.readers.text import mending, timeline

from .files import assert_holds, ecg, opened, refusal, whole

FS_HZ = 130
START = datetime(2024, 3, 15, 21, 30, 5)
UNIX_MS = 1_710_538_205_000
SIGNAL = ecg(40, FS_HZ, 1) + np.random.default_rng(0).integers(-9, 9, 40 * FS_HZ)
ROWS = np.arange(SIGNAL.shape[1])


def stamps(habit, size):
    """Each row's cell in ms, as a logger of this habit writes it."""
    first = ROWS // size * size
    true_ms, sent_ms = UNIX_MS + ROWS * 1000 / FS_HZ, UNIX_MS + (first + size - 1) * 1000 / FS_HZ
    arrived_ms = sent_ms + np.random.default_rng(1).exponential(12, len(ROWS))[first]
    times_ms = {
        "every row": true_ms,
        "repeated": true_ms[first],
        "first row": np.where(first == ROWS, true_ms, np.nan),
        "last row": np.where(first + size - 1 == ROWS, true_ms, np.nan),
        "on arrival": arrived_ms,
        "as written": arrived_ms + 0.02 * (ROWS - first),
    }[habit]
    return np.array([f"{each:.3f}".replace("nan", "") for each in times_ms], object)


SENSOR_HABITS = ["every row", "repeated", "first row", "last row"]
HABITS = [*SENSOR_HABITS, "on arrival", "as written"]


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(timeline, "_CHUNK_ROWS", 2000)
    monkeypatch.setattr(mending, "_CHUNK_ROWS", 1500)
    monkeypatch.setattr(mending, "_REACH_ROWS", 600)


@pytest.fixture
def write(tmp_path):
    def write(*columns, rows=ROWS, header="timestamp,II (uV)"):
        lines = [",".join(map(str, cells)) for cells in zip(*columns, SIGNAL[0], strict=True)]
        (tmp_path / "a.csv").write_text("\n".join([header, *np.array(lines)[rows]]))
        return tmp_path / "a.csv"

    return write


def assert_is(recording, lost=(), *flaws):
    expected = SIGNAL.copy()
    expected[:, lost] = np.nan
    assert_holds(recording, expected, leads=("II",), fs_hz=FS_HZ)
    said = [caution.text for caution in recording.cautions if caution.kind == "file_flaw"]
    assert len(said) == len(flaws) and all(map(str.__contains__, said, flaws))


def packets(numbers, size):
    return np.flatnonzero(np.isin(ROWS // size, numbers))


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize(
    ("size", "lost"),
    [(73, []), (73, [1, 20, 21, 45, 47]), (73, range(3, 68, 5)), (10, [50, 200, 201, 330])],
)
def test_lost_packets_are_gaps_at_their_true_times(write, habit, size, lost):
    lost = packets(lost, size)
    path = write(stamps(habit, size), rows=np.delete(ROWS, lost))
    assert find_recordings([path.parent]).recordings == [path]
    assert_is(opened(path), lost)
    assert abs(opened(path).start - START) < timedelta(seconds=0.6)


def test_a_loss_is_seen_behind_a_packet_that_came_late(write):
    lost, times_ms = packets([200], 10), stamps("on arrival", 10).astype(float)
    times_ms[packets([199], 10)] = times_ms[packets([201], 10)] - 115
    recording = opened(write(times_ms, rows=np.delete(ROWS, lost)))
    assert (recording.fs_hz, recording.n_samples) == (FS_HZ, len(ROWS))
    assert np.isnan(whole(recording)).sum() == len(lost)


@pytest.mark.parametrize("at_end", [False, True])
def test_packets_of_many_sizes(write, at_end):
    packet = np.repeat(np.arange(400), np.random.default_rng(2).integers(5, 40, 400))[ROWS]
    stamped = np.searchsorted(packet, packet, "right" if at_end else "left")
    lost = np.flatnonzero(np.isin(packet, [40, 41, 150]))
    path = write(UNIX_MS + stamped * 1000 / FS_HZ, rows=np.delete(ROWS, lost))
    assert_is(opened(path), lost)


def test_a_clock_of_whole_seconds_shows_a_gap(write):
    lost = ROWS[1250:2000]
    path = write(UNIX_MS + (ROWS + 50) // FS_HZ * 1000, rows=np.delete(ROWS, lost))
    assert_is(opened(path), lost)


@pytest.mark.parametrize(("name", "rows_a_count", "modulus"), [("nSeq", 1, 16), ("packet", 8, 256)])
def test_a_counter_shows_lost_rows_and_is_no_lead(write, name, rows_a_count, modulus):
    lost = packets([30, 400], 8)
    counter = ROWS // rows_a_count % modulus
    path = write(counter, rows=np.delete(ROWS, lost), header=f"{name},II (uV)")
    assert_is(opened(path, fs_hz=FS_HZ), lost)


@pytest.mark.parametrize("habit", SENSOR_HABITS)
@pytest.mark.parametrize("size", [8, 73])
@pytest.mark.parametrize(
    ("order", "flaw"),
    [
        ([21, 20, 22, 23], "out of order"),
        ([23, 22, 20, 21], "out of order"),
        ([20, 21, 21, 22, 23], "repeated"),
        ([20, 21, 22, 20, 23], "repeated"),
        ([20, 21, 22, 20, 21, 22, 23], "repeated"),
    ],
)
def test_swapped_and_repeated_packets_cost_nothing(write, habit, size, order, flaw):
    middle = [packets([number], size) for number in order]
    rows = np.hstack([ROWS[: 20 * size], *middle, ROWS[24 * size :]])
    assert_is(opened(write(stamps(habit, size), rows=rows)), [], flaw)


def test_a_repeated_row_is_read_once(write):
    rows = np.sort(np.append(ROWS, [700, 3000]))
    assert_is(opened(write(stamps("every row", 1), rows=rows)), [], "repeated at 2 places")


@pytest.mark.parametrize("habit", ["every row", "first row"])
@pytest.mark.parametrize("wrong", [0, UNIX_MS + 9000, UNIX_MS + 3.6e6, 9e15])
def test_a_few_wrong_stamps_move_no_sample(write, habit, wrong):
    cells = stamps(habit, 50)
    cells[[1000, 1500, 1550, 4000]] = wrong
    assert_is(opened(write(cells)), [], "time is wrong")


@pytest.mark.parametrize(("row", "wrong"), [(0, 0), (0, 9e15), (1, 0), (-1, 0), (-1, 9e15)])
def test_a_wrong_stamp_at_an_end_leaves_the_start_and_the_length(write, row, wrong):
    cells = stamps("every row", 1)
    cells[row] = wrong
    recording = opened(write(cells))
    assert_is(recording, [], "time is wrong")
    assert recording.start == START


@pytest.mark.parametrize(
    ("form", "wrong"),
    [("%X.%f", "00:00:00.0"), ("%X.%f", "??"), ("%F %X.%f", "1970-01-01 00:00:00.0")],
)
def test_a_wrong_clock_time_moves_no_sample(write, form, wrong):
    cells = np.array([f"{START + timedelta(seconds=n / FS_HZ):{form}}" for n in ROWS], object)
    cells[[900, 2500]] = wrong
    assert_is(opened(write(cells)), [], "time is wrong")


@pytest.mark.parametrize("habit", ["every row", "repeated"])
@pytest.mark.parametrize("shift_ms", [-2000, -12_000, -UNIX_MS, 1e11])
def test_a_restarted_clock_costs_a_moment(write, habit, shift_ms):
    times_ms = stamps(habit, 50).astype(float) + shift_ms * (ROWS >= 2500)
    assert_is(opened(write(times_ms)), ROWS[2500:2526], "restarts at 1 place")


def test_a_clock_that_overflows_loses_nothing(write):
    times_ms = np.rint(50_000 + ROWS * 1000 / FS_HZ) % 2**16
    assert_is(opened(write(times_ms, header="time_ms,II (uV)")))


@pytest.mark.parametrize("shift_s", [-30, -700 / FS_HZ, 3600])
def test_of_several_clocks_the_sound_one_is_used(write, shift_s):
    lost = ROWS[2000:2700]
    phone = [(START + timedelta(seconds=n / FS_HZ)).isoformat("T", "milliseconds") for n in ROWS]
    sensor_ns = np.rint(6e17 + 1e9 * (ROWS / FS_HZ + shift_s * (ROWS > 2000)))
    header = "Phone timestamp,sensor timestamp [ns],II [uV]"
    assert_is(opened(write(phone, sensor_ns, rows=np.delete(ROWS, lost), header=header)), lost)


def test_the_setting_wins_over_the_stamps_and_the_gaps_stay(write):
    lost = packets([20], 73)
    path = write(stamps("repeated", 73), rows=np.delete(ROWS, lost))
    recording = opened(path, fs_hz=125)
    assert (recording.fs_hz, np.isnan(whole(recording)).sum()) == (125, 73)
    assert "stamps give 130 Hz and read.fs_hz 125 Hz" in recording.cautions[0].text


def test_stamps_in_no_order_are_refused_until_a_rate_is_given(write):
    path = write(np.random.default_rng(0).permutation(stamps("every row", 1)))
    assert "read.fs_hz" in refusal(path)
    assert_is(opened(path, fs_hz=FS_HZ), [], "a gap would go unseen")
