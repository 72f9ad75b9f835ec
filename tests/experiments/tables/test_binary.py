"""Binary files that their own libraries wrote: MATLAB, HDF5 and MDF."""

import struct
import sys
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import frictionrig
from experiments.tables import limits
from tests.conftest import library
from tests.experiments.tables.reading import notes, only_run, refusal

TIME, LOAD, TORQUE = np.arange(60) / 4, np.full(60, 0.2), np.linspace(0.011, 0.012, 60)
COLUMNS = {"time": (TIME, "s"), "load": (LOAD, "kN"), "torque": (TORQUE, "Nm")}
MATRIX = np.column_stack([TIME, LOAD, TORQUE])


def assert_read(path, **options):
    channels = only_run(path, **options).channels
    assert channels["moment"].values == pytest.approx(1000 * TORQUE)
    assert channels["moment"].time_s == pytest.approx(TIME)
    assert channels["load"].values == pytest.approx(200)


MATLAB = {
    "vectors": {f"{name}_{unit}": values for name, (values, unit) in COLUMNS.items()},
    "a struct": {
        "test": {"t_s": TIME, "F_kN": LOAD, "M_Nm": TORQUE, "operator": "operator-1", "n": 3}
    },
    "a struct each": {name: {"values": v, "unit": unit} for name, (v, unit) in COLUMNS.items()},
    "units beside": {name: values for name, (values, _) in COLUMNS.items()}
    | {f"{name}_unit": unit for name, (_, unit) in COLUMNS.items()},
    "a matrix": {
        "data": MATRIX,
        "names": np.array(list(COLUMNS), object),
        "units": np.array(["s", "kN", "Nm"], object),
    },
    "a struct of units": {name: values for name, (values, _) in COLUMNS.items()}
    | {"units": {name: unit for name, (_, unit) in COLUMNS.items()}},
    "importdata": {
        "A": {"data": MATRIX, "colheaders": np.array(["t (s)", "F (kN)", "M (Nm)"], object)}
    },
    "a rate": {"load_kN": LOAD, "torque_Nm": TORQUE, "fs": 4.0, "gains": np.ones(3)},
    "two rates": {
        "fast": {"torque_Nm": TORQUE, "time_s": TIME},
        "slow": {"load_kN": LOAD[::2], "time_s": TIME[::2]},
    },
}


@pytest.mark.parametrize("layout", MATLAB)
@pytest.mark.parametrize("packed", [False, True])
def test_matlab(tmp_path, layout, packed):
    savemat(tmp_path / "a.dat", MATLAB[layout], appendmat=False, do_compression=packed)
    assert_read(tmp_path / "a.dat")


def test_a_bare_matrix_is_read_by_column_numbers(tmp_path):
    savemat(tmp_path / "a.mat", {"x": MATRIX})
    assert "'x 3' (3)" in refusal(tmp_path / "a.mat")
    columns, units = {"time": "1", "load": "2", "moment": "3"}, {"1": "s", "2": "kN", "3": "Nm"}
    assert_read(tmp_path / "a.mat", columns=columns, units=units)


