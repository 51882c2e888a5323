"""The simulator node, with the Gazebo world's robot in DART, which is Gazebo's physics engine.

Usage: dart_robot.py WORLD.sdf --ros-args ...
Every figure comes from that file. The wheels are driven as Gazebo's DiffDrive system drives them.
"""

import math
import sys
from pathlib import Path
from xml.etree import ElementTree

import dartpy
import numpy as np

from ltl_semantic_planner.motion.velocity import STILL, DriveLimits, Velocity


class DartRobot:
    def __init__(self, world_file):
        sdf = ElementTree.parse(world_file).getroot()
        model = sdf.find("world/model[@name='robot']")
        drive = model.find("plugin[@name='gz::sim::systems::DiffDrive']")
        self.separation = float(drive.findtext("wheel_separation"))
        self.radius = float(drive.findtext("wheel_radius"))
        self.limits = DriveLimits(
            max_speed=20,
            max_turn_rate=20,
            max_acceleration=float(drive.findtext("max_linear_acceleration")),
            max_turn_acceleration=float(drive.findtext("max_angular_acceleration")),
        )
        self.velocity = STILL

        self.world = dartpy.simulation.World()
        self.world.setTimeStep(float(sdf.findtext("world/physics/max_step_size")))
        self.world.getConstraintSolver().setCollisionDetector(
            dartpy.collision.OdeCollisionDetector()  # Gazebo's default
        )
        self.world.addSkeleton(floor())
        self.skeleton = load_model(model, sdf.get("version"), Path(world_file).parent)
        self.world.addSkeleton(self.skeleton)
        self.wheels = [
            self.skeleton.getJoint(drive.findtext(side)) for side in ("left_joint", "right_joint")
        ]
        for wheel in self.wheels:
            wheel.setActuatorType(dartpy.dynamics.ActuatorType.SERVO)

    @property
    def pose(self):
        matrix = self.skeleton.getBodyNode("base_link").getWorldTransform().matrix()
        assert matrix[2, 2] > 0.999, "the robot has tipped"
        return float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])

    reported_pose = pose

    def step(self, command: Velocity, seconds):
        tick = self.world.getTimeStep()
        for _ in range(round(seconds / tick)):
            self.velocity = self.limits.approach(self.velocity, command, tick)
            for wheel, side in zip(self.wheels, (-1, 1), strict=True):
                rim = self.velocity.speed + side * self.velocity.turn_rate * self.separation / 2
                wheel.setCommand(0, rim / self.radius)
            self.world.step()
        return self.pose


def load_model(model, version, folder):
    root = ElementTree.Element("sdf", version=version)
    root.append(model)
    file = folder / "robot_alone.sdf"
    ElementTree.ElementTree(root).write(file)
    skeleton = dartpy.utils.SdfParser.readSkeleton(str(file))
    for link in model.iter("link"):  # DART's own reader leaves friction out
        friction = float(link.findtext("collision/surface/friction/ode/mu", "1"))
        for shape in skeleton.getBodyNode(link.get("name")).getShapeNodes():
            if shape.hasDynamicsAspect():
                shape.getDynamicsAspect().setFrictionCoeff(friction)
    return skeleton


def floor():
    skeleton = dartpy.dynamics.Skeleton("floor")
    _, body = skeleton.createWeldJointAndBodyNodePair()
    shape = body.createShapeNode(dartpy.dynamics.BoxShape(np.array([200.0, 200.0, 1.0])))
    shape.setRelativeTranslation([0, 0, -0.5])
    shape.createCollisionAspect()
    shape.createDynamicsAspect()
    return skeleton


if __name__ == "__main__":
    from ltl_semantic_planner.ros.lifecycle import run_node
    from ltl_semantic_planner.ros.sim.simulator_node import SimulatorNode

    sys.exit(run_node(lambda: SimulatorNode(lambda *_: DartRobot(sys.argv[1]))))
