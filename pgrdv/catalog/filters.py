"""The language of `--where`. It is parsed here, and never handed to Python.

test    := both ("or" both)*
both    := negated ("and" negated)*
negated := "not" negated | sum (comparison sum)* | sum ["not"] "in" "(" sum ("," sum)* ")"
sum     := arithmetic with + - * / % ** on numbers, 'text', columns, `odd columns`, f(sum), (test)
"""

import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.cells import numbers
from pgrdv.errors import CatalogError

_TOKEN = re.compile(
    r"""(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d][\w.]*|'[^']*'|"[^"]*"|`[^`]*`|[<>=!]=|\*\*|\S"""
)
_SYNONYMS = {"=": "==", "^": "**", "≤": "<=", "≥": ">=", "≠": "!="} | {
    spelling: word for word in ("and", "or", "not", "in") for spelling in (word.upper(), word.title())
}
_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "log10": np.log10,
    "sin": lambda degrees: np.sin(np.radians(degrees)),
    "cos": lambda degrees: np.cos(np.radians(degrees)),
}
_MAX_DEPTH = 40
_END = ""

Values = NDArray[Any]


def matches(expression: str, column: Callable[[str], Values], size: int) -> NDArray[np.bool_]:
    """Which of `size` rows pass the test. `column` gives the values under a name."""
    if not isinstance(expression, str):
        raise CatalogError(f'--where takes text such as "e < 0.1", not {type(expression).__name__}.')
    with np.errstate(all="ignore"):
        return np.broadcast_to(_Parser(expression, column).whole(), size)


class _Parser:
    """Recursive descent that works out each part's values as it goes."""

    def __init__(self, expression: str, column: Callable[[str], Values]) -> None:
        self.expression, self.column = expression, column
        self.tokens = [_END, *(_SYNONYMS.get(t, t) for t in reversed(_TOKEN.findall(expression)))]
        self.depth = 0

    def whole(self) -> Values:
        passed = self.test()
        if self.tokens[-1] != _END:
            self.unexpected()
        return self.truth(passed)

    def test(self) -> Values:
        passed = self.both()
        while self.accept("or"):
            passed = self.truth(passed) | self.truth(self.both())
        return passed

    def both(self) -> Values:
        passed = self.negated()
        while self.accept("and"):
            passed = self.truth(passed) & self.truth(self.negated())
        return passed

    def negated(self) -> Values:
        if self.accept("not"):
            return ~self.truth(self.nested(self.negated))
        left = self.sum()
        if self.accept("not"):
            self.expect("in")
            return ~self.member(left) & _present(left)
        if self.accept("in"):
            return self.member(left)
        passed = None
        while operator := self.accept(*_COMPARISONS):
            right = self.sum()
            link = self.compare(operator, left, right)
            passed, left = link if passed is None else passed & link, right
        return left if passed is None else passed

    def member(self, values: Values) -> Values:
        closer = {"(": ")", "[": "]"}[self.expect("(", "[")]
        passed = self.compare("==", values, self.sum())
        while self.accept(",") and self.tokens[-1] != closer:
            passed = passed | self.compare("==", values, self.sum())
        self.expect(closer)
        return passed

    def sum(self) -> Values:
        total = self.product()
        while operator := self.accept("+", "-"):
            total = _ARITHMETIC[operator](self.numbers(total), self.numbers(self.product()))
        return total

    def product(self) -> Values:
        total = self.power()
        while operator := self.accept("*", "/", "%"):
            total = _ARITHMETIC[operator](self.numbers(total), self.numbers(self.power()))
        return total

    def power(self) -> Values:
        if sign := self.accept("-", "+"):
            return _ARITHMETIC[sign](0.0, self.numbers(self.nested(self.power)))
        base = self.atom()
        return self.numbers(base) ** self.numbers(self.nested(self.power)) if self.accept("**") else base

    def atom(self) -> Values:
        if self.accept("("):
            inner = self.nested(self.test)
            self.expect(")")
            return inner
        token = self.tokens[-1]
        quoted = len(token) > 1 and token[0] in "'\"`"
        if not (quoted or re.match(r"\.?\w", token)) or token in ("and", "or", "not", "in"):
            self.unexpected()
        self.tokens.pop()
        if quoted:
            return self.named(token[1:-1]) if token[0] == "`" else np.asarray(token[1:-1])
        if token[0] in ".0123456789":
            return np.asarray(float(token))
        if self.tokens[-1] != "(":
            return self.named(token)
        if token.lower() not in _FUNCTIONS:
            self.refuse(f"there is no function {token!r}. There are {', '.join(_FUNCTIONS)}")
        return _FUNCTIONS[token.lower()](self.numbers(self.atom()))

    def named(self, name: str) -> Values:
        try:
            values = self.column(name)
        except CatalogError as error:
            raise CatalogError(f"--where {self.expression[:200]!r}: {error}") from None
        return values if values.dtype.kind in "Ub" else values.astype(float, copy=False)

    def compare(self, operator: str, left: Values, right: Values) -> Values:
        if left.dtype.kind == right.dtype.kind == "U":
            return _COMPARISONS[operator](np.strings.lower(left), np.strings.lower(right))
        left, right = self.numbers(left), self.numbers(right)
        return _COMPARISONS[operator](left, right) & _present(left) & _present(right)

    def numbers(self, values: Values) -> Values:
        if values.dtype.kind != "U":
            return values.astype(float, copy=False)
        # IDs are text, yet `id < 1000` has a plain meaning.
        found = numbers(values.ravel()).reshape(values.shape)
        if values.size and np.isnan(found).all():
            self.refuse("it uses text as a number. Compare text with quoted text, as in name == 'Ceres'")
        return found

    def truth(self, values: Values) -> Values:
        if values.dtype.kind != "b":
            self.refuse("a value stands where a test should. Compare it with something, as in e < 0.1")
        return values

    def nested(self, rule: Callable[[], Values]) -> Values:
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            self.refuse(f"it is nested more than {_MAX_DEPTH} deep. Write it more simply")
        values = rule()
        self.depth -= 1
        return values

    def accept(self, *tokens: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in tokens else ""

    def expect(self, *tokens: str) -> str:
        return self.accept(*tokens) or self.unexpected()

    def unexpected(self) -> NoReturn:
        token = self.tokens[-1]
        cause = f"{token[:40]!r} is out of place" if token else "it ends too soon"
        self.refuse(f"{cause}. Write tests joined by and, or, not, as in 2.2 < a < 3.2 and e < 0.15")

    def refuse(self, cause: str) -> NoReturn:
        raise CatalogError(f"--where {self.expression[:200]!r} cannot be read: {cause}.")


def _present(values: Values) -> Values:
    return np.asarray(True) if values.dtype.kind == "U" else values == values
