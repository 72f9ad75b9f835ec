"""Everything that a program can depend on, as names under the thing that has them."""

import dataclasses
import importlib
import inspect
import json
import os
import re
import threading
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from unittest import mock
from urllib.request import urlopen

import typer
from pyvisa_py.tcpip import TCPIPInstrSession

import frictionrig
from frictionrig.cli.main import app
from tests.first_release.answers import PAIR, ask, leaves

FOR_DRIVERS = {
    "daq.devices": "Block Gap Identity Device Sensor Drive DriveState Loader",
    "daq.drivers.settings": "SensorSettings DriveSettings LoaderSettings SerialSettings",
    "daq.errors": "LinkError RigError",
    "daq.transports.serial_link": "SerialLink",
}


def signatures():
    found = {"frictionrig": set(frictionrig.__all__)}
    things = {name: getattr(frictionrig, name) for name in frictionrig.__all__}
    for module, names in FOR_DRIVERS.items():
        for name in names.split():
            things[f"{module}.{name}"] = getattr(importlib.import_module(module), name)
    for name, thing in things.items():
        if inspect.isfunction(thing):
            found[name] = _arguments(thing)
        elif inspect.isclass(thing):
            found |= _members(name, thing)
    return found


def _members(name, kind):
    if issubclass(kind, Exception):
        return {name: {f"is a {base.__name__}" for base in kind.__mro__}}
    if hasattr(kind, "model_fields"):
        return {name: {f"{key}={field.default!r}" for key, field in kind.model_fields.items()}}
    methods = inspect.getmembers(kind, inspect.isfunction)
    return {
        f"{name}.{each}": _arguments(method)
        for each, method in methods
        if not each.startswith("_") or (each == "__init__" and method.__name__ == each)
    }


def _arguments(function):
    """How each argument may be given, so that a freer signature is a superset."""
    found = set()
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            found.add(f"{place}:{each.name}")
        if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD):
            found.add(each.name)
        if each.default is not each.empty:
            found.add(f"{each.name}={each.default!r}")
        elif each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            found.add(f"needs {each.name}")
    return found


def flags(command=None, name="frictionrig"):
    command = command or typer.main.get_command(app)
    found = {name: set()}
    places = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        for spelling in [f"<{places.index(each)}>"] if each in places else each.opts:
            switch = getattr(each, "is_flag", False)
            found[name].add(spelling if switch else f"{spelling} VALUE")
            if each.multiple or each.nargs == -1:
                found[name].add(f"{spelling} repeats")
            if each.required:
                found[name].add(f"needs {spelling}")
            elif each.default is not None and not switch:
                found[name].add(f"{spelling}={each.default}")
    for word, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{name} {word}")
    return found


def json_keys(answers):
    """The keys of these answers, by command."""
    found = defaultdict(set)
    for command, answer in answers.items():
        name = re.match(r"(doe )?\w+", command)[0]
        for path, _ in leaves(answer):
            steps = re.sub(r"\[\d+\]", "", path).split(".")
            for depth, key in enumerate(steps):
                found[".".join([name, *steps[:depth]])].add(key)
    return found


def routes(url):
    with urlopen(f"{url}/openapi.json") as reply:
        spec = json.load(reply)

    def keys(schema, path, body=False):
        if "$ref" in schema:
            schema = spec["components"]["schemas"][schema["$ref"].rsplit("/", 1)[1]]
        for inner in [*schema.get("anyOf", []), *filter(None, [schema.get("items")])]:
            yield from keys(inner, path, body)
        for key, inner in schema.get("properties", {}).items():
            yield f"{path}.{key}"
            if body and key in schema.get("required", ()):
                yield f"needs {path}.{key}"
            yield from keys(inner, f"{path}.{key}", body)

    def schema_of(part):
        return part.get("content", {}).get("application/json", {}).get("schema", {})

    found = {}
    for path, methods in spec["paths"].items():
        for method, route in methods.items():
            names = set(keys(schema_of(route.get("requestBody", {})), "body", body=True))
            for each in route.get("parameters", []):
                if each["in"] == "query":
                    names |= {f"?{each['name']}", *[f"needs ?{each['name']}"] * each["required"]}
            for status, reply in route["responses"].items():
                if status.startswith("2"):
                    names |= {status, *keys(schema_of(reply), status)}
            found[f"{method.upper()} {re.sub(r'{.*?}', '{}', path)}"] = names
    return found


