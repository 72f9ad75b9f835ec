"""How an analysis leaves its process: as the bytes of a reply, with no path of this computer."""

import html
import json
from collections.abc import Callable, Sequence

from calibration.errors import InputError, Message
from daq.errors import RigError
from experiments.results import jsonable
from frictionrig.console.analysis.source import Source, labelled
from frictionrig.console.service.refusal import plain
from models.errors import ModelError


def reply_of(view: Callable[[], object], sources: Sequence[Source]) -> bytes:
    """A view that is text is a page, and any other becomes JSON."""
    try:
        shown = view()
    except (InputError, ModelError) as error:
        told = error.message if isinstance(error, InputError) else Message(str(error))
        raise InputError(labelled(told.cause, sources), told.remedy) from None
    except MemoryError:
        raise
    except Exception as error:  # a library's own error may not survive the way back
        raise RigError(labelled(plain(error), sources)) from None
    if isinstance(shown, str):
        return labelled(shown, sources, html.escape).encode(errors="replace")
    text = json.dumps(jsonable(shown, flags=False), allow_nan=False, separators=(",", ":"))
    return labelled(text, sources, lambda part: json.dumps(part)[1:-1]).encode()
