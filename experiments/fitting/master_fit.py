"""A master curve from known-good bearings: the plainest form that predicts held-out points."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from calibration.errors import InputError
from experiments.fitting.coverage import nominal, ranges_with_margin, setting_of, spanned
from experiments.fitting.estimate import held_out_sets, votes_of
from experiments.fitting.good_bearings import GoodBearings
from experiments.fitting.master_forms import Form, fit_form, forms_in
from experiments.fitting.model_fit import FormTried, ModelFit, deviation_pct, largest, rms, variant
from experiments.specification.bearing_file import BearingFile
from models.arrays import Floats
from models.conditions import Conditions
from models.master_curve import MasterCurve
from models.moment import viscosity_under

# A plainer form wins while its held-out error is within this factor and these percent of the best.
_AS_GOOD, _NEGLIGIBLE_PCT = 1.1, 0.2
# To choose among forms, bearings or points are held out in at most this many groups.
_GROUPS_TO_CHOOSE, _GROUPS_TO_REPORT = 8, 100


@dataclass(frozen=True)
class _Trial:
    form: Form
    curve: MasterCurve
    held_out_pct: Floats


def fit_master(data: GoodBearings, bearing: BearingFile) -> ModelFit:
    if len(data.moment_nmm) < 2:
        raise InputError("too few points: a master curve needs two or more. Add loads or bearings.")
    at, names = _conditions(data, bearing)
    meant, relative_to = nominal(at), bearing.acceptance.relative_to

    def held_out_pct(form: Form, groups: int) -> Floats:
        """NaN where the other points have too few settings for the form."""
        theory = np.full(len(data.moment_nmm), np.nan)
        for own in held_out_sets(data.held_out_with % groups):
            if _settings(meant[~own], names) >= form.size:
                others = at[~own], data.moment_nmm[~own], votes_of(data.bearing[~own])
                theory[own] = fit_form(form, *others).moment_nmm(at[own])
        return deviation_pct(data.moment_nmm, theory, relative_to)

    trials = [
        _Trial(form, curve, held_out_pct(form, _GROUPS_TO_CHOOSE))
        for form in sorted(forms_in(names, at), key=lambda form: form.size)
        if form.size <= _settings(meant, form.conditions)
        if _stays_positive(curve := fit_form(form, at, data.moment_nmm, votes_of(data.bearing)), at)
    ]
    chosen = _plainest_of_the_best(trials, names, bearing.acceptance.limit_pct)
    theory, held_out = chosen.curve.moment_nmm(at), chosen.held_out_pct
    if data.held_out_with.max() >= _GROUPS_TO_CHOOSE:
        held_out = held_out_pct(chosen.form, _GROUPS_TO_REPORT)
    return ModelFit(
        bearing=variant(bearing, "master", master=chosen.curve),
        model="master",
        theory_nmm=theory,
        deviation_pct=deviation_pct(data.moment_nmm, theory, relative_to),
        held_out_deviation_pct=held_out,
        forms=tuple(
            FormTried(
                str(trial.form),
                trial.form.size,
                largest(trial.held_out_pct),
                rms(trial.held_out_pct),
                chosen=trial is chosen,
            )
            for trial in trials
        ),
    )


def _conditions(data: GoodBearings, bearing: BearingFile) -> tuple[Conditions, list[str]]:
    """Where the viscosity is known and varies, it stands for the temperature."""
    at = replace(data.at, viscosity_mm2_s=viscosity_under(bearing, data.at))
    names = spanned(at)
    return at, [name for name in names if name != "temperature_c" or "viscosity_mm2_s" not in names]


def _settings(at: Conditions, names: list[str]) -> int:
    """How many distinct settings of these conditions there are."""
    kept = {"load_n": np.ones_like(at.load_n)} | {name: getattr(at, name) for name in names}
    return int(setting_of(Conditions.of(**kept)).max()) + 1


def _stays_positive(curve: MasterCurve, at: Conditions) -> bool:
    """At the points, and at each corner of the ranges in which it will judge."""
    ranges = ranges_with_margin(at)
    corners = Conditions.of(
        **dict(zip(ranges, np.array([*product(*ranges.values())]).T, strict=True))
    )
    return bool((curve.moment_nmm(at) > 0).all() and (curve.moment_nmm(corners) > 0).all())


def _plainest_of_the_best(trials: list[_Trial], names: list[str], limit_pct: float) -> _Trial:
    """The trials come plainest first. A form may ignore a condition only if it holds the limit."""
    if any(trial.form.conditions == names for trial in trials):
        trials = [
            trial
            for trial in trials
            if trial.form.conditions == names or (np.abs(trial.held_out_pct) <= limit_pct).all()
        ]
    tested = [(error, trial) for trial in trials if (error := rms(trial.held_out_pct)) is not None]
    if not tested:
        return trials[0]
    good_enough = _AS_GOOD * min(error for error, _ in tested) + _NEGLIGIBLE_PCT
    good = [(trial.form.size, error, trial) for error, trial in tested if error <= good_enough]
    return min(good, key=lambda each: (each[0], round(each[1], 3)))[2]
