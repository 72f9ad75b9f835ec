"""The rig file, and how its channels turn readings into values."""

import sys
from pathlib import Path

import numpy as np
import pytest

from calibration.errors import InputError
from daq.channels import channel_info
from daq.devices import Identity
from daq.drivers.registry import make_sensor
from daq.rigfile import read_rig
from frictionrig.api.starting import EXAMPLES
from tests.calibration.samples import straight_certificate

GAUGE = '[instruments.gauge]\ndriver = "mark10"\nport = "COM3"\n'
METER = '[instruments.meter]\ndriver = "truevolt"\nresource = "GPIB0::5::INSTR"\nrate_hz = 200\n'
AMPLIFIER = '[instruments.amplifier]\ndriver = "gsv8"\nport = "COM4"\nrate_hz = 300\n'
MOMENT = '[channels.moment]\ninstrument = "gauge"\n'
LOAD = '[channels.load]\ninstrument = "meter"\nscale = 500.0\nunit = "N"\n'
RIG = GAUGE + METER + AMPLIFIER + LOAD + MOMENT
DRIVE = '[drive]\ndriver = "modbus-drive"\nport = "COM5"\nrpm_per_hz = 3\ncounts_per_hz = 100\n'
DRIVE += "control_register = 0x2000\nsetpoint_register = 0x1000\noutput_register = 0x1001\n"
LBF_IN_NMM = 112.9848290276167


@pytest.fixture
def rig_of(tmp_path):
    def read(text):
        (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
        return read_rig(tmp_path / "rig.toml")

    return read


def test_the_example_is_a_manual_rig_and_its_commented_tables_are_sound(rig_of):
    text = (EXAMPLES / "rig.toml").read_text("utf-8")
    rig = rig_of(text)
    assert (rig.drive.driver, rig.loader.driver, rig.simulated) == ("manual", "manual", False)
    automatic = text[text.index("# [drive]") :].replace("\n#", "\n").removeprefix("#")
    rig = rig_of(text[: text.index("\n[drive]")] + "\n" + automatic)
    assert (rig.drive.driver, rig.loader.max_load_n) == ("delta-vfd", 4000)


def test_the_manual_s_described_instruments_are_sound(rig_of):
    page = (Path(__file__).parents[2] / "docs/instruments/serial.md").read_text("utf-8")
    rig = rig_of(page.split("```toml\n")[1].partition("```")[0])
    reading = rig.instruments["display"].line_format().parse(b"S 1725T22.60L")
    assert reading.values == (-22.6, 1725)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RIG.replace("port", "prot", 1), r"\[instruments.gauge\].*prot.*did you mean port"),
        (RIG.replace("mark10", "mark-10"), "did you mean mark10"),
        (RIG.replace('driver = "mark10"\n', ""), "driver is missing"),
        (RIG.replace("mark10", "delta-vfd"), "not the driver of a measuring instrument"),
        (RIG.replace("channels.moment", "channels.momnet"), "did you mean moment"),
        (RIG.replace('= "gauge"', '= "guage"'), "did you mean gauge"),
        (RIG.replace('unit = "N"\n', ""), r"\[channels.load\]: unit is missing"),
        (RIG.replace('"N"', '"N*m"'), "unit of moment, not of load"),
        (RIG.replace("500.0", "0"), "scale of 0"),
        (RIG.replace("500.0", "nan"), "finite"),
        (RIG.replace("500.0", "true"), "not true or false"),
        (RIG.replace("COM4", "com3"), "both use COM3"),
        (RIG.replace('= "gauge"', '= "meter"'), "already feeds load"),
        (RIG + "accuracy_pct = 0.1\n", "add capacity"),
        (RIG + "[limits]\nmoment_nmm = -1\n", "moment_nmm"),
        (GAUGE + "[channels]\n", "there is no channel"),
        (RIG + DRIVE, "stop_word is missing.*forward_word is missing.*reverse_word is missing"),
        (RIG + DRIVE + "stop_word = 1\nforward_word = 1\nreverse_word = 2\n", "must all differ"),
        (RIG + '[drive]\ndriver = "delta-vfd"\nport = "COM5"\n', "rpm_per_hz is missing"),
        (RIG.replace('"mark10"', '"line-gauge"\nquery = "?\\rZ"'), "one line of plain ASCII"),
        (RIG.replace('"mark10"', '"line-stream"\npattern = "(.*)"'), "needs the group"),
        (RIG.replace('"mark10"', '"line-stream"\npattern = "("'), "not a regular expression"),
        (
            RIG.replace(
                '"gsv8"', '"modbus-register"\nvalue_register = 1\ntype = "int16"\nfault_mask = 1'
            ),
            "needs status_register",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value[:30],
)
def test_a_wrong_rig_file_gets_one_message_that_names_the_cause(rig_of, text, message):
    with pytest.raises(InputError, match=f"rig.toml.*{message}"):
        rig_of(text)


