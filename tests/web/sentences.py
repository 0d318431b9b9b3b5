"""The sentences that the product can make and the web view can show, taken from its source.

`python -m tests.web.sentences` prints those that sismoteca/web/sentences.toml lacks.
"""

import ast
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

import sismoteca
from sismoteca.ingest.audit.findings import Kind
from sismoteca.ingest.derive.records.findings import LIMITS, NOTES
from sismoteca.web.pages.reference import dictionary
from sismoteca.web.words import catalogue

PACKAGE = Path(sismoteca.__file__).parent

# Their strings are reasons, warnings, findings, evidence, or refusals of a form or an address.
SPEAKING = (
    "ingest/audit/*.py",
    "ingest/derive/records/*.py",
    "ingest/derive/events/preference.py",
    "ingest/derive/events/ruptures.py",
    "ingest/derive/sites/*.py",
    "ingest/corrections.py",
    "ingest/impossible.py",
    "ingest/review.py",
    "ingest/undoing.py",
    "ingest/waveforms.py",
    "analysis/models/idini.py",
    "analysis/models/model.py",
    "analysis/models/interface.py",
    "analysis/models/scenarios.py",
    "analysis/conversions/predictions.py",
    "analysis/conversions/conversion.py",
    "archive/ids.py",
    "api/review.py",
    "motion/joining.py",
    "motion/tectonics.py",
    "motion/processing/*.py",
    "web/app.py",
    "web/context.py",
    "web/filters.py",
    "web/drawing/*.py",
    "web/pages/*.py",
    "web/review/*.py",
)
_SILENT = ("recipe.py", "plots.py")
_MAKE_FLAGS = ("warns", "rejects", "waits_for", "Problem", "Finding")
_NOT_SHOWN = ("progress", "warning", "info", "ValueError", "FastAPI", "PlainTextResponse")
_SQL = re.compile(r"\b(SELECT|FROM|WHERE|JOIN|ANY|UPDATE|INSERT|DELETE|ORDER BY|AND|AS|IN|NULLS)\b")
# Commands, styles, headers, lists of columns, and citations.
_CODE = re.compile(
    r"sismoteca |(line|dots|band)\b|.*(coalesce|concat_ws)\(|.*-src |private,|attachment;|\["
    r"|\w+_\w+[,:] "
    r"|(?!.*\b(the|its|of|no|is)\b)[a-z0-9_ ]*_[a-z0-9_ ]*$|.* LIMIT "
    r"|(PSA|Vs)\W+\S* ?[a-z)]+$|[A-Z][\w&, ]+ \d{4}($|, Bull)"
    r"|(held back|cannot connect|true, false|Model \| None)$"
)
_PROSE = re.compile(r"[A-Za-z]{2}[:,;]? | [a-z]{2}")


def sentences() -> dict[str, str]:
    """The module of each, by its English with `{}` for its values."""
    return {text: name for name, tree in _modules() for text in _prose(tree)}


def flags() -> set[str]:
    calls = (n for _, tree in _modules() for n in ast.walk(tree) if isinstance(n, ast.Call))
    firsts = (
        call.args[0]
        for call in calls
        if call.args
        and any(re.search(rf"\b{name}\b", ast.unparse(call.func)) for name in _MAKE_FLAGS)
    )
    return {each.value for each in firsts if isinstance(each, ast.Constant)}


def _modules() -> Iterator[tuple[str, ast.AST]]:
    for pattern in SPEAKING:
        paths = sorted(PACKAGE.glob(pattern))
        assert paths, pattern
        for path in (each for each in paths if each.name not in _SILENT):
            yield str(path.relative_to(PACKAGE)), ast.parse(path.read_text("utf-8"))


def _prose(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return  # a docstring
    if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in _NOT_SHOWN:
        return
    children = list(ast.iter_child_nodes(node))
    text = node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
    if isinstance(node, ast.JoinedStr):
        text = "".join(e.value if isinstance(e, ast.Constant) else "{}" for e in node.values)
        children = [each.value for each in node.values if isinstance(each, ast.FormattedValue)]
    text = re.sub(r"(\{(:[^{}]*)?\})+", "{}", text).strip(" ;:,")
    if _PROSE.search(text) and not _SQL.search(text) and not _CODE.match(text):
        yield text
    for child in children:
        yield from _prose(child)


def untranslated() -> dict[str, str]:
    known = {*catalogue("sentences"), *catalogue("spanish")["text"]}
    missing = {text: module for text, module in sentences().items() if text not in known}
    meanings = (text for each in dictionary() for text in (each.meaning, *each.columns.values()))
    known |= catalogue("meanings").keys()
    missing |= {text: "for meanings.toml" for text in meanings if text not in known}
    codes = {*flags(), *NOTES, *LIMITS, *get_args(Kind)} - catalogue("spanish")["flags"].keys()
    return missing | dict.fromkeys(sorted(codes), "a flag, for spanish.toml")


if __name__ == "__main__":
    for english, origin in untranslated().items():
        print(f'{json.dumps(english, ensure_ascii=False)} = ""  # {origin}')
