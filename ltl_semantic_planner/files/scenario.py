"""Scenario files: a task, a start, a map and settings."""

import os
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ltl_semantic_planner.arrays import Bounds, Pose
from ltl_semantic_planner.errors import InputError, suggestion
from ltl_semantic_planner.files import values
from ltl_semantic_planner.files.landmarks import landmark_map
from ltl_semantic_planner.files.occupancy import load_mask, load_occupancy
from ltl_semantic_planner.files.primitives import load_primitives
from ltl_semantic_planner.files.scene_graph import SUFFIXES, SceneGraph, load_scene_graph
from ltl_semantic_planner.files.table import read_table
from ltl_semantic_planner.files.text import at_place, located, named_file
from ltl_semantic_planner.files.yaml_text import line_of, parse_yaml, read_yaml
from ltl_semantic_planner.parameters import settings_of
from ltl_semantic_planner.plan import Plan, Skipped
from ltl_semantic_planner.planner import Planner
from ltl_semantic_planner.settings import (
    DEFAULT_DELTA,
    Settings,
    checked_class_radii,
    checked_delta,
)
from ltl_semantic_planner.verify import Verification
from ltl_semantic_planner.world.body.outline import footprint_text
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key
from ltl_semantic_planner.world.numbers import coordinates
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World
from ltl_semantic_planner.world.zones import REGION_KEYS, Region, checked_regions, written_regions

_SETTINGS = settings_of(Settings)
_SECTIONS = {each.section for each in _SETTINGS.values()}
MASK_KEYS = ("keep_out", "speed_limits")
SCENARIO_KEYS = (
    *("task", "delta", "start", "bounds", "occupancy", "regions", "landmarks"),
    *MASK_KEYS,
    *_SETTINGS,
)
_GRAPH_KEYS = ("scene_graph", "labels", "heights")


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """One planning problem. `dataclasses.replace` gives a variation of it.

    Attributes:
        task: the formula.
        delta: the probability with which the task must hold.
        start: x and y in metres, yaw in radians.
        regions: the corners of each named polygon or, for one with a `cost`, a `max_speed` or
            `one_way`, a mapping of those and its `polygon`.
        bounds: xmin, ymin, xmax, ymax in metres.
        keep_out: the mask of Nav2's keep-out filter.
        speed_limits: the mask of Nav2's speed filter.
    """

    task: str
    delta: float = DEFAULT_DELTA
    start: Pose
    landmarks: LandmarkMap
    occupancy: OccupancyMap | None = None
    regions: Mapping[str, Region] = field(default_factory=dict)
    bounds: Bounds | None = None
    keep_out: FilterMask | None = None
    speed_limits: FilterMask | None = None
    planner: Planner = field(default_factory=Planner)

    def plan(self) -> Plan:
        """Return a path for the task, or the reason that there is none."""
        return self.planner.plan(
            self.task,
            self.landmarks,
            self.start,
            delta=self.delta,
            occupancy=self.occupancy,
            regions=self.regions,
            bounds=self.bounds,
            keep_out=self.keep_out,
            speed_limits=self.speed_limits,
        )

    def verify(
        self,
        poses: ArrayLike,
        *,
        samples: int = 4000,
        seed: int = 0,
        cycle_start: int | None = None,
        skipped: Iterable[Skipped | str] = (),
    ) -> Verification:
        """Return the share of sampled maps in which the task holds along `poses`."""
        return self.planner.verify(
            self.task,
            self.landmarks,
            poses,
            regions=self.regions,
            occupancy=self.occupancy,
            samples=samples,
            seed=seed,
            cycle_start=cycle_start,
            skipped=skipped,
        )


def world_of_scenario(scenario: Scenario) -> World:
    """Return a scenario's surroundings as it gives them, or raise `InputError`."""
    return World.checked(
        scenario.landmarks,
        scenario.occupancy,
        scenario.regions,
        scenario.bounds,
        keep_out=scenario.keep_out,
        speed_limits=scenario.speed_limits,
    )


class _Entry(NamedTuple):
    """A key's value, where it was given, and the folder that a file name in it starts from."""

    value: Any
    source: object
    line: int | None
    folder: Path

    def blamed(self) -> AbstractContextManager[None]:
        return located(self.source, self.line)

    def file(self, key: str) -> Path:
        with self.blamed():
            name = os.fspath(self.value) if isinstance(self.value, os.PathLike) else self.value
            return named_file(values.name(name, key), self.folder)


