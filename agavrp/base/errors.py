"""The one error that means "the input is wrong", and how commands end on it."""

import difflib
import os
import sys
from collections.abc import Callable, Iterable
from typing import NoReturn


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause.

    Examples
    --------
    >>> try:
    ...     analysis.analyse(pd.DataFrame({"a": [1], "cost": [2]}), ["a"], goal="up")
    ... except agavrp.InputError as error:
    ...     print(error)
    goal is minimize or maximize, not 'up'
    """


def located(source: object, line: int | None, cause: str) -> InputError:
    return InputError(f"{source}, line {line}: {cause}" if line else f"{source}: {cause}")


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the choices."""
    names = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(str(word).casefold(), names, n=1)
    if close:
        return f"did you mean {names[close[0]]!r}?"
    return (
        "the choices are "
        + ", ".join(list(names.values())[:30])
        + (", ..." if len(names) > 30 else "")
    )


def run_command(main: Callable[[], int]) -> NoReturn:
    """Exit with the code that ``main`` returns, 2 on bad input, or 130 on Ctrl-C."""
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    try:
        code = main()
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        code = 2
    except OSError as error:
        print(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}",
            file=sys.stderr,
        )
        code = 2
    except KeyboardInterrupt as interrupt:
        print(str(interrupt) or "Interrupted.", file=sys.stderr)
        code = 130
    sys.exit(code)
