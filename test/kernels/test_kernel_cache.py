"""No edit can leave stale machine code in use."""

import ast
import shutil

import pytest

from ltl_semantic_planner.kernels.jit import PACKAGE, cache_key

DECORATORS = {"kernel", "inner", "inlined"}


def is_compiled(node):
    return isinstance(node, ast.FunctionDef) and any(
        getattr(each, "id", "") in DECORATORS for each in node.decorator_list
    )


def files_in_compiled_code():
    """Return the files with compiled functions, and those whose names such functions read."""
    files = set()
    for source in PACKAGE.rglob("*.py"):
        tree = ast.parse(source.read_text(encoding="utf-8"))
        functions = list(filter(is_compiled, ast.walk(tree)))
        if functions:
            files.add(source.relative_to(PACKAGE).as_posix())
        read = {
            node.id
            for function in functions
            for statement in function.body
            for node in ast.walk(statement)
            if isinstance(node, ast.Name)
        }
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith(PACKAGE.name):
                module = "/".join(node.module.split(".")[1:])
                for name in read & {alias.name for alias in node.names}:
                    is_module = (PACKAGE / module / f"{name}.py").exists()
                    files.add(f"{module}/{name}.py".lstrip("/") if is_module else f"{module}.py")
    return sorted(files)


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source") / PACKAGE.name
    return shutil.copytree(PACKAGE, folder, ignore=shutil.ignore_patterns("__pycache__"))


def test_the_files_are_found():
    names = {name.rpartition("/")[2] for name in files_in_compiled_code()}
    assert names >= {"forward.py", "charges.py", "disc.py", "moves.py", "automaton.py"}


@pytest.mark.parametrize("name", files_in_compiled_code())
def test_editing_a_file_that_compiled_code_comes_from_changes_the_key(copy, name):
    before = cache_key(copy)
    with (copy / name).open("a") as file:
        file.write("\n")
    assert cache_key(copy) != before
