"""LabVIEW's two formats, holding a load and a moment."""

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from tests.experiments.tables.reading import only_run, refusal

START = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\n"


def segment(first, count, unit="mN-m"):
    return (
        f"Channels\t2\t\t\nY_Unit_Label\tNewtons\t{unit}\t\nX_Dimension\tTime\tTime\t\n"
        f"X0\t{first / 2:.1f}\t{first / 2:.1f}\t\nDelta_X\t0,5\t0,5\t\n***End_of_Header***\t\t\t\n"
        "X_Value\tLoad\tTorque\tComment\n"
    ).replace(".", ",") + "".join(f"\t200,000\t{n},125\n" for n in range(first, first + count))


@pytest.mark.parametrize("count", [40, 4000])
def test_segments_follow_each_other(saved, count):
    run = only_run(saved(START + segment(0, count) + "\t\n" + segment(count, count), "a.lvm"))
    assert run.channels["moment"].values.tolist() == [n + 0.125 for n in range(2 * count)]
    assert run.channels["load"].time_s.tolist() == [n / 2 for n in range(2 * count)]


def test_segments_are_joined_over_a_pause_too_short_to_change_the_bearing(saved):
    run = only_run(saved(START + segment(0, 40) + segment(60, 40), "a.lvm"))
    assert run.channels["load"].time_s.tolist() == [n / 2 for n in range(80)]
    assert "serial=none" in refusal(saved(START + segment(0, 40) + segment(900, 40), "a.lvm"))


def test_segments_in_different_units_are_refused(saved):
    assert "differ" in refusal(saved(START + segment(0, 9) + segment(9, 9, "N-m"), "a.lvm"))


def test_an_lvm_file_cut_short(saved):
    assert "cut short" in refusal(saved(START, "a.lvm"))
    assert "cut short" in refusal(saved((START + segment(0, 60))[:-6], "a.lvm"))


def write_tdms(path, *groups):
    with TdmsWriter(str(path)) as writer:
        for group in groups:
            writer.write_segment(
                [
                    ChannelObject(group, name, values, {"unit_string": unit, "wf_increment": step})
                    for name, unit, step, values in [
                        ("Axial force", "kN", 0.1, np.full(60, 0.2)),
                        ("Torque", "Newton Meters", 0.01, np.arange(600) / 1000),
                    ]
                ]
            )
    return path


def test_tdms_channels_keep_their_own_rates(tmp_path):
    channels = only_run(write_tdms(tmp_path / "a.tdms", "Test")).channels
    assert channels["moment"].values == pytest.approx(np.arange(600))
    assert channels["load"].values == pytest.approx(np.full(60, 200))
    assert [channels[name].time_s[-1] for name in ("moment", "load")] == pytest.approx([5.99, 5.9])


def test_two_tdms_groups_are_a_question(tmp_path):
    path = write_tdms(tmp_path / "a.tdms", "Cold", "Warm")
    assert "('Cold', 'Warm'). Choose one with --sheet" in refusal(path)
    assert only_run(path, sheet="Warm").header.layout == "trace"


@pytest.mark.parametrize("keep", [10, 100, -800, -1])
def test_a_tdms_file_cut_short(tmp_path, keep):
    path = write_tdms(tmp_path / "a.tdms", "Test")
    path.write_bytes(path.read_bytes()[:keep])
    assert "cut short" in refusal(path)
