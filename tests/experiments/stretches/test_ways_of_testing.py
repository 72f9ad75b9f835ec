"""Other labs' ways to run and log a test: good bearings pass, and no fault hides in them."""

import json
from dataclasses import replace

import numpy as np
import pytest

import frictionrig as api
from daq.storage.events import ConditionsStated
from experiments.diagnosis.spectrum import order_spectrum
from experiments.points.measurement import measure
from experiments.specification.bearing_file import parse_bearing
from experiments.stretches.listing import stretches_of
from experiments.verdicts.judge import compare_run
from models.conditions import Conditions
from models.moment import moment_under
from tests.traces import BEARING, THEORY, logged, theory_nmm

REST = (6, 0, 0)
STEPS = [(30, load, 30) for load in THEORY]
RAMPS = [(30, 200, 30), (10, (200, 1000), 30), (30, 1000, 30), (10, (1000, 2000), 30), STEPS[-1]]
SWEEP = [(60, (200, 2000), 30), (60, (2000, 200), 30)]
STROKES = [(3, load, way * 2.2) for load in (200, 1000) for _ in range(4) for way in (1, -1)]


def codes(run, bearing=BEARING):
    return {each.code for each in compare_run(run, bearing).findings if each.severity != "note"}


def worse(start_s, end_s, factor=1.25):
    return lambda time_s, **at: (
        theory_nmm(**at) * np.where((time_s > start_s) & (time_s < end_s), factor, 1)
    )


def dragging(drag_nmm):
    return lambda time_s, **at: theory_nmm(**at) + drag_nmm


def test_each_shared_case_gets_its_right_answer(shared_data, tmp_path):
    cases = shared_data.parent / "cases" / "verdicts"
    api.init(tmp_path / "bench")
    for case in json.loads((cases / "expected.json").read_text()):
        bearing = cases / case["bearing"] if case["bearing"] else tmp_path / "bench/bearing.toml"
        verdict = api.compare(cases / case["file"], bearing=bearing).verdict
        assert verdict in case["allowed"], case["file"]


@pytest.mark.parametrize("columns", [("speed",), ("angle",), ()])
@pytest.mark.parametrize("programme", [STEPS, RAMPS, SWEEP, STROKES])
def test_a_few_worse_seconds_bar_the_pass_of_a_good_bearing(programme, columns):
    way = {"columns": columns, "offset": 1.5}
    assert codes(logged(REST, *programme, REST, **way)) == set()
    for start_s, factor in ((14, 1.25), (37, 0.75), (41, 1.25)):
        run = logged(REST, *programme, REST, moment=worse(start_s, start_s + 5, factor), **way)
        assert compare_run(run, BEARING).verdict != "pass"


def test_a_fault_on_a_ramp_is_named_with_its_time_and_load():
    run = logged(REST, *RAMPS, REST, moment=worse(76, 86))
    (finding,) = (each for each in compare_run(run, BEARING).findings if each.severity != "note")
    assert (finding.code, finding.params["side"]) == ("part-beyond-limit", "above")
    assert 76 <= finding.params["start_s"] < finding.params["end_s"] <= 86.5
    assert 1000 < finding.params["load_n"] < 2000


def test_a_sweep_gives_points_over_its_range_with_no_curve():
    points = measure(logged(REST, *SWEEP, REST, offset=2)).points
    loads = np.array([point.load_n for point in points])
    assert len(points) > 5 and loads[0] < 350 and loads[-1] > 1750
    assert [point.moment_nmm for point in points] == pytest.approx(theory_nmm(loads), rel=0.02)


@pytest.mark.parametrize("columns", [("speed",), ()])
def test_a_turning_zero_is_judged_both_ways_until_an_option_settles_it(columns):
    run = logged((20, 0, 30), *STEPS, (20, 0, 30), moment=dragging(4), columns=columns)
    comparison = compare_run(run, BEARING)
    assert (comparison.verdict, comparison.counts_against_bearing) == ("inconclusive", False)
    assert comparison.findings[0].message.remedy.option == "zero"
    for zero, verdict in (("none", "fail"), ("moment", "pass")):
        told = replace(run, events=(ConditionsStated(zero=zero).at(0),))
        assert compare_run(told, BEARING).verdict == verdict


