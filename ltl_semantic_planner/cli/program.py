"""Runs a command, and turns every way it can end into a message and an exit status."""

import contextlib
import importlib
import os
import sys
from collections.abc import Sequence

from ltl_semantic_planner.cli.arguments import build_parser
from ltl_semantic_planner.cli.output import note, say_json
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.plan import Plan, Status

_BAD_INPUT = 2
_INTERNAL_ERROR = 3
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run `ltl-plan` and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        status = _run(words)
        if sys.stdout:
            sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        # Python flushes again at exit, and would report the same fault.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        with contextlib.suppress(OSError):
            note(f"cannot write the output: {error.strerror}")
        return _BAD_INPUT


def _run(words: list[str]) -> int:
    try:
        arguments = build_parser().parse_args(words or ["--help"])
        # Imported by name, so that each command loads only the libraries that it needs.
        command = importlib.import_module(f"{__package__}.commands.{arguments.command}")
        return int(command.run(arguments))
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except BrokenPipeError:
        raise
    except TaskError as error:
        return _fail(words, "invalid_task", str(error), _BAD_INPUT)
    except InputError as error:
        return _fail(words, "invalid_input", str(error), _BAD_INPUT)
    except MemoryError:
        return _fail(words, "invalid_input", "the problem does not fit in memory", _BAD_INPUT)
    except KeyboardInterrupt:
        return _fail(words, "interrupted", "stopped by Ctrl-C", _INTERRUPTED)
    except Exception as error:
        if _was_interrupted(error):
            return _fail(words, "interrupted", "stopped by Ctrl-C", _INTERRUPTED)
        if os.environ.get("LTL_PLAN_TRACEBACK"):
            raise
        message = f"{type(error).__name__}: {error} (set LTL_PLAN_TRACEBACK=1 to see where)"
        return _fail(words, "internal_error", message, _INTERNAL_ERROR)


def _was_interrupted(error: BaseException | None) -> bool:
    """Compiled code reports Ctrl-C as the cause of another error."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _fail(words: list[str], status: str, message: str, exit_status: int) -> int:
    if "--json" not in words:
        note(f"{status}: {message}")
        return exit_status
    result: dict[str, object] = {"status": status, "message": message}
    if words[0] not in ("verify", "report"):
        result = Plan(status=Status.INVALID_INPUT).to_dict() | result  # the same fields, empty
    say_json(result)
    return exit_status
