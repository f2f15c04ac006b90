"""Turn a function into a command: shared groups of options, and errors as exit status 2."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

import typer

from clkit.cli.console import fail

NOT_CONVERGED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def command(function: Callable[..., int]) -> Callable[..., None]:
    """A parameter whose type is a dataclass stands for that class's fields, each one an option.

    Two such classes may share a field, and the first one then describes it.
    """
    parameters: list[inspect.Parameter] = []
    bundles = {}
    shared: set[str] = set()
    for parameter in inspect.signature(function).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            fields = inspect.signature(parameter.annotation).parameters  # type: ignore[arg-type]
            bundles[parameter.name] = parameter.annotation, list(fields)
            parameters.extend(field for name, field in fields.items() if name not in shared)
            shared.update(fields)
        else:
            parameters.append(parameter)

    def run(**values: Any) -> None:
        try:
            for name, (bundle, fields) in bundles.items():
                values[name] = bundle(**{field: values[field] for field in fields})  # type: ignore[operator]
            status = function(**{name: value for name, value in values.items() if name not in shared})
        except BrokenPipeError:
            raise
        except (ValueError, OSError, ImportError, MemoryError) as error:
            fail(f"Out of memory. {error}" if isinstance(error, MemoryError) else str(error))
            status = BAD_INPUT
        except KeyboardInterrupt:
            fail("Interrupted.")
            status = INTERRUPTED
        raise typer.Exit(status)

    run.__name__, run.__doc__ = function.__name__, function.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])  # type: ignore[attr-defined]
    return run
