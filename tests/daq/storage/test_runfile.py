import hashlib
import json
import tracemalloc
from dataclasses import replace
from datetime import date

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.errors import InputError
from calibration.issuing import certificate_text
from daq.storage import runfile
from daq.storage.naming import run_path
from daq.storage.recorder import Recorder
from daq.storage.run import Channel, ChannelInfo, Run
from daq.storage.runfile import (
    DamagedRunError,
    RunHeader,
    is_run_file,
    read_header,
    read_run,
    write_run,
)
from tests.daq.storage.samples import CHANNELS, EVENTS, HEADER, RAW, TIME_S, sealed_run


@pytest.fixture
def path(tmp_path):
    return sealed_run(tmp_path / "run.h5")


def test_a_run_reads_back_as_it_was_recorded(path):
    run = read_run(path)
    assert (run.header, run.events, run.status) == (HEADER, EVENTS, "complete")
    assert [channel.info for channel in run.channels.values()] == CHANNELS
    assert run.channels["load"].time_s.tolist() == TIME_S.tolist()
    assert run.channels["load"].values.tolist() == (RAW["load"] * 500 - 2).tolist()
    assert read_header(path) == RunHeader(header=HEADER, status="complete", digest=run.digest)
    assert list(path.parent.iterdir()) == [path]


def test_plain_h5py_finds_values_units_and_texts(path):
    with h5py.File(path) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("frictionrig-run", 1)
        assert file.attrs["serial"] == HEADER.serial
        assert file.attrs["started_utc"] == "2026-03-04T05:06:07+00:00"
        moment = file["channels/moment"]
        units = {name: moment[name].attrs["unit"] for name in moment}
        assert units == {"time_s": "s", "raw": "N*cm", "value": "N*mm"}
        assert moment["value"][:].tolist() == (RAW["moment"] * 10).tolist()
        assert file["files/bearing"].asstr()[()] == HEADER.files["bearing"]
        assert json.loads(file["events"][()])[2]["data"]["limit"] == "moment"


def test_a_certificate_travels_with_the_run_and_gives_its_values(tmp_path):
    day = date(2026, 1, 1)
    text = certificate_text(
        [0, 500, 1000, 1500],
        [0.5, 1.5, 2.5, 3.5],
        degree=1,
        quantity="load",
        reading_unit="V",
        sensor_serial="C1",
        reference_name="weights",
        reference_u_pct=0.01,
        date=day,
        due=day.replace(year=2027),
    )
    info = ChannelInfo("load", "N", "V", sensor_serial="C1", certificate_text=text)
    recorder = Recorder(tmp_path / "run.h5", HEADER, [info])
    recorder.append("load", [0, 1], [1.0, 3.0])
    assert read_run(recorder.seal("complete")).channels["load"].info == info
    with h5py.File(recorder.out) as file:
        assert file["channels/load/value"][:] == pytest.approx([250, 1250])


def test_a_copy_written_from_memory_has_the_same_digest(path):
    run = read_run(path)
    assert read_run(write_run(run, path.with_name("copy.h5"))).digest == run.digest


@pytest.mark.parametrize("mapped_from_bytes", [0, 10**9])
def test_a_channel_gives_its_spans_and_blocks(path, monkeypatch, mapped_from_bytes):
    monkeypatch.setattr(runfile, "MAPPED_FROM_BYTES", mapped_from_bytes)
    monkeypatch.setattr("daq.storage.run.BLOCK_SAMPLES", 5)
    moment = read_run(path).channels["moment"]
    assert moment.between(0.2, 0.4).values.tolist() == (RAW["moment"][2:5] * 10).tolist()
    assert moment.between(5, 6).raw.size == 0
    assert [block.time_s[0] for block in moment.blocks()] == [0, 0.5, 1.0]
    assert moment.raw.tolist() == RAW["moment"].tolist()


def test_a_long_run_is_read_without_holding_it(tmp_path):
    time_s = np.arange(2_000_000) / 1000
    long = Run(HEADER, {"moment": Channel(CHANNELS[0], time_s, -time_s)}, "", tmp_path)
    path = write_run(long, tmp_path / "long.h5")
    tracemalloc.start()
    span = read_run(path).channels["moment"].between(1500, 1500.002)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert span.raw.tolist() == [-1500, -1500.001, -1500.002]
    assert peak < time_s.nbytes / 2


def test_a_run_compressed_by_another_tool_keeps_its_digest(path, monkeypatch):
    digest = read_run(path).digest
    with h5py.File(path, "r+") as file:
        moment = file["channels/moment"]
        raw = moment.pop("raw")
        moment.create_dataset("raw", data=raw[:], compression="gzip").attrs.update(raw.attrs)
    monkeypatch.setattr(runfile, "MAPPED_FROM_BYTES", 0)
    run = read_run(path)
    assert (run.digest, run.channels["moment"].raw.tolist()) == (digest, RAW["moment"].tolist())


