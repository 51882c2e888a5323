"""What is wrong in a survey, each with the argument or setting that mends it."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from ltl_semantic_planner.parameters import as_float
from ltl_semantic_planner.ros.doctor.survey import (
    MAPS,
    MASKS,
    VELOCITIES,
    Endpoint,
    Input,
    Survey,
    grid_input,
)

_ODOM_TIMEOUT = 0.5  # seconds, where no driver tells its own
_MOST_OFFERED = 3


class Finding(NamedTuple):
    """Something to tell. A fault keeps the robot from its tasks, and a note may not."""

    text: str
    is_fault: bool = True


def findings(survey: Survey) -> list[Finding]:
    """Return the faults, and then the notes."""
    checks = (_nodes, _inputs, _landmarks, _walls, _masks, _odometry, _frames, _commands, _nav2)
    found = dict.fromkeys(each for check in checks for each in check(survey))
    return sorted(found, key=lambda each: not each.is_fault)


def _offer(name: str, types: Collection[str], endpoints: Iterable[Endpoint], but: str = "") -> str:
    """Return the launch arguments that would connect an input to a topic of the right type."""
    topics = {each.topic for each in endpoints if each.type in types} - {but}
    # A filter's pose is better than the wheels', and a SLAM's grid better than a costmap.
    ranked = sorted(topics, key=lambda topic: ("costmap" in topic, "filtered" not in topic, topic))
    return " or ".join(f"{name}_topic:={topic}" for topic in ranked[:_MOST_OFFERED])


def _elsewhere(survey: Survey, each: Input) -> str:
    is_grid = each.name in ("map", *MASKS)
    suited = (e for e in survey.publishers if not is_grid or grid_input(e.topic) == each.name)
    return _offer(each.name, each.types, suited, but=each.topic)


def _is_offered(survey: Survey, each: Input) -> bool:
    return any(publisher.type in each.types for publisher in survey.publishers_on(each.topic))


def _nodes(survey: Survey) -> Iterator[Finding]:
    if not survey.nodes:
        yield Finding("no ROS node is in sight: start the robot, and check ROS_DOMAIN_ID")
    elif survey.planner not in survey.nodes:
        others = [name for name in survey.nodes if name.endswith("/ltl_planner")]
        hint = f"; to see another, pass --node {' or '.join(others)}" * bool(others)
        yield Finding(
            f"{survey.planner} is not running, so its settings are unchecked{hint}", False
        )
    elif not survey.subscriptions_to(f"{survey.planner}/path"):
        yield Finding("nothing drives the planner's path: pass driver:=follower or driver:=nav2")


def _inputs(survey: Survey) -> Iterator[Finding]:
    has_map = survey.landmarks is not None
    for each in survey.inputs.values():
        is_spare = each.name in MAPS and has_map
        for publisher in survey.publishers_on(each.topic):
            if publisher.type not in each.types:
                cure = _elsewhere(survey, each) or f"another {each.name}_topic"
                if each.name in MAPS and (detector := survey.inputs.get("raw_detections")):
                    fused = f"fuse:=true raw_detections_topic:={each.topic}"
                    cure = fused if publisher.type in detector.types else cure
                wanted = " or ".join(each.types)
                yield Finding(
                    f"{publisher.node} publishes {publisher.type} on {each.topic}, where {wanted} "
                    f"is expected{'' if is_spare else f': pass {cure}'}",
                    not is_spare,
                )
        if each.refusal:
            yield Finding(f"{each.topic} cannot be used: {each.refusal}", not is_spare)


def _landmarks(survey: Survey) -> Iterator[Finding]:
    if survey.landmarks is None:
        yield from _missing_landmarks(survey)
        return
    landmarks, settings = survey.landmarks, survey.settings
    yield from (Finding(each, False) for each in landmarks.warnings)
    best = [max(each.classes.values()) for each in landmarks]
    doubted = sum(score < as_float(settings.get("delta")) for score in best)
    if doubted and not as_float(settings.get("map.trust_labels_above")) >= 0:
        yield Finding(
            f"{doubted} of {len(best)} landmarks score below delta for every class, and so are "
            "never goals: set map.trust_labels_above to 0.5",
            doubted == len(best),
        )
    if best and all(name.isdigit() for name in landmarks.class_names):
        cure = "set fusion.labels, or write the numbers in tasks"
        yield Finding(f"the map's classes are numbers: {cure}", False)


def _missing_landmarks(survey: Survey) -> Iterator[Finding]:
    maps, detector = [survey.inputs[name] for name in MAPS], survey.inputs["raw_detections"]
    if any(each.refusal for each in maps):
        return
    if survey.runs("ltl_fusion") and not _is_offered(survey, detector):
        cure = _elsewhere(survey, detector) or "its topic as raw_detections_topic"
        yield Finding(f"no detector publishes on {detector.topic}: start one, or pass {cure}")
    elif silent := next((each for each in maps if _is_offered(survey, each)), None):
        yield Finding(
            f"no landmark map has come on {silent.topic}, though it has a publisher: make that "
            "one latched (transient local), or listen for longer with --seconds"
        )
    else:
        cures = [_elsewhere(survey, each) for each in maps]
        if frames := _offer(detector.name, detector.types, survey.publishers):
            cures.append(f"fuse:=true with {frames}")
        cure = ", or ".join(filter(None, cures)) or "your SLAM's topic as landmarks_topic"
        yield Finding(f"nothing publishes a landmark map on {maps[1].topic}: pass {cure}")


def _walls(survey: Survey) -> Iterator[Finding]:
    grid = survey.inputs["map"]
    yield from (Finding(each, False) for each in survey.grid_warnings)
    if not grid.count and _is_offered(survey, grid):
        yield Finding(
            f"no occupancy grid has come on {grid.topic}, so the planner knows no walls: activate "
            "its publisher, and make that latched (transient local)"
        )
    elif not grid.count:
        offer = _elsewhere(survey, grid)
        problem = f"nothing publishes a grid on {grid.topic}, so the planner knows no walls"
        yield Finding(f"{problem}: pass {offer or 'map_topic if there are any'}", bool(offer))
    elif survey.floor == "occupied":
        yield Finding("the grid has a wall where the robot stands: localise the robot again")
    elif survey.floor == "unknown" and survey.settings.get("planner.allow_unknown") is not True:
        yield Finding(
            "the floor under the robot is unknown, or only lightly seen: planner.allow_unknown "
            "must be true",
            "planner.allow_unknown" in survey.settings,
        )


def _masks(survey: Survey) -> Iterator[Finding]:
    used = {each.topic for each in survey.inputs.values()}
    for mask in (survey.inputs[name] for name in MASKS if not survey.inputs[name].count):
        unread = (e for e in survey.publishers if e.topic not in used)
        offer = _offer(
            mask.name, mask.types, (e for e in unread if grid_input(e.topic) == mask.name)
        )
        if _is_offered(survey, mask):
            yield Finding(
                f"no mask has come on {mask.topic}, so the planner ignores its zones: activate its "
                "map_server"
            )
        elif offer:
            yield Finding(
                f"the planner does not read a mask that is published: pass {offer}", False
            )
    if survey.is_kept_out:
        yield Finding("the robot stands in a zone of the keep-out mask: move it out")


def _odometry(survey: Survey) -> Iterator[Finding]:
    odom, settings = survey.inputs["odom"], survey.settings
    timeout = as_float(settings.get("odom_timeout", _ODOM_TIMEOUT))
    has_clock = bool(survey.publishers_on("/clock"))
    if settings.get("use_sim_time") is True and not has_clock:
        yield Finding("the planner waits for a /clock that nothing publishes: use_sim_time:=false")
    elif settings.get("use_sim_time") is False and has_clock:
        yield Finding("the robot runs on /clock, and the planner does not: use_sim_time:=true")
    if not odom.count:
        cure = _elsewhere(survey, odom)
        cure = f"pass {cure}" if cure else "start the base's driver, or pass odom_topic"
        yield Finding(f"no pose has come on {odom.topic}: {cure}")
    elif odom.age is not None and abs(odom.age) > timeout:
        yield Finding(
            f"the stamps on {odom.topic} are {abs(odom.age):.2f} s off, so the robot will not "
            "move: synchronise the computers' clocks, check use_sim_time, or raise odom_timeout"
        )
    elif (odom.rate or 0.0) * timeout < 1:
        yield Finding(
            f"{odom.topic} is slower than odom_timeout ({timeout:g} s) allows: raise that"
        )


def _frames(survey: Survey) -> Iterator[Finding]:
    tf = survey.inputs["tf"]
    others = [each for each in survey.publishers if "static" not in each.topic]
    offer = "" if _is_offered(survey, tf) else _offer("tf", tf.types, others, but=tf.topic)
    cure = f"pass {offer}, and tf_static_topic likewise" if offer else "start the localiser"
    for error in survey.frame_errors:
        # A transform that has stopped comes with a cure of its own.
        yield Finding(error if error.endswith("?") else f"{error}; {cure}")
    source = survey.settings.get("robot.pose_source")
    if survey.pose_warning and survey.pose_gap:
        metres, radians = survey.pose_gap
        gap = f"they are {metres:.2f} m and {radians:.2f} rad apart"
        yield Finding(f"{survey.pose_warning} ({gap})", source == "odom")
    elif survey.pose_warning:
        yield Finding(survey.pose_warning, False)


def _commands(survey: Survey) -> Iterator[Finding]:
    takers, topic = survey.subscriptions_to(survey.cmd_vel), survey.cmd_vel
    if survey.runs("ltl_nav2_driver"):  # the commands are Nav2's own affair
        return
    if not takers:
        cure = _offer("cmd_vel", VELOCITIES, survey.subscriptions)
        cure = f"pass {cure}" if cure else "start the base's driver"
        yield Finding(f"nobody takes commands on {topic}: {cure}")
    sent = {e.type for e in survey.publishers_on(topic) if e.node.endswith("/ltl_follower")}
    for each in takers:
        if each.type not in VELOCITIES:
            yield Finding(f"{each.node} takes {each.type} on {topic}: pass another cmd_vel_topic")
        elif sent - {each.type}:
            yield Finding(
                f"{each.node} takes {each.type} on {topic}, which the follower does not publish: "
                f"set enable_stamped_cmd_vel to {str(each.type == VELOCITIES[1]).lower()}"
            )


def _nav2(survey: Survey) -> Iterator[Finding]:
    drives = survey.runs("ltl_nav2_driver")
    for each in survey.nav2_faults:
        yield Finding(each if drives else f"for driver:=nav2: {each}", drives)
    namespace = survey.planner.rpartition("/")[0]
    for action, server in (("follow_path", "controller_server"), ("spin", "behavior_server")):
        if drives and not survey.publishers_on(f"{namespace}/{action}/_action/status"):
            yield Finding(f"nothing serves {action}: start Nav2's {server}, or driver:=follower")
