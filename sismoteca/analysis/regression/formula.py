"""Expands an lme4 formula into its response, fixed terms, offsets and random terms."""

from dataclasses import dataclass, field
from functools import lru_cache

from sismoteca.analysis.regression.expressions import names_in
from sismoteca.analysis.regression.syntax import Node, parse
from sismoteca.errors import SismotecaError

Term = tuple[Node, ...]  # the variables of one interaction
MAX_TERMS = 500


@dataclass
class Terms:
    """One side of a formula, or the left of a bar."""

    intercept: bool = True
    terms: list[Term] = field(default_factory=list)
    offsets: list[Node] = field(default_factory=list)
    bars: list[Node] = field(default_factory=list)

    @property
    def variables(self) -> list[Node]:
        return list(dict.fromkeys(variable for term in self.terms for variable in term))


@dataclass
class Formula:
    response: Node
    fixed: Terms
    random: list[tuple[Terms, Term]]  # correlated effects, and the variables that group them

    @property
    def variables(self) -> list[Node]:
        found = [self.response, *self.fixed.variables, *self.fixed.offsets]
        found += [variable for effects, _ in self.random for variable in effects.variables]
        return list(dict.fromkeys(found))


@lru_cache(maxsize=64)  # each period and each step of an examination asks for it
def read_formula(text: str) -> Formula:
    tree = parse(text)
    if not tree.is_operator("~") or tree.children[0].is_operator("~"):
        raise SismotecaError(f"a formula has one ~, as in log(pga) ~ mw + (1|event), not {text!r}")
    fixed = _read_terms(tree.children[1])
    random = []
    for bar in fixed.bars:
        effects = _read_terms(bar.children[0])
        if effects.bars or effects.offsets or not (effects.intercept or effects.terms):
            raise SismotecaError(f"({bar}) needs an intercept or slopes before its bar")
        blocks = [effects]
        if bar.value == "||":
            blocks = [Terms()] * effects.intercept + [Terms(False, [t]) for t in effects.terms]
        for group in _expand(bar.children[1]):
            nested = bar.children[1].is_operator("/")  # lme4 names a/b's inner group b:a
            random += [(block, group[::-1] if nested else group) for block in blocks]
    return Formula(tree.children[0], fixed, random)


def formula_columns(formula: str, part: str = "all") -> list[str]:
    """The columns that a formula reads: "all", or those of its "response", "fixed" or "groups"."""
    read = read_formula(formula)
    groups = [variable for _, group in read.random for variable in group]
    nodes = {
        "all": read.variables + groups,
        "response": [read.response],
        "fixed": read.fixed.variables + read.fixed.offsets,
        "groups": groups,
    }[part]
    return list(dict.fromkeys(name for node in nodes for name in names_in(node)))


def _read_terms(tree: Node) -> Terms:
    found = Terms()
    _collect(tree, found, adding=True)
    # R's order: main effects first, and within an interaction as the variables first appear.
    position = {variable: index for index, variable in enumerate(_leaves(tree)[::-1])}
    ordered = (tuple(sorted(term, key=lambda v: -position[v])) for term in found.terms)
    found.terms = sorted(dict.fromkeys(ordered), key=len)
    return found


def _leaves(node: Node) -> list[Node]:
    if node.kind in ("name", "call"):
        return [node]
    return [leaf for child in node.children for leaf in _leaves(child)]


def _collect(node: Node, found: Terms, adding: bool) -> None:
    if node.kind in ("binary", "unary") and node.value in ("+", "-"):
        for child in node.children[:-1]:
            _collect(child, found, adding)
        _collect(node.children[-1], found, adding == (node.value == "+"))
    elif node.kind == "number" and node.value in ("0", "1"):
        found.intercept = adding == (node.value == "1")
    elif adding and node.kind == "brackets" and node.children[0].is_operator("|", "||"):
        found.bars.append(node.children[0])
    elif adding and (node.kind, node.value) == ("call", "offset"):
        found.offsets.append(node)
    elif adding:
        found.terms += _expand(node)
    else:
        if (node.kind, node.value) != ("call", "offset") and _remove(found, _expand(node)):
            return
        # R passes over this in silence, and the user has a model without the term meant.
        raise SismotecaError(f"- {node} removes no term; for arithmetic use I() or offset(-...)")


def _remove(found: Terms, terms: list[Term]) -> bool:
    unwanted = [set(term) for term in terms]
    before = len(found.terms)
    found.terms = [term for term in found.terms if set(term) not in unwanted]
    return len(found.terms) < before


def _expand(node: Node) -> list[Term]:
    if node.kind == "name" or (node.kind == "call" and node.value != "offset"):
        return [(node,)]
    if node.kind == "brackets":
        return _expand(node.children[0])
    if node.is_operator("|", "||"):
        raise SismotecaError(f"a random term stands alone in brackets, as in + (1|event): {node}")
    if node.is_operator("^"):
        base, power = _expand(node.children[0]), node.children[1]
        if len(base) > 1 and power.kind == "number" and power.value.isdigit():
            terms = base
            for _ in range(min(int(power.value), len(base)) - 1):
                terms = _cross(terms, base)
            return terms
        # R would silently read mw^2 as mw.
        raise SismotecaError(f"for a power, write I({node})")
    if not node.is_operator("+", ":", "*", "/"):
        raise SismotecaError(f"{node} is not a term; put arithmetic inside I()")
    left, right = map(_expand, node.children)
    if node.value == "+":
        return left + right
    if node.value == "/":
        return left + _cross([tuple(variable for term in left for variable in term)], right)
    return (left + right if node.value == "*" else []) + _cross(left, right)


def _cross(left: list[Term], right: list[Term]) -> list[Term]:
    terms: dict[frozenset[Node], Term] = {}
    for a in left:
        for b in right:
            terms.setdefault(frozenset(a + b), tuple(dict.fromkeys(a + b)))
    if len(terms) > MAX_TERMS:
        raise SismotecaError(f"the formula expands to more than {MAX_TERMS} terms")
    return list(terms.values())