@pytest.mark.parametrize("offset", [-4, -6])
def test_a_sensor_tared_while_turning_is_betrayed_by_the_ripple(offset):
    run = logged((20, 0, 30), *STEPS, moment=dragging(4), offset=offset, columns=())
    assert codes(run) == {"zero-ambiguous"}


def test_a_hanger_at_rest_may_be_the_load_cells_offset():
    def truly_unloaded(time_s, load_n, **at):
        return 1.2 * theory_nmm(load_n - 18)

    run = logged((6, 18, 0), (30, 200, 30), (30, 2000, 30), moment=truly_unloaded)
    assert measure(run).points[0].load_n == pytest.approx(200, abs=0.5)
    light = logged((6, 18, 0), (30, 200, 30), (30, 2000, 0), moment=truly_unloaded)
    assert codes(light) == {"zero-ambiguous"}


def test_a_shaft_that_stays_wound_up_gives_no_zero():
    programme = [part for step in STEPS for part in (step, (4, step[1], 0))]
    points = measure(logged(REST, *programme, offset=1, wound_up=0.3)).points
    assert [point.moment_nmm for point in points] == pytest.approx([*THEORY.values()], rel=0.01)


def test_a_step_with_no_moment_is_a_rest_only_if_a_speed_says_so():
    programme = [REST, STEPS[0], (30, 500, 0), STEPS[2], REST]
    assert codes(logged(*programme)) == set()
    assert codes(logged(*programme, columns=())) == {"turning-unknown"}


@pytest.mark.parametrize(
    ("top", "code"), [(69, "sensor-clipped"), (60, "sensor-clipped"), (80, None)]
)
@pytest.mark.parametrize("way", [1, -1])
def test_a_clipped_sensor(top, code, way):
    run = logged(REST, *((s, load, way * rpm) for s, load, rpm in STEPS))
    moment = run.channels["moment"]
    channels = {**run.channels, "moment": replace(moment, raw=moment.raw.clip(-top, top))}
    assert codes(replace(run, channels=channels)) == {code} - {None}


@pytest.mark.parametrize(
    ("rate_hz", "in_step"), [(0.5, True), (0.25, True), (1, True), (0.7, False)]
)
def test_a_slow_logger_must_not_be_in_step_with_the_shaft(rate_hz, in_step):
    run = logged((20, 0, 0), (120, 500, 30), (120, 1000, 30), rate_hz=rate_hz)
    assert codes(run) == ({"samples-in-step"} if in_step else set())


CATALOGUE = parse_bearing(
    'name = "6204"\ndesignation = "6204"\n[ratings]\nstatic_n = 6550\n[friction]\nmodel = "skf"\n'
    'viscosity_mm2_s = 68\nlubrication = "oil-bath"\noil = "mineral"\n'
    "[conditions]\nspeed_rpm = [100, 1000]",
    "a catalogue bearing",
)


@pytest.mark.parametrize(
    "speeds",
    [[(20, 0, rpm) for rpm in (170, 410, 930)], [(90, 0, (130, 930))]],
    ids=["steps", "ramp"],
)
def test_a_radial_test_whose_speed_varies(speeds):
    def run(factor):
        def moment(time_s, load_n, speed_rpm):
            at = Conditions.of(0, 1000, np.abs(speed_rpm).clip(1))
            return moment_under(CATALOGUE, at) * np.where(np.abs(time_s - 40) < 2, factor, 1)

        made = logged(REST, *speeds, moment=moment, rate_hz=100)
        load = made.channels["load"]
        radial = replace(load, info=replace(load.info, name="radial"), raw=load.raw + 1000)
        return replace(made, channels={**made.channels, "radial": radial})

    comparison = compare_run(run(1), CATALOGUE)
    assert (comparison.verdict, comparison.varying[0]) == ("pass", "speed_rpm")
    assert comparison.max_deviation_pct < 2
    assert compare_run(run(1.25), CATALOGUE).verdict != "pass"


def test_a_drawings_limits_hold_within_a_step():
    drawing = parse_bearing('name = "D"\n[[limits]]\nload_n = 500\nmax_nmm = 17', "a drawing")
    assert codes(logged(REST, *STEPS, moment=worse(10, 30, 2)), drawing) == set()
    assert codes(logged(REST, *STEPS, moment=worse(50, 53)), drawing) == {"part-beyond-limit"}


