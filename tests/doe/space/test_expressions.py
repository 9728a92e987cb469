import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agavrp import InputError
from agavrp.space.checking import Checker
from agavrp.space.conditions import compiled
from agavrp.space.expressions import Call, Name, Value, parse, written
from agavrp.space.factors import Factor, RangeSpec

FACTORS = [
    Factor("a", span=RangeSpec(low=-9, high=9)),
    Factor("b", (0, 1, 2, 3)),
    Factor("mode", ("x", "it's", None)),
    Factor("var-decay", (True, False)),
]


def holds(text, **setting):
    expression = parse(text)
    Checker(FACTORS, {"size": 10}).condition(expression)
    return bool(compiled(expression, {"size": 10})(setting))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + b * 2 == 8", True),
        ("-a ** 2 == -4 and 2 ** b ** 2 == 512 and 2 ** -1 == .5", True),
        ("b - a - 1 == 0 and 7 // a == 3 and 7 % a == 1", True),
        ("a == 2 or b == 0 and a == 5", True),
        ("not a == 2 or b == 3", True),
        ("1 < a < b <= 3", True),
        ("1 < b < a", False),
        ("0.1 + 0.2 == 0.3", True),
        ("a / 0 > 1e300", True),
        ("9 ** 9 ** 9 ** 9 > 1 or sqrt(-a) < 1", False),
        ("mode in ['x', null] and b not in (0, 1)", True),
        ('mode == "it\'s"', False),
        ("max(a, b, 1) * size == 30", True),
        ("`var-decay`", True),
    ],
)
def test_what_an_expression_comes_to(text, expected):
    assert holds(text, a=2, b=3, mode="x", **{"var-decay": True}) is expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a > 0", False),
        ("a != 1", False),
        ("not a > 0", False),
        ("a not in [1]", False),
        ("a + 1 > 0 or b == 3", True),
        ("not (a > 0 and b == 0)", True),
        ("not active(a) and active(b)", True),
    ],
)
def test_nothing_is_true_of_an_inactive_factor(text, expected):
    assert holds(text, b=3) is expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = 1", "write '=='"),
        ("a > 1 && b > 1", "write 'and'"),
        ("(a > 1", r"ends where '\)'"),
        ("a >", "ends where a name"),
        ("a 1", "'1' stands where an operator"),
        ("mode == 'x", "not closed"),
        ("mod == 'x'", "did you mean 'mode'"),
        ("mode == x", "write 'x' in quotes"),
        ("var-decay == true", "`var-decay` in backquotes"),
        ("mode == 'y'", "'y' is not a level of mode"),
        ("b == '1'", "mind the quotes"),
        ("mode > 1", "mode is not a number"),
        ("a + 1", "not true or false"),
        ("b == 1 or 'x'", "not true or false"),
        ("a > 1e999", "too large"),
        ("__import__('os')", "not a function here"),
        ("a.__class__ == 1", "not a factor"),
        ("(" * 51 + "a > 1" + ")" * 51, "limit of 50"),
        ("not " * 2000 + "a > 1", "limit of 50"),
        ("a" + " + 1" * 2000 + " > 1", "limit of 50"),
        ("a > 1 or " * 2000 + "a > 1", "limit of 10,000"),
    ],
    ids=lambda value: value[:25],
)
def test_a_mistake_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        holds(text)


def test_a_long_chain_of_alternatives_is_not_nesting():
    assert holds(" or ".join(f"a == {number}" for number in range(500)), a=499)


def pairs(signs, parts):
    return st.builds(lambda sign, *two: Call(sign, two), st.sampled_from(signs), parts, parts)


SUMS = st.recursive(
    st.sampled_from([Name("a"), Name("b")]) | st.integers(-9, 9).map(Value),
    lambda parts: pairs(["+", "-", "*"], parts),
    max_leaves=5,
)
CONDITIONS = st.recursive(
    pairs(["<", "<=", "==", "!="], SUMS),
    lambda parts: pairs(["and", "or"], parts) | parts.map(lambda part: Call("not", (part,))),
    max_leaves=4,
)


@given(CONDITIONS, st.integers(-9, 9), st.integers(0, 3))
def test_written_and_read_again_it_agrees_with_python(tree, a, b):
    text, setting = written(tree), {"a": a, "b": b}
    assert compiled(parse(text), {})(setting) == compiled(tree, {})(setting) == eval(text, setting)


@given(st.text(min_size=1).filter(lambda text: "\n" not in text))
def test_any_name_and_any_text_can_be_written(text):
    tree = Call("==", (Name(text), Value(text)))
    assert parse(written(tree)) == tree


PIECES = "a b mode size 1 0 .5 'x' ( ) [ ] , == < in not and or - / ** % min( active( null ` \\ é"


@given(st.lists(st.lists(st.sampled_from(PIECES.split()), max_size=7), min_size=20, max_size=20))
def test_any_text_is_a_condition_or_an_input_error(texts):
    for pieces in texts:
        with contextlib.suppress(InputError):
            assert holds(" ".join(pieces), a=0, mode=None) in (True, False)
