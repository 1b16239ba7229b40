"""State and the log, through restarts and bad disks."""

import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

from edge.errors import HeatcastError
from edge.service.broker.connection import Message
from edge.service.storage.measurement_log import MeasurementLog
from edge.service.storage.state_file import read_state
from edge.service.storage.state_folder import StateFolder
from tests.support.gateway import DAY, QUARTER, START_S, Bench, heat_kw, open_meteo, stamp


@pytest.fixture
def twins(tmp_path):
    return [Bench((tmp_path / name).mkdir() or tmp_path / name) for name in ("calm", "upset")]


def flip_a_bit(content):
    return content[: len(content) // 2] + bytes([content[len(content) // 2] ^ 1]) + content[len(content) // 2 + 1 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-200], flip_a_bit])
def test_a_damaged_state_is_set_aside_and_learnt_again_from_the_log(twins, damage):
    calm, upset = twins
    for bench in twins:
        bench.play(16)
    path = upset.folder / "state" / "state.bin"
    path.write_bytes(damage(path.read_bytes()))
    upset.restart()
    for bench in twins:
        bench.play(3)
    assert upset.alarms == {("storage", "state")}
    assert path.with_suffix(".refused").exists()
    assert upset.out["tomorrow/kwh"] == pytest.approx(calm.out["tomorrow/kwh"], rel=0.01)


def test_a_state_from_a_later_release_is_refused_by_name(tmp_path):
    (tmp_path / "state.bin").write_bytes(b'{"format_version": 3}\n')
    with pytest.raises(HeatcastError, match="has version 3"):
        read_state(tmp_path)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS], ids=["full", "read-only"])
def test_a_disk_that_refuses_stops_nothing_spoils_nothing_and_loses_no_measurement(twins, monkeypatch, code):
    calm, upset = twins
    calm.play(12), upset.play(4)
    state = (upset.folder / "state" / "state.bin").read_bytes()
    real_open = Path.open

    def refusing_open(path, mode="r", **options):
        if mode in ("wb", "ab", "r+b"):
            if code == errno.ENOSPC and mode != "r+b":
                with real_open(path, mode) as file:
                    file.write(b'\n{"v":1,"start_s":17')
            raise OSError(code, os.strerror(code))
        return real_open(path, mode, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refusing_open)
        upset.play(7)
    assert upset.alarms == {("storage", "disk")}
    assert (upset.folder / "state" / "state.bin").read_bytes() == state
    upset.play(1)
    assert (upset.setpoints, upset.alarms) == (calm.setpoints, set())
    rows, _ = MeasurementLog(upset.folder / "state", 9).read(START_S // DAY)
    assert rows["heat_kw"][:11] == pytest.approx([heat_kw(START_S + n * QUARTER) for n in range(11)])


def test_a_state_folder_that_cannot_exist_stops_nothing(tmp_path):
    bench = Bench(tmp_path, top='state_dir = "model.onnx/state"')
    assert bench.play(3)["source"] == "model"
    assert bench.alarms == {("storage", "disk")}


def test_a_state_folder_that_may_not_be_made_is_reported_as_that(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    bench = Bench(tmp_path)
    monkeypatch.setattr(Path, "mkdir", refuse)
    bench.play(1)
    assert os.strerror(errno.EROFS) in bench.out["alarm"]["alarms"][0]["message"]


def test_the_log_keeps_its_newest_days_and_one_forecast_a_quarter(tmp_path):
    bench = Bench(tmp_path, top="keep_days = 3", heat="")
    for half_day in range(12):
        for hours in (100, 110, 120):
            bench.send("weather", open_meteo(START_S + half_day * DAY // 2, hours))
        bench.send("time", stamp(START_S + half_day * DAY // 2))
    bench.gateway.stop()
    assert sorted(os.listdir(tmp_path / "state" / "log")) == [f"2026-01-{day}.jsonl" for day in (15, 16, 17)]  # noqa: PTH208
    forecasts = MeasurementLog(tmp_path / "state", 3).read(START_S // DAY + 4).forecasts
    assert [len(forecast.weather) for forecast in forecasts] == [119] * 2


def test_a_log_line_from_a_later_release_is_passed_over_by_the_gateway_and_refused_by_history(tmp_path):
    (tmp_path / "log").mkdir()
    lines = [{"v": 1, "start_s": START_S, "heat_kw": 5}, [], {"v": 2, "start_s": START_S + QUARTER, "heat_kw": 6}]
    (tmp_path / "log" / "2026-01-12.jsonl").write_text("\n".join(map(json.dumps, lines)))
    np.testing.assert_equal(MeasurementLog(tmp_path, 9).read(START_S // DAY).rows["heat_kw"][:2], [5, np.nan])
    with pytest.raises(HeatcastError, match="newer release"):
        MeasurementLog(tmp_path, 9).read(START_S // DAY, strict=True)


def test_a_cycle_writes_one_page_however_many_readings_wait_for_a_silent_meter(tmp_path):
    bench = Bench(tmp_path)
    bench.play(2)
    state = (tmp_path / "state" / "state.bin").read_bytes()
    for _ in range(7):
        for second in range(15, QUARTER, 15):
            bench.gateway.receive(Message("time", stamp(bench.site.time_s + second).encode()))
            bench.send("outdoor", str(heat_kw(bench.site.time_s + second) / 20))
        bench.send("weather", open_meteo(bench.site.time_s, temperature=lambda t: heat_kw(t + bench.site.time_s) / 20))
        bench.play(1, ["meter"])
    assert len(StateFolder(tmp_path / "state", 9).state.inputs.open_weather) >= 6
    assert (tmp_path / "state" / "journal.bin").stat().st_size == 8 * 4096
    assert (tmp_path / "state" / "state.bin").read_bytes() == state
