"""requirements.txt, against a folder of packages that stands for the organizer's index."""

import os

import pytest

from blottleships.errors import ManagerTrouble
from tests.support.downloads import PYTHON, entered, tarred, write_files, zipped
from tests.support.entries import output_of, prepared
from tests.support.package_index import package_index
from tests.support.settings import write


def write_wheel(index, name, version, *needs):
    about = f"{name}-{version}.dist-info"
    lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    files = {
        f"{name}.py": f"print('{name} {version}')",
        f"{name}.pth": f"import os; os.mkdir({str(index / 'ran')!r})",
        f"{about}/METADATA": "\n".join([*lines, *(f"Requires-Dist: {need}" for need in needs)]),
        f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any",
        f"{about}/RECORD": "",
    }
    write(index / f"{name}-{version}-py3-none-any.whl", zipped(files))


@pytest.fixture
def index(tmp_path, monkeypatch):
    folder = tmp_path / "index"
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    for name, value in {"CONFIG_FILE": os.devnull, "NO_INDEX": 1, "FIND_LINKS": folder}.items():
        monkeypatch.setenv(f"PIP_{name}", str(value))
    setup = f"import os; os.mkdir({str(folder / 'ran')!r})"
    source = write(folder / "unbuilt-1.0.tar.gz", tarred({"unbuilt-1.0/setup.py": setup}))
    write_wheel(folder, "sonar", "1.0", "depth<2", "absent; extra == 'more'")
    write_wheel(folder, "depth", "1.0")
    write_wheel(folder, "depth", "2.0")
    write_wheel(folder, "lure", "1.0", f"unbuilt @ {source.as_uri()}")
    return folder


def submit(event, name, requirements, imports):
    files = {"requirements.txt": requirements, "bot.py": f"import {imports}"}
    write_files(event / "event" / "entries" / name, files)


async def test_wheels_are_installed_once_with_what_they_need(tmp_path, index):
    submit(tmp_path, "ada", "Sonar==1.0  # pinned\r\ndepth\r\n".encode("utf-16"), "sonar, depth")
    submit(tmp_path, "bo", "depth\nsonar==1.0\nwin; os_name == 'nt'", "sonar, depth")
    for _ in ("fetched", "kept"):
        specs, _ = await prepared(tmp_path / "event")
        assert {await output_of(specs[key]) for key in ("ada", "bo")} == {"sonar 1.0\ndepth 1.0\n"}
        for wheel in index.glob("*.whl"):
            wheel.unlink()
    assert len(list(tmp_path.glob("event/.blottleships/libraries/*.done"))) == 1
    assert not (index / "ran").exists()


async def test_no_package_is_built_and_only_a_needed_one_refuses_the_entry(tmp_path, index):
    submit(tmp_path, "source", "unbuilt", "unbuilt")
    submit(tmp_path, "indirect", "lure", "lure")
    submit(tmp_path, "frozen", "unbuilt\ndepth==0.1", "depth")
    write(tmp_path / "event" / "entries" / "frozen" / "trainer.py", "import unbuilt")
    write(tmp_path / "event" / "entries" / "frozen" / "bot.toml", 'command = "python3 bot.py"')
    specs, warnings = await prepared(tmp_path / "event")
    assert "no wheel" in specs["source"].problem and "unbuilt" in specs["source"].problem
    assert "lure needs 'unbuilt @ file:" in specs["indirect"].problem
    assert await output_of(specs["frozen"]) == "depth 2.0\n"
    assert any("'frozen' plays with another version of depth" in warning for warning in warnings)
    assert any("'frozen' plays without a library" in warning for warning in warnings)
    assert not (index / "ran").exists()


@pytest.mark.quick
@pytest.mark.parametrize(
    "line",
    [
        "--index-url http://127.0.0.1/simple",
        "--extra-index-url=http://127.0.0.1/simple",
        "-f .",
        "-r other.txt",
        "-e .",
        "--no-binary :all:",
        "sonar --config-settings=a=b",
        "sonar \\\n  -i http://127.0.0.1/",
        "sonar @ file:///sonar.whl",
        "git+http://127.0.0.1/sonar",
        "./sonar",
        "sonar-1.0-py3-none-any.whl",
        "sonar.tar.gz",
        "sonar===../sonar.whl",
        "sonar==1+a.zip",
        "${HOME}",
        "sonar; " + "(" * 240 + ")" * 240,
    ],
)
def test_a_line_names_only_a_package(tmp_path, line):
    bot = entered(tmp_path, {"bot.py": PYTHON, "requirements.txt": f"depth\n{line}\n"})
    assert bot.found.problem.startswith("requirements.txt: ")
    assert "must name a package" in bot.found.problem


@pytest.mark.quick
def test_the_organizer_lists_what_is_allowed_or_turns_it_off(tmp_path):
    text = "Deep_Sea[x]>=1 --hash=sha256:0f\nblottleships @ git+http://127.0.0.1/kit"
    files = {"bot.py": PYTHON, "requirements.txt": text}
    assert entered(tmp_path, files, libraries=("deep.sea",)).found.requirements == (
        "deep-sea[x]>=1",
    )
    refused = entered(tmp_path, files, libraries=("numpy",))
    assert "does not allow deep-sea. The libraries allowed are: numpy." in refused.found.problem
    without = entered(tmp_path, files, libraries=False)
    assert (without.found.problem, without.found.requirements) == (None, ())
    assert "the organizer allows no libraries" in without.found.notes[-1]


def test_a_pyproject_may_start_with_a_byte_order_mark(tmp_path):
    pyproject = '\ufeff[project]\ndependencies = ["numpy>=2"]'
    bot = entered(tmp_path, {"bot.py": "print(1)", "pyproject.toml": pyproject})
    assert bot.found.requirements == ("numpy>=2",)


@pytest.mark.parametrize("state", [503, "dropping"])
async def test_an_outage_is_not_the_fault_of_the_entry(tmp_path, monkeypatch, state):
    submit(tmp_path, "ada", "sonar\nabsent", "sonar")
    with package_index(monkeypatch) as index:
        index.add("sonar", "1.0")
        index.state = state
        with pytest.raises(ManagerTrouble, match="outage"):
            await prepared(tmp_path / "event")
        index.state = "up"
        specs, _ = await prepared(tmp_path / "event")
    assert await output_of(specs["ada"]) == "sonar 1.0\n"
