"""What a release offered is still there: its modules, public names, commands and routes. Additions are welcome.

Run this file to record the installed release: `python tests/test_releases.py > tests/fixtures/releases/VERSION.json`.

| Section | Holds | Must stay |
|---|---|---|
| `modules` | The modules of each package | Each imports |
| `signatures` | The arguments of each function, class, method, command and route | See `broken` |
| `members` | The attributes of each class, and the choices of each option | Each is still among them |

An argument is `name` or `name=default`, and those after `*` have no position. A default may be retuned.
A new field of `Recipe` must be `kw_only`, or it would move those of `CharacterRecipe`, which follow.
"""

import argparse
import dataclasses
import inspect
import json
import pkgutil
import subprocess
import sys
from collections import defaultdict
from functools import reduce
from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest

import lattice_mt
from lattice_mt.cli import COMMANDS, main

RECORDS = sorted((Path(__file__).parent / "fixtures/releases").glob("*.json"))
# Beside `lattice_mt.__all__`, by the paths under which they were released:
DOCUMENTED = [
    "align.words:align_sentences",  # its options are those of `align`
    "align.words:apply_aligner",
    "align.words:train_aligner",
    "grammar.english:inflect_many",
    "grammar.korean:conjugate_many",
    "grammar.korean:korean_grammar",
    "grammar.korean:paradigm",
    "systems.bands:band_grids",
]
TAKEN = [  # by a recipe, or by `Lattice.from_arcs`
    "align.documents.pairing:Settings",
    "decode.options:Pruning",
    "fst.lattice:Arc",
    "phrases.counting:PhraseLimits",
    "systems.pivot.cascade:Method",
]
RETURNED = [  # only we make these, so their constructors are no promise, but the order of a tuple's fields is
    "align.words:Aligner",
    "align.words:Alignment",
    "grammar.korean:Paradigm",
    "grammar.korean:Reading",
    "grammar.machine:Grammar",
    "grammar.machine:Output",
    "grammar.machine:Result",
    "grammar.machine:Step",
    "grammar.mistakes:GrammarError",
    "metrics.scoring:Comparison",
    "metrics.scoring:Score",
    "systems.bands:BandGrids",
    "systems.translation:Segment",
    "systems.translation:Translation",
]


def arguments(function):
    found = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            found.append("*args=()" if one.kind is one.VAR_POSITIONAL else "**options={}")
        elif one.name != "self":
            found.append(one.name if one.default is one.empty else f"{one.name}={one.default!r}")
    return found


def python_entries():
    for path in [*lattice_mt.__all__, *DOCUMENTED, *TAKEN, *RETURNED]:
        module, _, name = path.rpartition(":")
        value = getattr(import_module(f"lattice_mt.{module}") if module else lattice_mt, name)
        if path not in RETURNED:
            yield "signatures", path, arguments(value.__call__ if inspect.ismodule(value) else value)
        elif issubclass(value, tuple):
            yield "signatures", path, [f"{field}=" for field in value._fields]
        if inspect.isclass(value):
            yield from class_entries(path, value)


def class_entries(path, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("lattice_mt")]
    names = {name for base in ours for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    public = sorted(name for name in names if not name.startswith("_") or name in ("__len__", "_repr_svg_"))
    yield "members", path, public
    for name in public:
        if inspect.isfunction(method := getattr(kind, name, None)) or inspect.ismethod(method):
            yield "signatures", f"{path}.{name}", arguments(method)


def parser_of(*words):
    stop = mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit)
    with stop as parse, pytest.raises(SystemExit):
        main(words)
    return parse.call_args.args[0]


def command_entries(command, parser):
    positional, flags = [], []
    for action in (action for action in parser._actions if action.dest != "help"):
        names = action.option_strings or [f"ARGUMENT{len(positional) + 1}"]
        is_required = action.required and action.nargs != "*"
        default = "" if is_required else "=" if action.default == argparse.SUPPRESS else f"={action.default!r}"
        if action.option_strings:
            flags += [name + ("" if action.nargs == 0 else " VALUE") + default for name in names]
        else:
            positional.append(names[0] + default)
        if action.choices:
            yield "members", f"{command} {names[-1]}", [str(choice) for choice in action.choices]
        if isinstance(action, argparse._SubParsersAction) and command != "lattice-mt":
            for name, subcommand in action.choices.items():
                yield from command_entries(f"{command} {name}", subcommand)
    yield "signatures", command, [*positional, "*", *flags]


