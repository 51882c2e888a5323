"""What import-linter cannot hold."""

from pathlib import Path

import ltl_semantic_planner

MOST_MODULES = 13


def test_no_folder_has_more_than_about_a_dozen_modules():
    package = Path(ltl_semantic_planner.__file__).parent
    counts = {
        str(marker.parent.relative_to(package)): len(list(marker.parent.glob("[!_]*.py")))
        for marker in package.rglob("__init__.py")
    }
    assert len(counts) > 10
    assert not {folder: count for folder, count in counts.items() if count > MOST_MODULES}
