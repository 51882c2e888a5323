"""Packaging, for both pip and colcon."""

from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "ltl_semantic_planner"
NODES = [
    "planner.planner_node",
    "drive.follower_node",
    "fusion.fusion_node",
    "drive.nav2_driver_node",
    "gazebo.bridge_node",
    "senses.detector_node",
    "senses.lidar_node",
    "sim.localiser_node",
    "sim.mapper_node",
    "sim.simulator_node",
]
# `colcon build --symlink-install` runs a link to this file from another folder.
README = Path(__file__).resolve().with_name("README.md")
REQUIREMENTS = (README.parent / "requirements/supported.txt").read_text("utf-8").splitlines()


def shared(*folders: str) -> list[tuple[str, list[str]]]:
    """Return data_files entries that mirror the folders under share/."""
    return [
        (f"share/{PACKAGE}/{path.parent}", [str(path)])
        for folder in folders
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]


setup(
    name=PACKAGE,
    version="0.1.0",
    description="Temporal logic path planning in probabilistic semantic maps",
    long_description=README.read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    maintainer="Ltlsemanticplanner maintainers",
    maintainer_email="maintainers@users.noreply.ltlsemanticplanner.example",
    license="Apache-2.0",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed", "data/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/hook", ["resource/scripts_path.dsv"]),
        *shared("launch", "config", "rviz", "worlds"),
    ],
    python_requires=">=3.10",
    install_requires=[line for line in REQUIREMENTS if line and not line.startswith("#")],
    extras_require={
        # colcon test picks pytest only when this extra names it.
        "test": ["pytest", "hypothesis"],
        "detector": ["torch>=2.4", "transformers>=5.27"],
        "senses": ["kiss-icp>=1.3,<2", "opencv-python-headless>=4.7"],
        "victoria": ["gtsam"],
    },
    entry_points={
        "console_scripts": [
            f"ltl-plan = {PACKAGE}.cli:main",
            *(f"{node.partition('.')[2]} = {PACKAGE}.ros.{node}:main" for node in NODES),
        ],
    },
    # Numba caches compiled code beside the source files.
    zip_safe=False,
)
