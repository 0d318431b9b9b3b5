"""The part of R's grammar that formulas use, read into a tree. Nothing here runs code."""

import re
from dataclasses import dataclass
from functools import lru_cache

from sismoteca.errors import SismotecaError

NAME = r"(?:[^\W\d]|\.(?!\d))[\w.]*"
TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>{NAME})|`(?P<quoted>[^`]+)`
    |(?P<text>"[^"]*"|'[^']*')|(?P<symbol>\*\*|\|\||%in%|[<>=!]=|[-+*/^:~|&!<>=(),]))""",
    re.VERBOSE,
)
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
# R's precedence (?Syntax), which is not Python's: `a > 1 & b > 2` needs no brackets.
BINARY = {"~": 1, "=": 2, "|": 3, "||": 3, "&": 4, **dict.fromkeys(COMPARISONS, 6)}
BINARY |= {"+": 7, "-": 7, "*": 8, "/": 8, "%in%": 9, ":": 10, "^": 12}
UNARY = {"!": 5, "-": 11, "+": 11}
MAX_DEPTH = 150  # keeps every walk of the tree within Python's recursion limit


@dataclass(frozen=True)
class Node:
    kind: str  # number, text, name, call, brackets, unary or binary
    value: str
    children: tuple["Node", ...] = ()

    def is_operator(self, *symbols: str) -> bool:
        return self.kind == "binary" and self.value in symbols

    def __str__(self) -> str:
        """As R prints it, which is how lme4 names a coefficient."""
        parts = [str(child) for child in self.children]
        match self.kind:
            case "name":
                return self.value if re.fullmatch(NAME, self.value) else f"`{self.value}`"
            case "text":
                return f"'{self.value}'" if '"' in self.value else f'"{self.value}"'
            case "call":
                return f"{self.value}({', '.join(parts)})"
            case "brackets":
                return f"({parts[0]})"
            case "unary":
                return self.value + parts[0]
            case "binary":
                return (self.value if self.value in "/^:" else f" {self.value} ").join(parts)
        return self.value


@lru_cache(maxsize=256)
def parse(text: str) -> Node:
    reader = _Reader(text)
    tree = reader.expression(0, 0)
    if reader.tokens:
        raise reader.error(f"{reader.tokens[-1][1]!r} is out of place")
    return tree


class _Reader:
    """Precedence climbing over a stack of (kind, text) tokens."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        self.tokens: list[tuple[str, str]] = []
        at = 0
        while at < len(self.text):
            if not (found := TOKEN.match(self.text, at)):
                raise self.error(f"{self.text[at:].lstrip()[0]!r} is not allowed")
            kind = str(found.lastgroup)
            self.tokens.append((kind, "^" if found[0].strip() == "**" else found[kind]))
            at = found.end()
        self.tokens.reverse()

    def error(self, cause: str) -> SismotecaError:
        return SismotecaError(f"cannot read the formula {self.text[:200]!r}: {cause}")

    def next_symbol(self) -> str:
        return self.tokens[-1][1] if self.tokens and self.tokens[-1][0] == "symbol" else ""

    def accept(self, symbol: str) -> bool:
        if found := self.next_symbol() == symbol:
            self.tokens.pop()
        return found

    def close(self) -> None:
        if not self.accept(")"):
            where = f" before {self.tokens[-1][1]!r}" if self.tokens else ""
            raise self.error(f"a closing bracket or an operator is missing{where}")

    def expression(self, floor: int, depth: int) -> Node:
        left = self.operand(depth + 1)
        while BINARY.get(symbol := self.next_symbol(), 0) > floor:
            self.tokens.pop()
            depth += 1
            right = self.expression(BINARY[symbol] - (symbol == "^"), depth)  # 2^3^2 is 2^9
            left = Node("binary", symbol, (left, right))
        return left

    def operand(self, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise self.error("it is too long or too deeply nested")
        if not self.tokens:
            raise self.error("it ends too soon")
        kind, value = self.tokens.pop()
        if kind == "number":
            return Node("number", f"{float(value):.15g}")
        if kind == "text":
            return Node("text", value[1:-1])
        if kind == "name" and self.accept("("):
            arguments = [self.expression(0, depth)]
            while self.accept(","):
                arguments.append(self.expression(0, depth))
            self.close()
            return Node("call", value, tuple(arguments))
        if kind != "symbol":
            return Node("name", value)
        if value in UNARY:
            return Node("unary", value, (self.expression(UNARY[value], depth),))
        if value != "(":
            raise self.error(f"{value!r} is out of place")
        inside = self.expression(0, depth)
        self.close()
        return Node("brackets", "", (inside,))