@pytest.mark.parametrize(
    ("keys", "sent", "value", "capacity"),
    [
        ("", "lbFin", 2 * LBF_IN_NMM, None),
        ("capacity = 50", "Ncm", 20, 500),
        ('unit = "N*m"\ncapacity = 1', "Ncm", 20, 1000),  # the gauge's word on its readings holds
        ("scale = -1", "Nm", -2000, None),
        ('scale = 40\nunit = "N*mm"\noffset = 1', "N", 81, None),  # a force gauge on an arm
        ('scale = 0.5\nunit = "N*m"', None, 1000, None),
    ],
)
def test_a_reading_of_2_becomes_a_moment(rig_of, keys, sent, value, capacity):
    info = channel_info(rig_of(RIG + keys), "moment", Identity("gauge", unit=sent))
    assert info.convert(np.array([2.0])) == pytest.approx([value])
    assert (info.unit, info.capacity) == ("N*mm", capacity)


@pytest.mark.parametrize(
    ("keys", "sent", "message"),
    [
        ("", None, "sends no unit"),
        ("", "furlong", "no known unit of moment"),
        ('unit = "N*mm"', "furlong", "reads in furlong"),
        ('unit = "N*mm"', "N", "which is no moment"),
        ('unit = "N*mm"\nscale = 1000', "Ncm", "does not turn into"),
        ('unit = "N*mm"\nscale = 40\nreading_unit = "N"', "lbF", "reading_unit is N"),
        ("input = 2", "Nm", "sends only 1"),
        ('certificate = "absent.toml"', "Nm", "absent.toml"),
    ],
)
def test_a_channel_that_contradicts_its_instrument_is_refused(rig_of, keys, sent, message):
    with pytest.raises(InputError, match=rf"\[channels.moment\].*{message}"):
        channel_info(rig_of(RIG + keys), "moment", Identity("gauge", unit=sent))


def test_a_certificate_converts_only_the_sensor_and_the_unit_that_it_is_for(rig_of, tmp_path):
    def info(sent="Ncm", serial="G1", quantity="moment"):
        text = straight_certificate(
            gain=0.1, quantity=quantity, reading_unit="N*cm", sensor_serial="G1"
        )
        (tmp_path / "gauge.toml").write_text(text, encoding="utf-8")
        rig = rig_of(f'{RIG}certificate = "gauge.toml"\nserial = "{serial}"')
        return channel_info(rig, "moment", Identity("gauge", unit=sent))

    assert info().convert(np.array([2.0])) == pytest.approx([20])
    for wrong, message in [
        ({"sent": "Nm"}, "Read it as it was calibrated"),
        ({"serial": "G2"}, "is for sensor G1"),
        ({"quantity": "load"}, "is for a sensor of load"),
    ]:
        with pytest.raises(InputError, match=message):
            info(**wrong)


PLUGIN = """
from daq.drivers.settings import SensorSettings

class Settings(SensorSettings):
    level: float

class Steady:
    settings_type = Settings

    def __init__(self, settings):
        self.level = settings.level
"""


def test_another_package_adds_a_driver(rig_of, tmp_path, monkeypatch):
    (tmp_path / "lab_driver.py").write_text(PLUGIN)
    (installed := tmp_path / "lab_driver-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: lab-driver\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(
        "[frictionrig.drivers]\nsteady = lab_driver:Steady\nbroken = lab_driver:Absent\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    text = f'[instruments.gauge]\ndriver = "steady"\nlevel = 4\n{MOMENT}unit = "N*mm"\n'
    assert make_sensor(rig_of(text).instruments["gauge"]).level == 4
    with pytest.raises(InputError, match="did you mean level"):
        rig_of(text.replace("level", "levle"))
    with pytest.raises(InputError, match=r"broken .* cannot be loaded"):
        rig_of(text.replace("steady", "broken"))
    del sys.modules["lab_driver"]
