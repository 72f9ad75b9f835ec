"""The terms of a planned experiment by size, and what the regression leaves."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from calibration.distributions import student_t
from experiments.doe.regression import Regression
from frictionrig.reports.figures import BAND, INK, THEORY, dress, new_figure, plain

_MOST_TERMS = 20


def effects_figure(regression: Regression) -> Figure:
    terms = sorted(regression.terms[1:], key=lambda term: abs(term.coefficient))[-_MOST_TERMS:]
    figure = new_figure(10, 4.5)
    sizes, residuals = figure.subplots(1, 2)
    student = student_t(1 - regression.alpha / 2, max(regression.dof, 1))
    sizes.barh(
        [plain(term.name) for term in terms],
        [term.coefficient for term in terms],
        xerr=[student * (term.coefficient_u or 0) for term in terms],
        color=[THEORY if term.significant else BAND for term in terms],
        edgecolor=THEORY,
    )
    sizes.axvline(0, color=INK, linewidth=0.8)
    sizes.set_title(f"Dark where significant at {100 * regression.alpha:g} %", fontsize="medium")
    dress(sizes, f"Coefficient, {regression.response}", "")
    residuals.plot(range(1, regression.runs + 1), regression.residuals, "o", color=THEORY)
    residuals.axhline(0, color=INK, linewidth=0.8)
    residuals.xaxis.set_major_locator(MaxNLocator(integer=True))
    dress(residuals, "Run", f"Residual, {regression.response}")
    return figure
