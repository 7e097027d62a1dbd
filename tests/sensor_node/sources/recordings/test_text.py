import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensor_node.sources.recordings import RecordingError, read_recording, table
from tests.support.corpus import CORPUS, needs_corpus

TIMES_S = np.arange(100) / 50
ACCEL_G = np.tile([0.1, -0.98, 0.125], (100, 1))


def csv_text(header="time,x,y,z", time=lambda t: f"{t:.2f}", g=1, between=",", mark="."):
    rows = [
        between.join([time(t_s), *(f"{value * g:.4f}" for value in row)]).replace(".", mark)
        for t_s, row in zip(TIMES_S, ACCEL_G, strict=True)
    ]
    return "\n".join([header, *rows]) + "\n"


def with_line(number, line):
    lines = csv_text().splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


def read(folder, content):
    path = folder / "a.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return samples(path)


def samples(path):
    batches = list(read_recording(path))
    return np.concatenate([b.times_s for b in batches]), np.concatenate(
        [b.accel_g for b in batches]
    )


SAME_DATA = {
    "plain": csv_text(),
    "no header": csv_text(""),
    "byte-order mark and CRLF": csv_text().replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": csv_text("t\tx\ty\tz", between="\t").encode("utf-16"),
    "German spreadsheet": csv_text(
        "Zeit (s);X (m/s²);Y (m/s²);Z (m/s²)", g=9.80665, between=";", mark=","
    ).encode("cp1252"),
    "title, blank lines and a total": f"Phone log\n\n{csv_text()}\n,,,\nTotal,1,2,3\n",
    "units on their own line": csv_text("time,x,y,z\ns,mg,mg,mg", g=1000),
    "spaces": csv_text("time  x  y  z", between="  "),
    "m/s² unstated": csv_text(g=9.80665),
    "epoch milliseconds": csv_text(time=lambda t: f"{1.7e12 + t * 1000:.0f}"),
    "nanoseconds": csv_text("timestamp,accX,accY,accZ", lambda t: f"{5e15 + t * 1e9:.0f}"),
    "grouped thousands": csv_text("time_ms,x,y,z", lambda t: f'"{t * 1000:,.0f}"'),
    "dates": csv_text(time=lambda t: f"2025-03-01T14:00:{t:06.3f}+01:00"),
    "gyroscope first": csv_text("time,gyro_x,gyro_y,gyro_z,az,ay,ax", lambda t: f"{t},9,9,9")
    .replace("0.1000,", "0.125,")
    .replace("0.1250", "0.1"),
    "newest first": "\n".join(["time,x,y,z", *csv_text().splitlines()[:0:-1]]),
    "last line cut short": csv_text() + "2.00,0.1",
}


@pytest.mark.parametrize("content", SAME_DATA.values(), ids=SAME_DATA)
def test_the_same_data_however_it_was_saved(tmp_path, content):
    times_s, accel_g = read(tmp_path, content)
    assert times_s == pytest.approx(TIMES_S, abs=1e-4)
    assert accel_g == pytest.approx(ACCEL_G, abs=1e-3)


@pytest.mark.parametrize("line", ["0.00,,0.1,0.1", "0.00,NaN,0.1,0.1", "0.00,0.1,0.1,"])
def test_a_sample_with_a_hole_is_skipped(tmp_path, line):
    assert read(tmp_path, with_line(2, line))[0] == pytest.approx(TIMES_S[1:])


REFUSED = {
    "unit of acceleration is unclear": csv_text(g=256),
    "with gravity included": csv_text(g=0.02),
    "header says g, but its typical size is 9.7": csv_text("time,x (g),y (g),z (g)", g=9.8),
    "unit of time is unclear": csv_text(time=lambda t: f"{t * 50:.0f}"),
    "it has 5 samples a second": csv_text("time_s,x,y,z", lambda t: f"{t * 10}"),
    "times do not advance": csv_text(time=lambda t: "1.7E+12"),
    "not in order of time": csv_text(time=lambda t: f"{t * 37 % 2:.2f}"),
    "no column is called time": csv_text("sample,x,y,z"),
    "columns called x, y and z": csv_text("time,gyro_x,gyro_y,gyro_z"),
    "line 40: 'oops' is not a number": with_line(40, "0.76,oops,1,1"),
    "line 40: it has 6 values": with_line(40, "0.76,0,1,0,9,0"),
    "needs four": "0,0,1\n" * 50,
    "not SisFall's values": "1,2,3,4,5,6,7,8,9\n" * 50,
    "no rows of numbers": "time,x,y,z\n",
    "characters long": "1," * 10_000,
    "not a kind of file": bytes(range(256)),
    "empty": "",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_unclear_is_refused_with_its_cause(tmp_path, message):
    with pytest.raises(RecordingError, match=message):
        read(tmp_path, REFUSED[message])


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(table.MAX_BYTES + 1)
    with pytest.raises(RecordingError, match="too large"):
        read_recording(tmp_path / "a.csv")


def test_sisfall_counts_become_g_and_degrees(tmp_path):
    (tmp_path / "a.txt").write_text("  0,-256,  64, 8192,0,0,  0,-1024,256;\r\n" * 10 + "\r\n")
    [batch] = read_recording(tmp_path / "a.txt")
    assert batch.times_s[1] == 0.005
    assert batch.accel_g[0].tolist() == [0, -1, 0.25]
    assert batch.gyro_dps[0].tolist() == [500, 0, 0]


@needs_corpus
def test_a_published_sisfall_file_matches_its_conversion():
    _, published_g = samples(CORPUS / "sisfall_text" / "F01_SA01_R01.txt")
    _, converted_g = samples(CORPUS / "sisfall" / "SA01_F01_R01.npz")
    assert published_g == pytest.approx(converted_g, abs=1e-3)


@given(st.integers(0, 400), st.text('0123456789.,;:eE+- \t\n\r"x\0é', max_size=12))
def test_any_scribble_gives_sound_samples_or_a_message(tmp_path_factory, at, scribble):
    text = csv_text()
    try:
        times_s, accel_g = read(tmp_path_factory.mktemp("text"), text[:at] + scribble + text[at:])
    except RecordingError:
        return
    assert np.isfinite(accel_g).all()
    assert (np.diff(times_s) >= 0).all()