def load_scenario(
    path: str | os.PathLike[str], overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Read a scenario file, and the files that it names.

    Args:
        path: the YAML file.
        overrides: values that replace the file's, by dotted key: `{"planner.timeout": 5}`.
            File names among them start from the working directory.

    Raises:
        InputError: naming the file, the line and the cause.
    """
    path = Path(path)
    document = read_yaml(path)
    if values.is_empty(document):
        raise at_place("the scenario is empty", path)
    with located(path):
        document = values.mapping(document, "a scenario")
    entries = _entries(document, path, path.parent)
    entries |= _entries(dict(overrides or {}), "override", Path())
    entries = {
        key: entry
        for key, entry in entries.items()
        # Left blank, these two get their own errors: a slip must not mean "no hazards".
        if key in ("task", "landmarks") or not values.is_empty(entry.value)
    }
    if missing := [key for key in ("task", "start") if key not in entries]:
        raise at_place(f"the scenario lacks {' and '.join(missing)}", path)

    fields: dict[str, Any] = {}
    for key, read in _READERS.items():
        if key in entries:
            with entries[key].blamed():
                fields[key] = read(entries[key].value)
    fields["planner"] = _planner(entries, path)
    if graph := _scene_graph(entries.get("landmarks"), fields["planner"].min_sigma):
        own = fields.get("regions", {})
        taken = set(map(name_key, own))
        rooms = {name: room for name, room in graph.regions.items() if name_key(name) not in taken}
        fields["landmarks"], fields["regions"] = graph.landmarks, {**rooms, **own}
    else:
        fields["landmarks"] = _landmarks(entries.get("landmarks"))
    if "occupancy" in entries:
        fields["occupancy"] = load_occupancy(entries["occupancy"].file("occupancy"))
    for key in MASK_KEYS:
        if key in entries:
            fields[key] = _mask(key, entries[key])
    return Scenario(**fields)


def parse_regions(text: str) -> Mapping[str, Region]:
    """Return the regions of a YAML mapping such as `{dock: [[0, 0], [1, 0], [0, 1]]}`."""
    document = parse_yaml(text, "regions")
    if values.is_empty(document):
        return {}
    return _regions(document)


def _entries(
    document: Mapping[str, Any], source: object, folder: Path, prefix: str = ""
) -> dict[str, _Entry]:
    """Return the values by dotted key."""
    entries: dict[str, _Entry] = {}
    for name, value in document.items():
        key, line = f"{prefix}{name}", line_of(document, name)
        if key in _SECTIONS:
            with located(source, line):
                if key == "map" and isinstance(value, str) and not values.is_empty(value):
                    raise InputError("map is a section of settings (did you mean 'occupancy'?)")
                section = {} if values.is_empty(value) else values.mapping(value, key)
            found = _entries(section, source, folder, f"{key}.")
        elif key in SCENARIO_KEYS:
            found = {key: _Entry(value, source, line, folder)}
        else:
            raise at_place(_unknown_key(key), source, line)
        if repeated := sorted(found.keys() & entries.keys()):
            raise at_place(f"the key {repeated[0]} is repeated", source, line)
        entries |= found
    return entries


def _unknown_key(key: str) -> str:
    last = key.rpartition(".")[2].casefold()
    for known in SCENARIO_KEYS:
        if known.rpartition(".")[2] == last:
            return f"unknown key {values.shown(key)} (did you mean {known!r}?)"
    section, dot, _ = key.partition(".")
    if dot and section in _SECTIONS:
        return values.unknown_key(key, [k for k in _SETTINGS if k.startswith(section)])
    return values.unknown_key(key, [*SCENARIO_KEYS, *sorted(_SECTIONS)])


def _start(value: object) -> Pose:
    x, y, yaw = coordinates(values.numbers(value, "start"), "x, y, yaw", "start")
    return x, y, yaw


def _bounds(value: object) -> Bounds | None:
    return World.checked(LandmarkMap(), bounds=values.numbers(value, "bounds")).bounds


def _regions(value: object) -> Mapping[str, Region]:
    given = values.mapping(value, "regions")
    regions = {
        values.name(name, "a region's name"): _region(region, f"region {values.shown(name)}")
        for name, region in given.items()
    }
    if len(regions) < len(given):
        raise InputError("a region's name is repeated")
    return written_regions(*checked_regions(regions))


def _region(value: object, what: str) -> Region:
    if not isinstance(value, Mapping):
        return values.numbers(value, what)
    region = dict(value)
    if "polygon" in region:
        region["polygon"] = values.numbers(region["polygon"], f"the polygon of {what}")
    for key in REGION_KEYS[1:]:
        if key in region and region[key] is not None:
            region[key] = values.number(region[key], f"the {key} of {what}")
    return region


def _mask(key: str, entry: _Entry) -> FilterMask:
    return entry.value if isinstance(entry.value, FilterMask) else load_mask(entry.file(key))


_READERS: dict[str, Any] = {
    "task": lambda value: values.name(value, "task"),
    "delta": lambda value: checked_delta(values.number(value, "delta")),
    "start": _start,
    "bounds": _bounds,
    "regions": _regions,
}


def _scene_graph(entry: _Entry | None, min_sigma: float) -> SceneGraph | None:
    """Read `landmarks: graph.json`, or `landmarks: {scene_graph: graph.json}` with options."""
    if entry is None:
        return None
    given = entry.value
    if isinstance(given, str | os.PathLike) and str(given).strip().lower().endswith(SUFFIXES):
        given = {"scene_graph": given}
    if not (isinstance(given, Mapping) and given.keys() & _GRAPH_KEYS):
        return None
    with entry.blamed():
        if unknown := sorted(given.keys() - _GRAPH_KEYS):
            raise InputError(values.unknown_key(unknown[0], _GRAPH_KEYS))
        options = {key: value for key, value in given.items() if not values.is_empty(value)}
        if "scene_graph" not in options:
            raise InputError("landmarks lacks scene_graph, the name of the JSON file")
    path = entry._replace(value=options.pop("scene_graph")).file("scene_graph")
    if isinstance(options.get("labels"), str | os.PathLike):
        options["labels"] = entry._replace(value=options["labels"]).file("labels")
    return load_scene_graph(path, min_sigma=min_sigma, **options)


def _landmarks(entry: _Entry | None) -> LandmarkMap:
    if entry is None:
        return LandmarkMap()
    if isinstance(entry.value, LandmarkMap):
        return entry.value
    if isinstance(entry.value, list | tuple):
        lined = ((line_of(each) or entry.line, each) for each in entry.value)
        return landmark_map(lined, entry.source)
    if isinstance(entry.value, str | os.PathLike) and not values.is_empty(entry.value):
        return read_table(entry.file("landmarks"))
    cause = "landmarks must be a list, [] for none, or the name of a CSV file or a scene graph"
    raise at_place(cause, entry.source, entry.line)


def _planner(entries: Mapping[str, _Entry], path: Path) -> Planner:
    settings = {
        each.name: _setting(key, entries[key]) for key, each in _SETTINGS.items() if key in entries
    }
    with located(path):
        return Planner(**settings)


def _setting(key: str, entry: _Entry) -> Any:
    setting, value = _SETTINGS[key], entry.value
    words = setting.words
    if isinstance(value, str) and value.strip().lower() in words:
        return value.strip().lower()
    if setting.name == "primitives" and isinstance(value, str | os.PathLike):
        file = entry.file(key)
        if file.suffix or os.path.exists(file):
            return load_primitives(file)
        hint = suggestion(file.name, words)
        cause = f"{key} must be {', '.join(words)} or a file, not {values.shown(value)}{hint}"
        raise at_place(cause, entry.source, entry.line)
    with entry.blamed():
        if setting.name == "class_radii":
            return checked_class_radii(value)
        if setting.name == "footprint":
            return footprint_text(value)
        if isinstance(value, list | Mapping):
            raise InputError(f"{key} must be one value, not {values.shown(value)}")
        if isinstance(setting.default, bool):
            return values.switch(value, key)
        if setting.default is None and str(value).strip().lower() in ("false", "no"):
            return None  # other programs write YAML's `off` back in these ways
        if isinstance(value, str) and setting.span:
            try:
                value = values.number(value, key)
            except InputError:
                if not words:
                    raise
        return setting.checked(value)  # here, so that an error gets this key's line