def test_a_temperature_that_leaves_its_range_within_a_step():
    bearing = BEARING.changed("conditions", temperature_c=(18, 25))
    run = logged(REST, (60, 500, 30))
    load = run.channels["load"]
    for peak, expected in ((25, set()), (26.2, {"outside-conditions"})):
        raw = np.interp(load.time_s, [0, 58, 60], [24.6, 24.6, peak])
        channels = {**run.channels, "temperature": replace(load, raw=raw)}
        assert codes(replace(run, channels=channels), bearing) == expected


def test_the_stretches_are_listed_without_a_bearing():
    listed = stretches_of(logged(REST, *RAMPS[:3], (5, 1000, 0), REST))
    uses = ["zero", "judged", "point", "judged", "point", "judged", "left-out", "zero"]
    assert [stretch.use for stretch in listed] == uses
    assert (listed[6].start_s, listed[6].end_s) == pytest.approx((76, 81), abs=0.2)


def test_the_report_shows_how_the_file_was_read(tmp_path):
    run = logged(REST, *STEPS, (5, 2000, 0), REST)
    rows = zip(
        run.channels["load"].time_s, *(run.channels[n].raw for n in ("load", "moment")), strict=True
    )
    text = "".join(f"{t:.2f},{load / 1000:.4f},{moment:.2f},<b>\n" for t, load, moment in rows)
    (tmp_path / "t.csv").write_text("Time (s),Force (kN),Torque (N*mm),<i>Remark\n" + text)
    (tmp_path / "b.toml").write_text(BEARING.to_toml())
    api.compare(tmp_path / "t.csv", bearing=tmp_path / "b.toml", report=tmp_path / "r.html")
    shown = (tmp_path / "r.html").read_text(encoding="utf-8").split("How the data was read")[1]
    for words in (">kN<", "&lt;i&gt;Remark", "taken as the zero", "taken to be at rest"):
        assert words in shown


def test_a_clipped_step_that_is_too_short_for_a_point():
    run = logged(REST, *STEPS[:3], (4, 2000, 30), moment=worse(96, 100, 1.4))
    moment = run.channels["moment"]
    channels = {**run.channels, "moment": replace(moment, raw=moment.raw.clip(max=70))}
    assert codes(replace(run, channels=channels)) == {"sensor-clipped"}


def with_moment(run, raw):
    return replace(
        run, channels={**run.channels, "moment": replace(run.channels["moment"], raw=raw)}
    )


@pytest.mark.parametrize("programme", [STEPS, [*STEPS, (30, 2100, 30)], RAMPS])
def test_an_amplifier_that_saturates_before_the_noise_is_added(programme):
    run = logged(
        REST,
        *programme,
        REST,
        moment=lambda time_s, **at: theory_nmm(**at) * np.where(at["load_n"] > 1900, 1.3, 1),
    )
    raw = run.channels["moment"].raw
    noise = np.random.default_rng(1).normal(0, 0.2, len(raw))
    assert "sensor-clipped" in codes(with_moment(run, raw.clip(max=72) + noise))


def test_a_sensor_tared_while_a_measured_speed_shows_turning():
    def faint_ripple(run):
        raw = run.channels["moment"].raw
        return with_moment(run, raw + np.random.default_rng(1).normal(0, 0.3, len(raw)))

    run = faint_ripple(logged((8, 0, (29, 30)), *STEPS, moment=dragging(2), offset=-2))
    assert codes(run) == {"zero-ambiguous"}
    assert codes(faint_ripple(logged((8, 0, 0), *STEPS))) == set()


def test_a_loggers_lone_spikes_are_no_part_and_a_knock_in_each_turn_is():
    run = logged(REST, *RAMPS, REST, rate_hz=8)
    for places, expected in (([100, 330], set()), (np.arange(290, 365, 8), {"part-beyond-limit"})):
        raw = run.channels["moment"].raw.copy()
        raw[places] *= 4
        assert codes(with_moment(run, raw)) == expected