def test_matlab_73_with_its_texts(tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, (values, unit) in COLUMNS.items():
            file[f"{name}/values"] = values[None]
            file[f"{name}/unit"] = np.array([[ord(letter)] for letter in unit], "u2")
            file[f"{name}/unit"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_read(path)


def vectors(group, **more):
    for name, (values, unit) in COLUMNS.items():
        group.create_dataset(name, data=values, **more).attrs["Unit"] = np.bytes_(unit)


def records(file):
    file["log"] = np.rec.fromarrays(MATRIX.T, names=list(COLUMNS))
    file["log"].attrs["units"] = ["s", "kN", "Nm"]


def matrix(file):
    file["run/data"] = MATRIX.T
    file["run"].attrs.update(channel_names="time,load,torque", units="s,kN,Nm")


def counts(file):
    vectors(file)
    del file["load"]
    file["load"] = np.full(60, 1000, "i2")
    file["load"].attrs.update(units="N", scale_factor=0.1, add_offset=100)


def netcdf(file):
    for number, (name, (values, unit)) in enumerate(COLUMNS.items()):
        file[f"v{number}"] = values
        since = " since 2026-01-31 10:00" * (unit == "s")
        file[f"v{number}"].attrs.update(long_name=name, units=unit + since)


def data_frame(file):
    file["df/axis1"] = np.arange(60)
    file["df/block0_items"], file["df/block0_values"] = [b"torque_Nm", b"t_s"], MATRIX[:, ::-2]
    file["df/block1_items"], file["df/block1_values"] = [b"load_N"], np.full((60, 1), 200)


@pytest.fixture
def hdf5(tmp_path):
    def save(write):
        with h5py.File(tmp_path / "other.h5", "w") as file:
            write(file)
        return tmp_path / "other.h5"

    return save


@pytest.mark.parametrize(
    "write",
    [
        vectors,
        records,
        matrix,
        counts,
        netcdf,
        data_frame,
        lambda f: vectors(f, compression="gzip"),
    ],
)
def test_another_programs_hdf5(hdf5, tmp_path, write):
    assert_read(hdf5(write))
    frictionrig.import_table(hdf5(write), out=tmp_path / "run.h5")
    assert_read(tmp_path / "run.h5")


def test_two_tests_in_one_file_are_a_question(hdf5):
    path = hdf5(lambda file: [vectors(file.create_group(name)) for name in "AB"])
    assert "--sheet" in refusal(path)
    assert_read(path, sheet="B")


@pytest.mark.parametrize("key", ["gain", "offset"])
def test_a_scale_of_unknown_meaning_is_a_question(hdf5, key):
    path = hdf5(lambda file: (vectors(file), file["torque"].attrs.create(key, 2)))
    assert f"with {key} 2" in refusal(path)


def test_a_serial_that_is_stated_once_holds_for_the_trace(hdf5):
    path = hdf5(lambda file: (vectors(file), file.create_dataset("serial", data=[b"A7", b"A7"])))
    assert_read(path)
    assert only_run(path).header.serial == "A7"


@pytest.mark.parametrize("way", ["link", "soft link", "storage", "virtual", "unwritten"])
def test_nothing_outside_the_file_is_read(hdf5, tmp_path, way):
    with h5py.File(tmp_path / "outside.h5", "w") as outside:
        vectors(outside)
    TORQUE.tofile(tmp_path / "outside.raw")

    def write(file):
        vectors(file)
        del file["torque"]
        if way == "link":
            file["torque"] = h5py.ExternalLink(tmp_path / "outside.h5", "torque")
        elif way == "soft link":
            file["away"] = h5py.ExternalLink(tmp_path / "outside.h5", "/")
            file["torque"] = h5py.SoftLink("/away/torque")
        elif way == "storage":
            file.create_dataset("torque_Nm", (60,), float, external=tmp_path / "outside.raw")
        elif way == "virtual":
            layout = h5py.VirtualLayout((60,), float)
            layout[:] = h5py.VirtualSource(tmp_path / "outside.h5", "torque", (60,))
            file.create_virtual_dataset("torque_Nm", layout)
        else:
            file.create_dataset("torque_Nm", (60,), float, chunks=(10,))[:10] = 1

    message = refusal(hdf5(write))
    assert "no column is named as the moment" in message
    assert "torque" in message.partition("Not read")[2]


def test_a_run_is_one_under_any_name(saved, tmp_path):
    sealed = frictionrig.import_table(saved("F (N),M (Nmm)\n200,11\n"), out=tmp_path / "run.h5")
    assert only_run(sealed.file.rename(tmp_path / "run.bin")).digest == sealed.digest


def test_a_run_that_lost_its_format_is_no_table(saved, tmp_path):
    frictionrig.import_table(saved("F (N),M (Nmm)\n200,11\n"), out=tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        del file.attrs["format"]
    assert "not a frictionrig run" in refusal(tmp_path / "run.h5")


def write_mdf(path, version="4.10", compression=0, **torque):
    library("asammdf")
    from asammdf import MDF, Signal

    with MDF(version=version) as file:
        file.append([Signal(TORQUE, TIME, "Nm", "Torque", **torque)])
        conversion = {"a": 0.5, "b": 0}
        file.append([Signal(np.full(30, 400, "i2"), TIME[::2], "N", "Load", conversion=conversion)])
        file.append([Signal(np.array([b"idle", b"run"]), [0, 9], "", "State", encoding="latin-1")])
        return file.save(path, compression=compression)


@pytest.mark.parametrize(("version", "compression"), [("3.30", 0), ("4.10", 0), ("4.10", 2)])
def test_mdf(tmp_path, version, compression):
    path = write_mdf(tmp_path / "a.mf4", version, compression)
    assert_read(path)
    assert only_run(path).channels["load"].time_s == pytest.approx(TIME[::2])


def test_samples_that_mdf_marks_invalid_are_missing(tmp_path):
    path = write_mdf(tmp_path / "a.mf4", invalidation_bits=np.arange(60) == 7)
    assert np.flatnonzero(np.isnan(only_run(path).channels["moment"].values)).tolist() == [7]


def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch):
    path = write_mdf(tmp_path / "a.mf4")
    monkeypatch.setitem(sys.modules, "asammdf", None)
    assert 'pip install "frictionrig[formats]"' in refusal(path)


def each_format(tmp_path, hdf5, shared_data):
    savemat(tmp_path / "a.mat", MATLAB["a struct"], do_compression=True)
    catman = tmp_path / "a.bin"
    catman.write_bytes((shared_data.parent / "cases/files/catman-a.bin").read_bytes())
    return tmp_path / "a.mat", hdf5(vectors), write_mdf(tmp_path / "a.mf4", compression=2), catman


@pytest.mark.parametrize("keep", [0.3, 0.9])
def test_a_file_cut_short(tmp_path, hdf5, shared_data, keep, capfd):
    for path in each_format(tmp_path, hdf5, shared_data):
        path.write_bytes(path.read_bytes()[: int(keep * path.stat().st_size)])
        assert "cut short" in refusal(path)
    assert capfd.readouterr() == ("", "")


def test_the_limit_on_samples_holds(tmp_path, hdf5, shared_data, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 100)
    for path in each_format(tmp_path, hdf5, shared_data):
        assert "the limit is 100" in refusal(path)


def test_the_limit_on_unpacked_bytes_holds(tmp_path, hdf5, shared_data, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 500)
    for path in each_format(tmp_path, hdf5, shared_data)[:3]:
        assert "when unpacked" in refusal(path)


@pytest.mark.parametrize(("stated", "cause"), [(4_000_000_000, "limit"), (64, "larger than it")])
def test_a_packed_variable_is_not_trusted(saved, stated, cause):
    packed = zlib.compress(struct.pack("<II", 14, stated) + bytes(1_000_000))
    heading = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    assert cause in refusal(saved(heading + struct.pack("<II", 15, len(packed)) + packed))


def test_an_mdf_list_that_runs_in_a_circle(tmp_path):
    path = write_mdf(tmp_path / "a.mf4")
    data = bytearray(path.read_bytes())
    at = data.find(b"##CN")
    struct.pack_into("<Q", data, at + 24, at)
    path.write_bytes(data)
    assert "has no end" in refusal(path)


def test_a_matlab_variable_of_no_known_kind(tmp_path):
    savemat(path := tmp_path / "a.mat", MATLAB["vectors"])
    path.write_bytes(
        path.read_bytes().replace(struct.pack("<II", 9, 480), struct.pack("<II", 99, 480))
    )
    assert "damaged" in refusal(path)


def test_what_else_a_file_holds_is_named(tmp_path):
    savemat(tmp_path / "a.mat", MATLAB["vectors"] | {"cube": np.ones((2, 2, 2)), "rpm": 5})
    assert "rpm, cube" in notes(tmp_path / "a.mat").replace("cube, rpm", "rpm, cube")


@pytest.mark.parametrize(
    "content",
    [
        np.random.default_rng(1).bytes(5000),
        np.arange(3000, dtype="<i2").tobytes(),
        np.linspace(0, 1, 999).tobytes(),
        b"Recorder 2.0\n" * 500 + np.linspace(0, 1, 999, dtype="<f4").tobytes(),
    ],
    ids=["random", "integers", "floats", "under a text"],
)
def test_an_unknown_binary_is_called_that(saved, content):
    assert "binary file of a format that" in refusal(saved(content, "a.dat"))


def test_a_packed_matlab_variable_cannot_claim_cells_that_it_lacks(tmp_path):
    savemat(path := tmp_path / "a.mat", {"a": {"cells": np.full((3, 7), 1.0, object)}})
    heading, variable = path.read_bytes()[:128], path.read_bytes()[128:]
    packed = zlib.compress(variable.replace(struct.pack("<2i", 3, 7), struct.pack("<2i", 900, 900)))
    path.write_bytes(heading + struct.pack("<2I", 15, len(packed)) + packed)
    assert "lacks its cells" in refusal(path)
