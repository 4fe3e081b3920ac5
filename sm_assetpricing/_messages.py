"""The warnings and errors, and the helpers that word them."""

from __future__ import annotations

import difflib
import importlib
import os
import sys
import warnings
from collections.abc import Collection, Iterable
from types import FrameType, ModuleType

from ._compat import public

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


@public
class DataWarning(UserWarning):
    """The input can be used, but it may well give a wrong result.

    Examples
    --------
    Turn every such warning into an error:

    >>> import warnings
    >>> from sm_assetpricing import DataWarning
    >>> warnings.simplefilter("error", DataWarning)
    """


class SingularError(ValueError):
    """The sample gives no result, though the same call may work on another."""


class SearchError(SingularError, RuntimeError):
    """A numerical search ended without finding what it looked for."""


def user_frame() -> tuple[FrameType, int]:
    """The nearest frame outside this package, and how far above the caller it is."""
    frame, height = sys._getframe(1), 0
    while frame.f_back is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE_FOLDER)
        or frame.f_globals.get("__name__")
        in ("functools", "collections.abc", "_collections_abc")
    ):
        frame, height = frame.f_back, height + 1
    return frame, height


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Issue a warning that points at the user's own line."""
    warnings.warn(message, category, stacklevel=user_frame()[1] + 1)


def warn_of(messages: Iterable[str]) -> None:
    """Issue a DataWarning for each message."""
    for message in messages:
        warn(message)


def listing(items: Iterable[object], *, limit: int = 6) -> str:
    """Names or dates as running text, cut to a length that can be read."""
    texts = [str(item).removesuffix(" 00:00:00") for item in items]
    if len(texts) > limit:
        return f"{', '.join(texts[:limit])} and {len(texts) - limit} more"
    return ", ".join(texts)


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as '1 factor' or '3 factors'."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def suggestion(wrong: object, choices: Iterable[object]) -> str:
    """A 'Did you mean' sentence with a leading space, or nothing."""
    spellings = {str(choice).lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(wrong).lower(), spellings, n=1)
    if close and isinstance(wrong, str):
        return f" Did you mean {spellings[close[0]]!r}?"
    return ""


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Raise ValueError for an option that is none of the allowed words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(
            f"Unknown {name} {value!r}.{suggestion(value, choices)} "
            f"Choose from: {', '.join(choices)}."
        )


def import_optional(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {library}, which could not be imported. Install the "
            f"'{extra}' extra, sm_assetpricing[{extra}], or run: pip install {library}"
        ) from error
