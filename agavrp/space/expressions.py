"""Expressions as trees: read from text, and written back. Nothing is ever run as code.

One parser (top-down, by the binding power of each operator) reads a study file's expressions and,
given another ``Grammar``, those of R. Length and nesting are limited, so that no text can exhaust
the stack.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from agavrp.base.errors import InputError

MAX_LENGTH = 10_000
MAX_NESTING = 50
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WORD = r"(?:[^\W\d]|\.)[\w.]*"
_TEXT = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)+`"""
_TOO_DEEP = f"it is nested deeper than the limit of {MAX_NESTING}"


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Value:
    value: Any


@dataclass(frozen=True)
class Call:
    """An operator or a function with its operands. A list is a call of ``list``."""

    operator: str
    operands: tuple["Expression", ...]
    depth: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        below = [operand.depth for operand in self.operands if isinstance(operand, Call)]
        object.__setattr__(self, "depth", 1 + max(below, default=0))
        if self.depth > MAX_NESTING:
            raise InputError(_TOO_DEEP)


Expression = Name | Value | Call


class Operator(NamedTuple):
    name: str  # in the tree
    power: int  # the higher binds first


class Grammar(NamedTuple):
    infix: Mapping[str, Operator]
    prefix: Mapping[str, Operator]
    constants: Mapping[str, Any]
    number: str = NUMBER


STUDY = Grammar(
    infix={
        sign: Operator(sign, power)
        for power, signs in {
            1: ["or"],
            2: ["and"],
            4: [*COMPARISONS, "in", "not in"],
            5: ["+", "-"],
            6: ["*", "/", "//", "%"],
            8: ["**"],
        }.items()
        for sign in signs
    },
    prefix={"not": Operator("not", 3), "-": Operator("negative", 7)},
    constants={"true": True, "false": False, "null": None}
    | {"True": True, "False": False, "None": None},
)
_INSTEAD = {"=": "==", "&": "and", "|": "or", "!": "not", "^": "**"}


class _Token(NamedTuple):
    kind: str  # number, text, word, sign or end
    text: str


def _tokens(text: str, grammar: Grammar) -> Iterator[_Token]:
    signs = [sign for sign in (*grammar.infix, *grammar.prefix, *"()[],") if not sign[0].isalpha()]
    any_sign = "|".join(map(re.escape, sorted(signs, key=len, reverse=True)))
    for found in re.finditer(
        rf"(?P<number>{grammar.number})|(?P<text>{_TEXT})|(?P<sign>{any_sign}|not\s+in\b)"
        rf"|(?P<word>{_WORD})|(?P<other>\S)",
        text,
    ):
        kind, token = str(found.lastgroup), found[0]
        if kind == "other" and token in "'\"`":
            raise InputError(f"a {token} is not closed")
        if kind == "other":
            known = _INSTEAD.get(token) in (*grammar.infix, *grammar.prefix)
            hint = f"; write {_INSTEAD[token]!r}" if known else ""
            raise InputError(f"{token!r} has no meaning here{hint}")
        if kind == "sign" or token in grammar.infix or token in grammar.prefix:
            yield _Token("sign", " ".join(token.split()))
        else:
            yield _Token(kind, token)
    yield _Token("end", "")


def _number(text: str) -> int | float:
    if not math.isfinite(float(text)):
        raise InputError(f"the number {text[:20]} is too large")
    return int(text.lstrip("0") or "0") if text.isdigit() else float(text)


def joined(operator: str, operands: list[Expression]) -> Expression:
    """``and`` or ``or`` of them all as one flat call, so that a long chain is not a deep one."""
    flat: list[Expression] = []
    for operand in operands:
        if isinstance(operand, Call) and operand.operator == operator:
            flat += operand.operands
        else:
            flat.append(operand)
    return flat[0] if len(flat) == 1 else Call(operator, tuple(flat))