def attributes(results):
    """The public attributes of these results, and of what they show in their JSON."""
    found = defaultdict(set)

    def visit(value, shown, path):
        if isinstance(value, list | tuple) and isinstance(shown, list):
            for item, shown_item in zip(value, shown, strict=True):
                visit(item, shown_item, path)
        elif isinstance(shown, dict) and not isinstance(value, Mapping):
            found[path] |= {name for name in dir(value) if not name.startswith("_")}
            for key in shown:
                visit(getattr(value, key, None), shown[key], f"{path}.{key}")

    for name, result in results:
        visit(result, getattr(result, "to_dict", lambda r=result: dataclasses.asdict(r))(), name)
    return found


def desk_results():
    """A result of each function that needs no rig."""
    bearing = {"bearing": "bearing.toml"}
    film = {"viscosity_pa_s": 0.01, "clearance_um": 180, "roller_load_n": 400, "flow_m_s": 0.05}
    for name, arguments, options in [
        ("init", ["newer"], {}),
        ("compare", ["lot/L2.h5"], {"bearing": "fitted.toml", "overlay": ["traction"]}),
        ("compare", ["examples/points.csv"], {"bearing": PAIR}),
        ("overlay", ["runs/good.h5"], {"plot": "overlay.svg"}),
        ("inspect", ["runs/aborted.h5"], {}),
        ("import_table", ["examples/points.csv"], {"out": "newer/12.h5"}),
        ("export", ["runs/good.h5"], {}),
        ("verify", ["runs"], {}),
        ("recover", ["crashed"], {}),
        ("reanalyze", ["lot"], {"jobs": 1}),
        ("plan", [], {"lot_size": 1000, "aql": 1.0}),
        ("batch", ["lot"], {"lot": "24-117", "lot_size": 3}),
        ("batch", ["examples/lot.csv"], bearing),
        ("calibrate", ["cell.csv"], {"reference": "Load", "reading": "Output"}),
        ("tare", ["tare.csv"], {}),
        ("fit", [["examples/references.csv", "runs/aborted.h5"]], bearing | {"skip_invalid": True}),
        ("predict", [PAIR], {"loads_n": [20000]}),
        ("preload", [PAIR], {"moment_nmm": 350}),
        ("loads", [PAIR], {"radial_n": 60000, "rpm": 132, "sweep": True}),
        ("angle", ["examples/clearances.csv"], {"class_edges_deg": [23]}),
        ("angle", [], {"bearing": "examples/swashplate.toml", "wanted_deg": (38, 42)}),
        ("wedge", ["examples/oil-wedge.toml"], {}),
        ("film", [], film | {"speed_m_s": 15, "size_ratio": 2.329}),
        ("doe_plan", [{"load_n": (500, 2000), "speed_rpm": (10, 60)}], {}),
        ("doe_fit", ["examples/factorial.csv"], {}),
    ]:
        yield name, getattr(frictionrig, name)(*arguments, **options)


class _Watcher(frictionrig.Observer):
    """Keeps what it is told, and stops the test at its first point."""

    def __init__(self):
        self.told, self.stop = [], threading.Event()

    def progress(self, progress):
        self.told.append(("Observer.progress", progress))

    def instruments(self, states):
        self.told += [("Observer.instruments", state) for state in states.values()]

    def point(self, point):
        self.told.append(("Observer.point", point))
        self.stop.set()


def rig_surface():
    """The routes, and the keys and attributes of all that needs a rig, on the simulated one."""
    watcher = _Watcher()
    with (
        # No test may really search the network.
        mock.patch.dict(os.environ, PYVISA_LIBRARY="@py"),
        mock.patch.object(TCPIPInstrSession, "list_resources", return_value=["TCPIP::x::INSTR"]),
        frictionrig.simulate(out="now.toml", rate_hz=100) as simulation,
    ):
        checkup = frictionrig.doctor(rig="now.toml", seconds=0.2, network=True)
        watcher.told += [("doctor", checkup), ("simulate", simulation)]
        answers = {
            command: ask(command)
            for command in (
                "doctor --rig now.toml --seconds 0.2 --network",
                "record --rig now.toml --seconds 0.2 --out noise.h5",
                "run --rig now.toml --bearing bearing.toml --procedure steps.toml --serial N1",
                "simulate --out other.toml --seconds 0.1",
            )
        }
        recording = frictionrig.record(rig="now.toml", seconds=0.2, out="more-noise.h5")
    demo = frictionrig.demo(observer=watcher, stop=watcher.stop)
    with frictionrig.serve(simulated=True, port=0, data=Path("served")) as service:
        served = routes(service.url)
    # These two commands print what their functions return, and take long or never end.
    answers |= {"demo": demo.to_dict(), "serve": service.to_dict()}
    results = [*watcher.told, ("record", recording), ("demo", demo), ("serve", service)]
    return {"routes": served, "rig keys": json_keys(answers), "rig results": attributes(results)}
