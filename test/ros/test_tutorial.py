"""Follows docs/tutorial.md as a reader would."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def test_every_step_does_what_the_page_says(tmp_path):
    (_, set_up), *steps = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)
    assert set_up == "scripts/in-env bash\n"
    scenario, printed = tmp_path / "office.yaml", []
    for language, block in steps:
        if language == "yaml":  # the first is the whole file, and the second its first line
            rest = scenario.read_text().partition("\n")[2] if scenario.exists() else ""
            scenario.write_text(block + rest)
            continue
        for line in block.splitlines():
            run = subprocess.run(["bash", "-c", line], cwd=tmp_path, capture_output=True, text=True)
            printed.append(run.stdout + run.stderr)
            assert run.returncode == line.endswith("# fails"), printed[-1]

    first, risky, _, _, _, refusal, mission = printed
    assert "printer1" in first and "maybe" in risky
    assert "too uncertain" in refusal
    assert "The task held in the true world" in mission
    pictures = {"first.png", "risky.png", "safe.png", "demo.png", "demo.gif"}
    assert pictures <= {each.name for each in tmp_path.rglob("*")}