def route_entries():
    from lattice_mt.inspector.server import create_app
    from lattice_mt.inspector.workspace import Workspace

    app = create_app(Workspace()).app
    api = app.openapi()
    yield "members", "inspector", [route.path or "/" for route in app.routes]
    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            route, query = f"{method.upper()} {path}", operation.get("parameters", [])
            fields = {one["name"]: one["schema"] for one in query}
            required = [one["name"] for one in query if one["required"]]
            if "requestBody" in operation:
                model = operation["requestBody"]["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
                fields |= api["components"]["schemas"][model]["properties"]
                required += api["components"]["schemas"][model].get("required", [])
            named = [name if name in required else f"{name}={one.get('default')!r}" for name, one in fields.items()]
            yield "signatures", route, ["*", *named]
            yield from (("members", f"{route} {name}", one["enum"]) for name, one in fields.items() if "enum" in one)


def describe():
    record = {"modules": defaultdict(list), "signatures": {}, "members": {}}
    for module in pkgutil.walk_packages(lattice_mt.__path__, "lattice_mt."):
        package, _, name = module.name.rpartition(".")
        if name != "__main__":
            record["modules"][package].append(name)
    entries = [*python_entries(), *command_entries("lattice-mt", parser_of())]
    entries += [entry for name in COMMANDS for entry in command_entries(f"lattice-mt {name}", parser_of(name))]
    for section, name, items in [*entries, *route_entries()]:
        record[section][name] = items
    return record


def broken(old, new):
    """How a call that fitted the arguments `old` could fail with `new`."""

    def read(arguments):
        """Each argument's position, or None; and the names of those that are required."""
        places, named_only = {}, False
        for at, argument in enumerate(arguments):
            named_only = named_only or argument.startswith("*")
            if argument != "*":
                places[argument.partition("=")[0]] = None if named_only else at
        return places, {argument for argument in arguments if argument != "*" and "=" not in argument}

    (old_places, old_required), (places, required) = read(old), read(new)
    faults = [f"{name} is gone" for name in old_places if name not in places]
    faults += [f"{name} has moved" for name, at in old_places.items() if at is not None and places.get(name, at) != at]
    return faults + [f"{name} is now required" for name in sorted(required - old_required)]


def faults_of(old, new):
    for section in ("signatures", "members"):
        for name, items in old[section].items():
            if name not in new[section]:
                yield f"{name} is gone"
            elif section == "signatures":
                yield from (f"{name}: {fault}" for fault in broken(items, new[section][name]))
            else:
                yield from (f"{name}: {item} is gone" for item in items if item not in new[section][name])


@pytest.fixture(params=RECORDS, ids=lambda file: file.stem)
def release(request):
    return json.loads(request.param.read_bytes())


def test_the_first_release_is_on_record():
    assert "0.1.0" in [file.stem for file in RECORDS]


def test_every_name_command_and_route_still_takes_its_arguments(release):
    assert list(faults_of(release, describe())) == []


def test_every_module_path_still_imports(release):
    for path in (f"{package}.{name}" for package, names in release["modules"].items() for name in names):
        assert import_module(path) is reduce(getattr, path.split(".")[1:], lattice_mt), path


@pytest.mark.parametrize("module", sorted({path.partition(":")[0] for path in DOCUMENTED}))
def test_a_documented_name_is_reached_by_the_first_import_of_a_program(module):
    names = [path.partition(":")[2] for path in DOCUMENTED if path.startswith(f"{module}:")]
    program = f"from lattice_mt.{module} import {', '.join(names)}\nimport lattice_mt.{module}\n"
    program += "".join(f"print(lattice_mt.{module}.{name}.__name__)\n" for name in names)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == names, done.stderr


@pytest.mark.parametrize(
    ("changed", "faults"),
    [
        (lambda text, count=5, more=0, *, fast=False, up=False: 0, []),
        (lambda text="", count=10, up=False: 0, []),
        (lambda text, count=10: 0, ["up is gone"]),
        (lambda line, count=10, *, up=False: 0, ["text is gone", "line is now required"]),
        (lambda text, more=0, count=10, *, up=False: 0, ["count has moved"]),
        (lambda text, *, count=10, up=False: 0, ["count has moved"]),
        (lambda text, count, *, up=False: 0, ["count is now required"]),
        (lambda text, count=10, *, up=False, fast: 0, ["fast is now required"]),
    ],
)
def test_only_additions_pass(changed, faults):
    assert broken(arguments(lambda text, count=10, *, up=False: 0), arguments(changed)) == faults


def test_a_lost_command_or_choice_is_named():
    old = {"signatures": {"draw": ["*"]}, "members": {"--model": ["hmm", "ibm1"]}}
    new = {"signatures": {}, "members": {"--model": ["hmm", "joint"]}}
    assert list(faults_of(old, new)) == ["draw is gone", "--model: ibm1 is gone"]


if __name__ == "__main__":
    sections = [
        f'"{section}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(items, ensure_ascii=False)}' for name, items in entries.items())
        + "\n}"
        for section, entries in describe().items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
