"""Stands in for ros_gz_sim's launch file: runs the world that it is given in DART."""

import shlex
import sys
from pathlib import Path

from launch import LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction


def start(context):
    *options, world = shlex.split(context.launch_configurations["gz_args"])
    assert options == ["-r", "-s"]
    command = [sys.executable, str(Path(__file__).resolve().parents[1] / "dart_robot.py"), world]
    command += ["--ros-args", "-p", "publish_clock:=true", "-p", "lockstep:=true", "-p", "rate:=25"]
    return [ExecuteProcess(cmd=command, output="screen")]


def generate_launch_description():
    return LaunchDescription([OpaqueFunction(function=start)])