@pytest.mark.parametrize("offset", [-0.4, 0.4])
def test_magnitudes_give_the_signed_logs_points_whatever_the_sign_of_the_zero(offset):
    run = logged(REST, (60, (0, 1000), 30), (60, (1000, 0), 30), REST, offset=offset)
    comparison = compare_run(with_moment(run, np.abs(run.channels["moment"].raw)), BEARING)
    assert comparison.max_deviation_pct < 2


@pytest.mark.parametrize("factor", [1.25, 0.75])
@pytest.mark.parametrize(("start_s", "end_s"), [(6, 8.5), (36, 38)], ids=["start", "new load"])
def test_the_first_seconds_of_a_hold_are_judged(start_s, end_s, factor):
    run = logged(REST, *STEPS, REST, moment=worse(start_s, end_s, factor))
    assert codes(run) == {"part-beyond-limit"}


def test_a_fault_that_returns_in_each_hold_does_not_pass_for_scatter():
    def slow_to_settle(time_s, **at):
        return theory_nmm(**at) * (1 + 0.45 * np.exp(-((time_s - 6) % 30) / 4))

    assert codes(logged(REST, *STEPS, REST, moment=slow_to_settle)) == {"part-beyond-limit"}


def test_a_single_step_that_is_flatter_than_the_zero_is_clipped():
    run = logged(REST, STEPS[2], REST, moment=worse(0, 40, 1.3))
    assert codes(with_moment(run, run.channels["moment"].raw.clip(max=32))) == {"sensor-clipped"}


def test_a_sweeps_rise_and_fall_is_not_taken_for_a_ripple():
    run = logged(REST, *SWEEP, REST)
    spectra = [order_spectrum(run, r) for point in measure(run).points for r in point.readings]
    assert all(spectrum is None for spectrum in spectra[:-1])


def test_a_clipped_hold_after_a_sweep_that_ripples():
    run = logged((60, (200, 1000), 30), (20, 2000, 30), moment=worse(60, 80, 1.3))
    assert codes(with_moment(run, run.channels["moment"].raw.clip(max=72))) == {"sensor-clipped"}


def test_a_jam_just_after_unloading_is_no_wind_up():
    run = logged(REST, (30, 2000, 30), (10, 200, 0), (30, 200, 30))
    moment = run.channels["moment"]
    jammed = np.where(np.abs(moment.time_s - 41) < 5, 3 * THEORY[200], moment.raw)
    assert codes(with_moment(run, jammed)) == {"stalled"}


@pytest.mark.parametrize(
    ("rate_hz", "columns", "noted"), [(0.7, (), True), (0.7, ("speed",), False), (20, (), False)]
)
def test_a_slow_log_with_no_speed_says_what_it_cannot_rule_out(rate_hz, columns, noted):
    run = logged((20, 0, 0), (120, 500, 30), rate_hz=rate_hz, columns=columns)
    findings = compare_run(run, BEARING).findings
    assert any(each.code == "in-step-unchecked" for each in findings) == noted


@pytest.mark.parametrize(("forward", "passes"), [(1.0, True), (1.19, False)])
def test_magnitudes_of_an_oscillation_keep_its_directions_apart(forward, passes):
    def moment(time_s, **at):
        return theory_nmm(**at) * np.where(at["speed_rpm"] > 0, forward, 0.97)

    run = logged(REST, *STROKES, REST, moment=moment)
    magnitudes = with_moment(run, np.abs(run.channels["moment"].raw))
    assert (compare_run(magnitudes, BEARING).verdict == "pass") == passes


def test_a_fault_that_comes_and_goes_is_no_ripple():
    def moment(time_s, **at):
        return theory_nmm(**at) * np.where(time_s % 6 < 3, 1.22, 0.78)

    run = logged(REST, (240, 500, 30), REST, moment=moment)
    assert compare_run(run, BEARING).verdict != "pass"


def test_a_rest_under_a_light_hanger_shows_the_zeros_drift():
    run = logged((6, 20, 0), (30, 1000, 30), (30, 500, 30), (6, 20, 0))
    moment = run.channels["moment"]
    points = measure(with_moment(run, moment.raw - moment.time_s / 20)).points
    assert [point.moment_nmm for point in points] == pytest.approx([14.818, 31.948], rel=0.01)
