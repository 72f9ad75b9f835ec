"""The console's own files. They hold no data, so anyone may load them.

A page is `static/pages/NAME.js`, with `NAME.html` and `NAME.css` beside it if it has them.
"""

from functools import cache
from pathlib import Path, PurePath

from fastapi import APIRouter
from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, Response

STATIC = Path(__file__).with_name("static")
# Windows takes these from its registry, where they are often wrong.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript"}

site = APIRouter(include_in_schema=False)


@site.get("/")
async def page() -> Response:
    return HTMLResponse(_index())


@site.get("/static/{name:path}")
async def page_file(name: str) -> Response:
    if name not in _files():
        raise HTTPException(404)
    return Response(_files()[name], media_type=_MEDIA_TYPES[PurePath(name).suffix])


@cache
def _files() -> dict[str, bytes]:
    found = (path for path in STATIC.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(STATIC).as_posix(): path.read_bytes() for path in found}


@cache
def _index() -> str:
    styles, pages = [], []
    for script in sorted(STATIC.glob("pages/*.js")):
        name, markup = script.stem, script.with_suffix(".html")
        if script.with_suffix(".css").exists():
            styles.append(f'<link rel="stylesheet" href="/static/pages/{name}.css">')
        inside = markup.read_text("utf-8") if markup.exists() else ""
        pages.append(f'<main id="{name}-view" data-page="{name}" hidden>\n{inside}</main>')
    shell = (STATIC / "index.html").read_text("utf-8")
    return shell.replace("<!-- styles -->", "\n".join(styles)).replace(
        "<!-- pages -->", "\n".join(pages)
    )
