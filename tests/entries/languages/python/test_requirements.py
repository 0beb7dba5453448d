"""Finding an entry's list of libraries, in each kind of file."""

import pytest

from tests.support.downloads import PYTHON, entered
from tests.support.settings import write

pytestmark = pytest.mark.quick

POETRY = """
[tool.poetry.dependencies]
python = "^3.9"
a = "^1.2.3"
b = "^0.2"
c = "~1.2.3"
d = "1.2"
e = { version = "*", extras = ["x"] }
f = { git = "https://host.invalid/f" }
g = [{ version = "<2", python = "<3.9" }, { version = ">=2 <3", python = ">=3.9" }]
h = { version = "^1", optional = true }
i = { version = "^1", platform = "win32" }
[tool.poetry.group.dev.dependencies]
pytest = "^8"
sonar = "~1"
"""
CONDA = """name: sea
channels:
  - conda-forge
dependencies:
  - python=3.11
  - a=1.2  # why
  - zlib=1.2.13=h5eee18b_0
  - pip
  - pip:
    - "b>=2"
    - -e .
prefix: /home/ada
"""
A = ("a>=1",)


def found(tmp_path, files, imports="os", **settings):
    return entered(tmp_path, {"bot.py": f"import {imports}\n{PYTHON}", **files}, **settings).found


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"Requirements.txt": "a>=1\r\npywin32; os_name == 'nt'\r\n".encode("utf-16")}, A),
        ({"requirements.txt": "a>=1\nblottleships @ git+http://127.0.0.1/kit\npython==3.11"}, A),
        ({"requirements.txt": "-r more/b.txt", "more/b.txt": "a>=1\n-r ../requirements.txt"}, A),
        ({"requirements.txt": "-e .", "setup.cfg": "[options]\ninstall_requires =\n  a>=1"}, A),
        (
            {"requirements.txt": "a>=1", "pyproject.toml": 'project.dependencies = ["sonar", "b"]'},
            ("a>=1", "sonar"),
        ),
        ({"requirements.txt": "sklearn\nPIL"}, ("pillow", "scikit-learn")),
        ({"requirements.txt": "a; python_version<'3'"}, ('a; python_version < "3"',)),
        ({"pyproject.toml": "\ufeff" + "# .\n" * 9000 + '[project]\ndependencies = ["a>=1"]'}, A),
        ({"pyproject.toml": '[project]\ndependencies = ["a>=1"]'.encode("utf-16")}, A),
        ({"pyproject.toml": '[tool.setuptools.dynamic]\ndependencies.file = "x"', "x": "a>=1"}, A),
        ({"pyproject.toml": '[dependency-groups]\ndev = ["sonar", "pytest"]'}, ("sonar",)),
        (
            {
                "pyproject.toml": "[tool.ruff]",
                "setup.py": "x = ['a>=1']\nsetup(install_requires=x)",
            },
            A,
        ),
        ({"Pipfile": '[packages]\na = ">=1"\nb = "*"\n[dev-packages]\nc = "*"'}, ("a>=1", "b")),
        ({"environment.yaml": CONDA.replace("\n", "\r")}, ("a==1.2.*", "b>=2")),
        ({"environment.yml": CONDA}, ("a==1.2.*", "b>=2")),
        (
            {"pyproject.toml": POETRY},
            (
                *("a<2,>=1.2.3", "b<0.3,>=0.2", "c<1.3,>=1.2.3", "d==1.2", "e[x]", "f"),
                *('g<2; python_version < "3.9"', 'g<3,>=2; python_version >= "3.9"', "sonar<2,>=1"),
            ),
        ),
    ],
)
def test_the_list_is_found(tmp_path, files, expected):
    assert found(tmp_path, files, "sonar").requirements == expected


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("requirements.txt", "--index-url http://ada:secret@127.0.0.1/", "--index-url http://127"),
        ("requirements.txt", "-r ../../other.txt", "-r ../../other.txt"),
        ("pyproject.toml", "[project]\ndependencies = [a]", "line 2"),
        ("pyproject.toml", "a" + ".a" * 100_000 + " = 1", "50 parts"),
        ("setup.py", "setup(install_requires=read())", "install_requires"),
        ("setup.cfg", "no heading", "setup.cfg"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_used_is_named(tmp_path, name, text, said):
    for folder in (tmp_path, tmp_path / "entries"):
        write(folder / "other.txt", "private")
    entry = found(tmp_path, {name: text})
    assert (entry.problem, entry.requirements) == (None, ())
    assert name in entry.notes[-1] and said in entry.notes[-1]


def test_a_list_has_a_limit(tmp_path):
    assert "2,000 lines" in found(tmp_path, {"requirements.txt": "a\n" * 2001}).problem
    long = "\n".join(f"{'a' * 900}{number}" for number in range(200))
    assert "100,000 characters" in found(tmp_path, {"requirements.txt": long}).problem


def test_the_organizer_lists_what_is_allowed_or_turns_it_off(tmp_path):
    files = {"requirements.txt": "Deep_Sea>=1\nfrozen==1"}
    allowed = found(tmp_path, files, libraries=("deep.sea",))
    assert allowed.requirements == ("deep-sea>=1",)
    assert any("does not allow: frozen" in note for note in allowed.notes)
    assert "not allow frozen" in found(tmp_path, files, "frozen", libraries=("deep-sea",)).problem
    refused = found(tmp_path, files, libraries=("numpy",))
    assert "does not allow deep-sea. The libraries allowed are: numpy." in refused.problem
    without = found(tmp_path, files, libraries=False)
    assert (without.problem, without.requirements) == (None, ())
    assert "the organizer allows no libraries" in without.notes[-1]
