"""Commands that check a rig's instruments, or stand in for them."""

import contextlib
import io
import math
import sys
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calibration.errors import InputError
from frictionrig.cli import options
from frictionrig.cli.output import emit, number, print_simulated, print_table, stderr, stdout

if TYPE_CHECKING:
    from frictionrig.api.instruments import Checkup, Simulation

commands = typer.Typer()


@commands.command(rich_help_panel=options.AT_THE_RIG)
def doctor(
    rig: Annotated[Path | None, typer.Option(help="The rig file; else only list ports.")] = None,
    seconds: Annotated[float, typer.Option(help="How long to read each instrument.")] = 2.0,
    network: Annotated[
        bool, typer.Option("--network", help="Also search the network, by broadcast.")
    ] = False,
    log: Annotated[Path | None, typer.Option(help="Log the raw bytes to this new file.")] = None,
    bearing: Annotated[Path | None, typer.Option(help="Check the gauges for this bearing.")] = None,
    procedure: Annotated[Path | None, typer.Option(help="Check the rig for this test.")] = None,
    as_json: options.Json = False,
) -> None:
    """List the ports, and identify and read each instrument. Nothing moves."""
    from frictionrig.api import instruments

    checkup = instruments.doctor(
        rig=rig, seconds=seconds, network=network, log=log, bearing=bearing, procedure=procedure
    )
    try:
        emit(checkup, as_json, _show_checkup, "pass" if checkup.ok else "invalid")
    finally:
        for device in checkup.devices:
            if device.error:
                stderr.print(f"error: {device.name}: {device.error}")
        if checkup.refusal:
            stderr.print(f"error: {checkup.refusal}")


@commands.command(rich_help_panel=options.AT_THE_RIG)
def simulate(
    out: Annotated[Path, typer.Option(help="The rig file to write.")] = Path("simulated-rig.toml"),
    bearing: Annotated[
        Path | None, typer.Option(help="The bearing file; by default the example of `init`.")
    ] = None,
    condition: Annotated[
        str,
        typer.Option(
            help="good, tight, loose, drag, misaligned, outer-defect, inner-defect or ball-defect."
        ),
    ] = "good",
    seed: Annotated[int, typer.Option(help="Which bearing of that condition.")] = 0,
    manual: Annotated[
        bool, typer.Option("--manual", help="No drive or loader: you type what a hand would do.")
    ] = False,
    controls: Annotated[
        bool, typer.Option("--controls", help="Take typed controls, such as faults.")
    ] = False,
    pty: Annotated[bool, typer.Option("--pty", help="Use pseudo-terminals (POSIX).")] = False,
    moment_sensor: Annotated[str, typer.Option(help="mark10, gsv8 or line-stream.")] = "mark10",
    load_sensor: Annotated[
        str, typer.Option(help="truevolt, laumas, gsv8 or line-stream.")
    ] = "truevolt",
    channel: Annotated[
        list[str] | None, typer.Option(help="Add speed, angle or temperature.")
    ] = None,
    rate_hz: Annotated[float, typer.Option(help="Samples a second; a gsv8 goes to 48000.")] = 200,
    max_load_n: Annotated[float, typer.Option(help="The load that the rig is sized for.")] = 5000,
    temperature_c: Annotated[
        float | None, typer.Option(help="The bearing's; by default 25, or mid-range of its file.")
    ] = None,
    radial_n: Annotated[float | None, typer.Option(help="A steady radial load.")] = None,
    plc: Annotated[bool, typer.Option("--plc", help="Put all of it behind OPC UA.")] = False,
    seconds: Annotated[float | None, typer.Option(help="End by itself after so long.")] = None,
    as_json: options.Json = False,
) -> None:
    """Serve a simulated rig until Ctrl-C, and write its rig file."""
    from daq.live.signals import stop_on_signals
    from daq.sim.controls import USAGE
    from frictionrig.api import instruments

    if seconds is not None and not seconds >= 0:
        raise InputError(f"--seconds is {seconds:g}. Give 0 or more.")
    stop = threading.Event()
    with (
        stop_on_signals(stop, pass_on=False),
        instruments.simulate(
            out=out,
            bearing=bearing,
            condition=condition,
            seed=seed,
            manual=manual,
            pty=pty,
            moment_sensor=moment_sensor,
            load_sensor=load_sensor,
            channels=channel or (),
            rate_hz=rate_hz,
            max_load_n=max_load_n,
            temperature_c=temperature_c,
            radial_n=radial_n,
            plc=plc,
        ) as simulation,
    ):
        emit(simulation, as_json, _show_simulation)
        if manual or controls:
            stderr.print(f"Type: {USAGE}.")
            threading.Thread(target=_take_controls, args=[simulation], daemon=True).start()
        end_s = time.monotonic() + (math.inf if seconds is None else seconds)
        # In short waits, since on Windows a long one hides Ctrl-C.
        while not stop.wait(0.1) and time.monotonic() < end_s:
            pass


def _take_controls(simulation: "Simulation") -> None:
    # Past the buffer, whose lock a waiting thread would still hold when Python ends.
    with contextlib.suppress(OSError), io.FileIO(sys.stdin.fileno(), closefd=False) as typed:
        for line in typed:
            try:
                simulation.control(line.decode(errors="replace"))
            except InputError as error:
                stderr.print(f"error: {error}")
            else:
                stderr.print("done")


def _show_simulation(simulation: "Simulation") -> None:
    print_simulated("RIG")
    stdout.print(f"Bearing: {simulation.bearing} ({simulation.condition}, seed {simulation.seed})")
    stdout.print(f"Rig file: {simulation.rig}")
    stdout.print("Give it as --rig in another terminal. Ctrl-C ends the simulator.")


def _show_checkup(checkup: "Checkup") -> None:
    stdout.print("Ports:" if checkup.ports else "No port was found on this PC.")
    for port in checkup.ports:
        stdout.print(f'  {port.key} = "{port.name}"  {port.description or ""}'.rstrip())
    for device in checkup.devices:
        stdout.print(f"\n{device.name}: ", style="bold", end="")
        stdout.print("FAILED" if device.error else "ok", style="red" if device.error else "green")
        serial = device.serial and f"serial {device.serial}"
        said = [device.model or device.driver, serial, device.connection]
        stdout.print(f"  {', '.join(filter(None, said))}")
        for warning in device.warnings:
            stdout.print(f"  Warning: {warning}", style="yellow")
    rows = [
        (
            channel.name,
            number(channel.mean),
            number(channel.noise, ".2g"),
            channel.unit or "-",
            number(device.rate_hz, ".1f"),
        )
        for device in checkup.devices
        for channel in device.channels
    ]
    if rows:
        stdout.print()
        print_table(("Channel", "Mean", "Noise (sd)", "Unit", "Rate, Hz"), rows)
    if checkup.findings:
        stdout.print()
    for finding in checkup.findings:
        stdout.print(finding.message)
    if checkup.log:
        stdout.print(f"\nRaw bytes: {checkup.log}")