def test_samples_are_picked_across_the_blocks_of_a_long_run(path, monkeypatch):
    monkeypatch.setattr(runfile, "MAPPED_FROM_BYTES", 0)
    monkeypatch.setattr("daq.storage.run.BLOCK_SAMPLES", 4)
    moment = read_run(path).channels["moment"]
    for places in ([0, 3, 4, 4, len(TIME_S) - 1], []):
        picked = moment.at(np.array(places, np.intp))
        assert picked.time_s.tolist() == TIME_S[places].tolist()
        assert picked.raw.tolist() == RAW["moment"][places].tolist()


def test_a_run_is_never_overwritten(path):
    before = hashlib.sha256(path.read_bytes()).digest()
    with pytest.raises(InputError, match="never overwritten"):
        write_run(read_run(path), path)
    with pytest.raises(InputError, match="never overwritten"):
        Recorder(path, HEADER, CHANNELS)
    assert hashlib.sha256(path.read_bytes()).digest() == before


def test_text_that_hdf5_cannot_hold_does_not_cost_the_run(tmp_path):
    header = replace(HEADER, note="a\0b\udcff", files={"rig": "# \0"})
    run = read_run(Recorder(tmp_path / "run.h5", header, CHANNELS).seal("aborted"))
    assert (run.header.note, run.header.files["rig"]) == ("a\ufffdb\ufffd", "# \ufffd")
    assert len(run.channels["moment"].raw) == 0


def edits(file):
    """One change to each attribute and each dataset that the file has, and one removal."""
    items = [file]
    file.visititems(lambda _, item: items.append(item))
    for item in items:
        for key in item.attrs.keys() - {"format", "format_version"}:
            yield lambda f, at=item.name, key=key: f[at].attrs.create(
                key, f[at].attrs[key] * 2 or 1
            )
            yield lambda f, at=item.name, key=key: f[at].attrs.pop(key)
        if isinstance(item, h5py.Dataset):
            where, value = (-1, np.nextafter(item[-1], 9e9)) if item.shape else ((), "[]")
            yield lambda f, at=item.name, i=where, value=value: f[at].__setitem__(i, value)
        if item is not file:
            yield lambda f, at=item.name: f.move(at, at + "x")


def test_the_digest_covers_every_attribute_and_dataset(path):
    sound = path.read_bytes()
    with h5py.File(path) as file:
        changes = list(edits(file))
    assert len(changes) > 70
    for change in changes:
        path.write_bytes(sound)
        with h5py.File(path, "r+") as file:
            change(file)
        with pytest.raises(DamagedRunError, match="no longer matches its digest"):
            read_run(path)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = sealed_run(tmp_path_factory.mktemp("sound") / "run.h5")
    return path, path.read_bytes(), read_run(path)


@given(place=st.floats(0, 1, exclude_max=True), flip=st.integers(1, 255))
def test_a_damaged_byte_is_refused_or_changes_nothing(sound, place, flip):
    path, data, original = sound
    damaged = bytearray(data)
    damaged[int(place * len(data))] ^= flip
    path.write_bytes(damaged)
    try:
        run = read_run(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert (run.header, run.events, run.digest) == (HEADER, EVENTS, original.digest)
        assert run.channels["moment"].raw.tolist() == RAW["moment"].tolist()


def test_a_wrong_length_of_a_text_does_not_hang_the_reader(path):
    data = bytearray(path.read_bytes())
    data[data.index(read_run(path).digest.encode()) - 8] ^= 0x80
    path.write_bytes(data)
    with pytest.raises(DamagedRunError, match="damaged"):
        read_run(path)


def test_a_run_cut_short_is_called_damaged(path):
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(DamagedRunError, match="cut short"):
        read_run(path)


@pytest.mark.parametrize("read", [read_run, read_header])
def test_a_newer_format_asks_for_an_upgrade(path, read):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match=r"format 2, newer than format 1.*Upgrade"):
        read(path)


def test_files_that_are_not_runs_say_so(tmp_path):
    (tmp_path / "empty.h5").touch()
    (tmp_path / "table.csv").write_text("load,moment\n", encoding="utf-8")
    h5py.File(tmp_path / "other.h5", "w").close()
    for name, message in {
        "empty.h5": "not a run file",
        "table.csv": "not a run file",
        "other.h5": "not a frictionrig run",
        "absent.h5": "No such file",
    }.items():
        with pytest.raises(InputError, match=message):
            read_run(tmp_path / name)


def test_a_run_is_known_by_its_content_or_its_suffix(path):
    names = {"renamed.dat": path.read_bytes(), "wiped.h5": b"", "table.csv": b"a,b"}
    names[".half.partial"] = path.read_bytes()
    for name, data in names.items():
        path.with_name(name).write_bytes(data)
    found = {file.name for file in path.parent.iterdir() if is_run_file(file)}
    assert found == {"run.h5", "renamed.dat", "wiped.h5"}


@pytest.mark.parametrize("serial", ["../../up", "CON", 'a:b*?"<>|\\', "", "я" * 500, "-rf", "\0"])
def test_any_serial_gives_a_safe_and_fresh_name(tmp_path, serial):
    first = run_path(tmp_path, serial)
    first.touch()
    assert first.parent == tmp_path
    assert first.name[0].isalnum()
    assert not set(first.stem) & set('./\\:*?"<>| ')
    assert not run_path(tmp_path, serial).exists()
