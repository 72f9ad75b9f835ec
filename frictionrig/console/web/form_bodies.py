"""What the set-up pages send, and the plots that they get."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from pydantic import Field
from starlette.responses import Response

from frictionrig.console.web.bodies import Body, Label
from frictionrig.console.web.routing import drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Signed(Body):
    operator: Label | None = Field(default=None, description="Who it is, where there are no users.")


class FilledForm(Signed):
    values: dict[str, Annotated[str, Field(max_length=10_000)]] = Field(
        max_length=2500,
        description="As typed, by the field's name. An empty one is removed from the file, and "
        "one that is left out stays.",
    )


def picture(draw: Callable[[], "Figure"]) -> Response:
    from frictionrig.reports.figures import inline_svg

    with drawing:
        return Response(str(inline_svg(draw())), media_type="image/svg+xml")
