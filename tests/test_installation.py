import importlib
import shutil
import sys
import uuid
from importlib.util import spec_from_file_location
from types import SimpleNamespace

import pytest
from installation import differences

SETTINGS = """
[tool.setuptools]
package-data = {{ "*" = ["*.json"] }}
package-dir = {{ "{name}" = "app", "{name}.parts" = "parts"{more} }}
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    tree, site, name = tmp_path / "tree", tmp_path / "site", f"toy_{uuid.uuid4().hex}"
    for file in ("app/__init__.py", "parts/__init__.py", "parts/old.py", "parts/deep/data.json"):
        (tree / file).parent.mkdir(parents=True, exist_ok=True)
        (tree / file).touch()
    (tree / "pyproject.toml").write_text(SETTINGS.format(name=name, more=""))
    shutil.copytree(tree / "app", site / name)
    monkeypatch.syspath_prepend(site)
    return tree, site / name, name


def test_a_plain_install_is_stale_after_any_change(project):
    tree, installed, name = project
    shutil.copytree(tree / "parts", installed / "parts")
    (tree / "parts" / "notes.txt").touch()
    assert differences(tree) == []
    (tree / "parts" / "deep" / "data.json").write_text("1")
    (tree / "parts" / "old.py").rename(tree / "parts" / "new.py")
    assert differences(tree) == [
        f"{name}/parts/new.py is missing",
        f"{name}/parts/old.py is left over",
        f"{name}/parts/deep/data.json differs",
    ]


def test_an_editable_install_follows_edits_but_not_a_new_top_folder(project, monkeypatch):
    tree, _, name = project
    spec = spec_from_file_location(f"{name}.parts", tree / "parts" / "__init__.py")
    hook = SimpleNamespace(find_spec=lambda wanted, *_: spec if wanted == spec.name else None)
    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path, hook])
    (tree / "parts" / "new.py").touch()
    assert differences(tree) == []
    (tree / "form").mkdir()
    (tree / "form" / "__init__.py").touch()
    (tree / "pyproject.toml").write_text(SETTINGS.format(name=name, more=f', "{name}.form" = "form"'))
    importlib.invalidate_caches()
    assert differences(tree) == [f"{name}/form/__init__.py is missing"]
