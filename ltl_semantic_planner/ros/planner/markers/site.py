"""Regions, their rules and Nav2's masks as RViz markers."""

import math
from collections.abc import Iterator

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.overlay import site
from ltl_semantic_planner.overlay.motion import arrowheads
from ltl_semantic_planner.ros.planner.markers import parts
from ltl_semantic_planner.ros.planner.markers.parts import ComponentDfa, rgba
from ltl_semantic_planner.scene import covered_strips
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.world import World

_MOST_REGIONS = 200
_VIOLET = "b09cf0"
_LETTER = 0.25  # metres


def site_parts(world: World, settings: Settings) -> Iterator[ComponentDfa]:
    """Yield each region with its name and its rules, and the masks."""
    zones = {each.name: each for each in world.zones}
    for name in [*dict.fromkeys([*zones, *world.regions])][:_MOST_REGIONS]:
        corners, zone = world.regions[name], zones.get(name)
        yield parts.outline("regions", corners, 0.02, rgba(parts.GREY), -0.01)
        lines = [parts.legible(name[:40]), site.rules_in_words(zone) if zone else ""]
        x, y = corners.mean(axis=0).tolist()
        yield parts.text("region_labels", "\n".join(filter(None, lines)), x, y, _LETTER)
        if zone and zone.cost > 1:
            colour = rgba(parts.YELLOW, min(0.1 + 0.12 * math.log(zone.cost), 0.4))
            yield parts.triangles("costs", _inside(corners), colour, -0.07)
        if zone and math.isfinite(zone.max_speed):
            yield parts.triangles("speed_limits", _inside(corners), rgba(parts.BLUE, 0.2), -0.06)
        if zone and zone.one_way is not None:
            arrows = arrowheads(*site.one_way_arrows(zone)).reshape(-1, 2)
            if len(arrows):
                yield parts.triangles("one_way", arrows, rgba(_VIOLET), -0.01)
    for mask in world.speed_limits:
        for speed, area in site.slow_areas(mask, settings.speed_scale):
            yield parts.triangles("speed_limits", _halved(area), rgba(parts.BLUE, 0.2), -0.06)
            x, y = site.label_place(area)
            yield parts.text("region_labels", site.speed_in_words(speed), x, y, _LETTER)
    for mask in world.keep_out:
        if len(area := site.keep_out_area(mask)):
            yield parts.triangles("keep_out_mask", _halved(area), rgba(parts.RED, 0.55), -0.03)


def _inside(corners: Floats) -> Floats:
    return covered_strips([corners], 1)[:, [0, 1, 2, 1, 2, 3, 0, 1, 2, 3, 0, 3]].reshape(-1, 2)


def _halved(rectangles: Floats) -> Floats:
    return rectangles[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 2)
