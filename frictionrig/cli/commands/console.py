"""The command that serves the console."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from frictionrig.cli import options
from frictionrig.cli.output import emit, print_simulated, stdout

if TYPE_CHECKING:
    from frictionrig.console.serving import Service

commands = typer.Typer()

LOOK_S = 0.2  # Windows handles no signal while the main thread waits


@commands.command(rich_help_panel=options.LOTS)
def serve(
    rig: Annotated[
        Path | None, Option(help="The rig file; rig.toml by default, which the pages can write.")
    ] = None,
    simulated: Annotated[
        bool, Option("--simulated", help="Serve a simulated rig, with example files.")
    ] = False,
    data: Annotated[
        Path | None,
        Option(help="The folder of runs and records; runs or simulated-runs by default."),
    ] = None,
    port: Annotated[int, Option(help="0 takes any free port.")] = 8750,
    host: Annotated[str, Option(help="Any other address needs a token.")] = "127.0.0.1",
    token: Annotated[
        str | None, Option(envvar="FRICTIONRIG_TOKEN", help="What every request must then send.")
    ] = None,
    tls_cert: Annotated[Path | None, Option(help="A PEM certificate, to serve HTTPS.")] = None,
    tls_key: Annotated[
        Path | None, Option(help="Its key, if that is in a file of its own.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Serve the operator's console and the HTTP API, until Ctrl-C."""
    from daq.live.signals import stop_on_signals
    from frictionrig.console import serving

    stop = threading.Event()
    with (
        stop_on_signals(stop, pass_on=False),
        serving.serve(
            rig=rig,
            simulated=simulated,
            data=data,
            host=host,
            port=port,
            token=token,
            tls_cert=tls_cert,
            tls_key=tls_key,
        ) as service,
    ):
        emit(service, as_json, _show)
        while not stop.wait(LOOK_S):
            pass


def _show(service: "Service") -> None:
    if service.simulated:
        print_simulated("RIG")
    for warning in service.warnings:
        stdout.print(warning, style="bold")
    stdout.print(f"Console: {service.url}\nAPI: {service.url}/openapi.json")
    stdout.print(f"Data: {service.data}\nCtrl-C stops any test, saves it and ends the service.")
