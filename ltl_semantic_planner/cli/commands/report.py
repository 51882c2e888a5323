"""`ltl-plan report`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from ltl_semantic_planner.cli.commands.verify import fault_lines
from ltl_semantic_planner.cli.output import say, say_json
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.records.record import Event, Record, read_record
from ltl_semantic_planner.verify import Verification

_SAMPLES = 1000


def run(arguments: argparse.Namespace) -> int:
    """Print the timeline and the judgement. Return 1 if the track clearly breaks the task."""
    if arguments.plot is not None:
        from ltl_semantic_planner.plot import check_destination

        check_destination(arguments.plot)
    record = read_record(_file(Path(arguments.record)))
    result, summary = _judged(record)
    has_failed = result is not None and _has_failed(record, result)
    if arguments.json:
        events = [_event_fields(record, each) for each in record.events]
        status, verification = "below_delta" if has_failed else "ok", result and result.to_dict()
        say_json(
            {"status": status, "message": summary, "events": events, "verification": verification}
        )
    else:
        say("\n".join(_timeline(record)))
        say("\n".join(["", summary, *(fault_lines(result) if result else ())]))
    if arguments.plot is not None:
        from ltl_semantic_planner.plot.record import save_record_plot

        save_record_plot(record, result, arguments.plot)
    return int(has_failed)


def _file(path: Path) -> Path:
    """Return the file itself, or the newest record in a folder."""
    if not path.is_dir():
        return path
    if not (records := list(path.glob("mission-*.mcap"))):
        raise InputError(f"the folder {path} holds no record")
    return max(records, key=lambda each: each.stat().st_mtime_ns)


def _judged(record: Record) -> tuple[Verification | None, str]:
    if record.scenario is None:
        return None, "The track is not judged, as the planner never had both a map and a pose."
    if not record.is_from_the_start:
        return None, "The track is not judged, as this record lacks its beginning."
    result = record.scenario.verify(record.track, samples=_SAMPLES, skipped=record.skipped)
    if not record.has_ended:
        result = result.with_only_broken_rules()
        some = "these rules" if result.faults else "no rule"
        return result, f"The task was not finished. On the last map, the track breaks {some}."
    low, high = result.interval
    return result, (
        f"On the last map, the track fulfils the task in {result.successes:,} of "
        f"{result.samples:,} sampled maps (95 % interval: {low:.3f} to {high:.3f}; "
        f"delta {record.scenario.delta:g})."
    )


def _has_failed(record: Record, result: Verification) -> bool:
    return record.scenario is not None and result.interval[1] < record.scenario.delta


def _place(record: Record, event: Event) -> list[float] | None:
    return record.track[event.poses - 1, :2].tolist() if event.poses else None


def _event_fields(record: Record, event: Event) -> dict[str, object]:
    seconds, kind, text, _ = event
    return {"seconds": seconds, "kind": kind, "text": text, "position": _place(record, event)}


def _timeline(record: Record) -> Iterator[str]:
    for event in record.events:
        place = "({:.1f}, {:.1f})".format(*at) if (at := _place(record, event)) else ""
        text = "".join(each if each.isprintable() else " " for each in event.text)
        yield f"{event.seconds:8.1f} s  {place:16}{event.kind:10}{text}"
    if not any(each.kind in ("result", "goes_on") for each in record.events):
        yield "The record ends here with no result: the task is still running, or the planner died."
