"""What programs may rely on, a line each. `python -m tests.formats.interface` adds to it."""

import inspect
import tempfile
from pathlib import Path

import typer
from fastapi.routing import iter_route_contexts

import sismoteca
from sismoteca.cli.main import app
from sismoteca.web.app import create_app

PROMISED = Path(__file__).with_name("interface.txt")


def interface(archive):
    program = typer.main.get_command(app)
    return {*_commands(program, "sismoteca"), *_sql(archive), *_routes(archive), *_python()}


def _commands(command, path):
    yield f"command {path}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        if each in arguments:
            names = [f"argument {arguments.index(each)}" + " and more" * (each.nargs == -1)]
        else:
            value = "" if each.is_flag else " VALUE"
            names = [name + value for name in (*each.opts, *each.secondary_opts)]
        for name in names:
            yield f"command {path}: {name}"
        for choice in getattr(each.type_descriptor, "choices", None) or ():
            yield f"command {path}: {names[0]} = {choice}"
        if each.required:
            yield f"command {path}: needs {names[0]}"
    for name, part in getattr(command, "commands", {}).items():
        yield from _commands(part, f"{path} {name}")


def _sql(archive):
    return archive.sql(
        """SELECT format('view %s: %s %s %s', relname, attnum, attname, atttypid::regtype) AS line
            FROM pg_class JOIN pg_attribute ON attrelid = oid
            WHERE relkind = 'v' AND relnamespace = 'public'::regnamespace
            UNION SELECT format('function %s(%s) %s', proname, pg_get_function_arguments(oid),
                pg_get_function_result(oid))
            FROM pg_proc WHERE pronamespace = 'public'::regnamespace"""
    ).line


def _routes(archive):
    site = create_app(archive, secret="a secret that is long enough")
    for path, methods in site.openapi()["paths"].items():
        for method, operation in methods.items():
            yield f"route {method.upper()} {path}"
            for each in operation.get("parameters", ()):
                yield f"route {method.upper()} {path}: {each['name']}"
    for route in iter_route_contexts(site.routes):  # the pages, which OpenAPI leaves out
        yield from (f"route {method} {route.path}" for method in route.methods or ())


def _python():
    named = {name: getattr(sismoteca, name) for name in sismoteca.__all__}
    named |= {f"Archive.{n}": each for n, each in inspect.getmembers(sismoteca.Archive)}
    for name, each in named.items():
        if "._" in name:
            continue
        yield f"python {name}"
        parameters = inspect.signature(each).parameters if inspect.isfunction(each) else {}
        for position, parameter in enumerate(parameters.values()):
            if parameter.kind is parameter.VAR_KEYWORD:
                yield f"python {name}: other keywords"
                continue
            by_position = f" at {position}" * (parameter.kind is not parameter.KEYWORD_ONLY)
            yield f"python {name}: {parameter.name}{by_position}"
            if parameter.default is parameter.empty:
                yield f"python {name}: needs {parameter.name}"
            elif isinstance(parameter.default, bool | int | float | str):
                yield f"python {name}: {parameter.name} = {parameter.default!r}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sismoteca.init(Path(scratch, "a")) as empty:
        earlier = PROMISED.read_text("utf-8").splitlines() if PROMISED.exists() else []
        kept = {line for line in earlier if ": needs " not in line}
        PROMISED.write_text("\n".join([*sorted(kept | interface(empty)), ""]), "utf-8")