class _Parser:
    def __init__(self, text: str, grammar: Grammar) -> None:
        self.grammar, self.tokens = grammar, _tokens(text, grammar)
        self.ahead = next(self.tokens)

    def take(self) -> _Token:
        taken, self.ahead = self.ahead, next(self.tokens, self.ahead)
        return taken

    def takes(self, sign: str) -> bool:
        return self.ahead == ("sign", sign) and bool(self.take())

    def unexpected(self, wanted: str) -> InputError:
        if self.ahead.kind == "end":
            return InputError(f"it ends where {wanted} should come")
        return InputError(f"{self.ahead.text[:40]!r} stands where {wanted} should come")

    def expression(self, above: int, depth: int) -> Expression:
        """As much as is held together by operators with a power ``above`` this."""
        if depth > MAX_NESTING:
            raise InputError(_TOO_DEEP)
        left, compared = self.operand(depth), None
        while (operator := self.grammar.infix.get(self.ahead.text)) and operator.power > above:
            self.take()
            from_the_right = operator.name == "**"
            right = self.expression(operator.power - from_the_right, depth + 1)
            if operator.name in ("and", "or"):
                left = joined(operator.name, [left, right])
            elif operator.name in COMPARISONS and compared:  # 1 < x < 3
                left = joined("and", [left, Call(operator.name, (compared, right))])
            else:
                left = Call(operator.name, (left, right))
            compared = right if operator.name in COMPARISONS else None
        return left

    def items(self, closing: str, depth: int) -> tuple[Expression, ...]:
        items = []
        while not self.takes(closing):
            items.append(self.expression(0, depth + 1))
            if not self.takes(",") and self.ahead != ("sign", closing):
                raise self.unexpected(repr(closing))
        return tuple(items)

    def operand(self, depth: int) -> Expression:
        if operator := self.grammar.prefix.get(self.ahead.text):
            self.take()
            inner = self.expression(operator.power, depth + 1)
            is_number = isinstance(inner, Value) and type(inner.value) in (int, float)
            if operator.name == "negative" and isinstance(inner, Value) and is_number:
                return Value(-inner.value)
            return Call(operator.name, (inner,))
        if self.takes("["):
            return Call("list", self.items("]", depth))
        if self.takes("("):
            items = self.items(")", depth)
            return items[0] if len(items) == 1 else Call("list", items)
        if self.ahead.kind in ("sign", "end"):
            raise self.unexpected("a name, a number or text")
        kind, text = self.take()
        if kind == "number":
            return Value(_number(text.removesuffix("L")))
        if kind == "text":
            inside = re.sub(r"""\\([\\'"`])""", r"\1", text[1:-1])
            return Name(inside) if text[0] == "`" else Value(inside)
        if self.takes("("):
            return Call(f"{text}()", self.items(")", depth))
        return Value(self.grammar.constants[text]) if text in self.grammar.constants else Name(text)


def parse(text: str, grammar: Grammar = STUDY) -> Expression:
    """Raises ``InputError`` with the cause. A function's operator ends in ``()``."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is longer than the limit of {MAX_LENGTH:,} characters")
    parser = _Parser(text, grammar)
    expression = parser.expression(0, 0)
    if parser.ahead.kind != "end":
        raise parser.unexpected("an operator")
    return expression


def names_in(expression: Expression | None) -> list[str]:
    if isinstance(expression, Call):
        return list(dict.fromkeys(name for part in expression.operands for name in names_in(part)))
    return [expression.name] if isinstance(expression, Name) else []


def _quoted(text: str, mark: str) -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark


def written(expression: Expression, above: int = 0) -> str:
    """As a study file has it; in brackets unless it binds with a power ``above`` this."""
    if isinstance(expression, Name):
        name = expression.name
        is_taken = name in (*STUDY.infix, *STUDY.prefix, *STUDY.constants)
        is_word = re.fullmatch(_WORD, name) and not re.match(NUMBER, name)
        return name if is_word and not is_taken else _quoted(name, "`")
    if isinstance(expression, Value):
        value = expression.value
        if isinstance(value, str):
            return _quoted(value, "'")
        text = "null" if value is None else str(value).lower()
        return f"({text})" if text[0] == "-" and above > STUDY.prefix["-"].power else text
    operator, operands = expression.operator, expression.operands
    if operator == "list" or operator.endswith("()"):
        inside = ", ".join(map(written, operands))
        return f"[{inside}]" if operator == "list" else f"{operator[:-2]}({inside})"
    if operator in ("not", "negative"):
        sign = "not " if operator == "not" else "-"
        power = STUDY.prefix[sign.strip()].power
        text = sign + written(operands[0], STUDY.prefix["-"].power)
    else:
        power = STUDY.infix[operator].power
        text = f" {operator} ".join(written(operand, power) for operand in operands)
    return text if power > above else f"({text})"
