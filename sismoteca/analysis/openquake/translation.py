"""A fit's form as NumPy expressions, built from its parsed tree and never from its text.

The names that the expressions use are defined in `templates/gsim.py.jinja`.
"""

from collections.abc import Collection, Mapping
from itertools import product

from sismoteca.analysis.regression.design import INTERCEPT
from sismoteca.analysis.regression.expressions import ARITHMETIC, CONSTANTS, ELEMENTARY, ORDERINGS
from sismoteca.analysis.regression.formula import Terms
from sismoteca.analysis.regression.syntax import Node
from sismoteca.errors import SismotecaError

_PASSING = ("I", "factor", "as.factor", "relevel")  # which change no value
_OPERATORS = {
    **{symbol: f"({{}} {symbol} {{}})" for symbol in ARITHMETIC},
    "^": "np.power({}, {})",
    **{symbol: f"(1.0 * ({{}} {symbol} {{}}))" for symbol in ORDERINGS},
    "==": "_same({}, {})",
    "!=": "(1.0 - _same({}, {}))",
    "&": "(1.0 * np.logical_and({}, {}))",
    "|": "(1.0 * np.logical_or({}, {}))",
}


def python_of(node: Node, coefficients: Collection[str] = ()) -> str:
    """A column is x[name] and a coefficient k[name]. True is 1.0, so that truths add as in R."""
    children = [each.children[1] if each.is_operator("=") else each for each in node.children]
    if node.is_operator("%in%"):
        value, right = children
        options = right.children if (right.kind, right.value) == ("call", "c") else (right,)
        listed = ", ".join(python_of(each, coefficients) for each in options)
        return f"_same({python_of(value, coefficients)}, {listed})"
    parts = [python_of(each, coefficients) for each in children]
    match node.kind, node.value:
        case "number", digits:
            return repr(float(digits))
        case "text", text:
            return repr(text)
        case "name", name if name in CONSTANTS:
            return f"float({str(CONSTANTS[name])!r})"
        case "name", name:
            return f"{'k' if name in coefficients else 'x'}[{name!r}]"
        case "brackets", _:
            return parts[0]
        case "unary", sign:
            return f"_same({parts[0]}, 0.0)" if sign == "!" else f"({sign}{parts[0]})"
        case "binary", symbol if symbol in _OPERATORS:
            return _OPERATORS[symbol].format(*parts)
        case "call", name if name in _PASSING:
            return parts[0]
        case "call", "log" if len(parts) == 2:
            return "(np.log({}) / np.log({}))".format(*parts)
        case "call", name if name in ELEMENTARY:
            return f"np.{ELEMENTARY[name].__name__}({parts[0]})"
        case "call", "pmin" | "pmax":
            return f"reduce(np.{node.value[1:]}imum, [{', '.join(parts)}])"
        case "call", "ifelse":
            return f"np.where({', '.join(parts)})"
        case "call", "is.na":
            return f"(1.0 * ({parts[0]} != {parts[0]}))"
    raise SismotecaError(f"{node} cannot be written for OpenQuake")


def columns_of(terms: Terms, levels: Mapping[str, list[str]]) -> dict[str, str]:
    """Every column that the design may have, by the name of its coefficient."""
    found = {INTERCEPT: "1.0"} if terms.intercept else {}
    for term in terms.terms:
        choices = [
            [
                (f"{each}{level}", f"_same({python_of(each)}, {level!r})")
                for level in levels[str(each)]
            ]
            if str(each) in levels
            else [(str(each), python_of(each))]
            for each in term
        ]
        for parts in product(*choices):
            found[":".join(name for name, _ in parts)] = " * ".join(text for _, text in parts)
    return found
