"""A project's script is its bot, even if nothing in the project calls it."""

from tests.support.downloads import write_files
from tests.support.entries import outputs

MAIN = "def main():\n    print('ready PLAYER-VERSION', __name__)\n"
PEP_621 = '[project.scripts]\nbot = "sea.cli:main"\n'
PROJECTS = {
    "src": {
        "pyproject.toml": PEP_621,
        "src/sea/cli.py": f"from . import aim\n{MAIN}",
        "src/sea/aim.py": "print(end='')",
    },
    "poetry": {
        "pyproject.toml": '\ufeff[tool.poetry.scripts]\nbot = { callable = "sea:main" }',
        "sea/__init__.py": MAIN,
    },
    "cfg": {
        "in/setup.cfg": "[options.entry_points]\nconsole_scripts =\n  bot = sea:Bot.main",
        "in/sea.py": f"{MAIN}class Bot:\n    main = main",
    },
    "setup": {
        "setup.py": "setup(entry_points={'console_scripts': ['bot=sea:main']})",
        "sea.py": MAIN,
    },
    "pair": {
        "pyproject.toml": '[project.scripts]\ntrain = "sea:train"\nbot = "sea:main"',
        "sea.py": f"{MAIN}def train(): pass",
    },
    "own-version": {
        "pyproject.toml": f'[project]\nname = "Deep-Sea"\nversion = "2"\n{PEP_621}',
        "src/sea/__init__.py": "from importlib import metadata as m\nv = m.version('deep-sea')",
        "src/sea/cli.py": MAIN,
    },
    **{
        name: {"pyproject.toml": PEP_621, "src/sea/cli.py": MAIN, "bot.toml": f'command = "{line}"'}
        for name, line in {"by-name": "bot", "poetry-run": "poetry run bot"}.items()
    },
    "uv-run": {"bot.toml": 'command = "uv run sea.py"', "sea.py": f"{MAIN}main()"},
    "called": {"pyproject.toml": PEP_621, "sea/cli.py": f"{MAIN}main()"},
}


async def test_a_script_is_started(tmp_path):
    for name, files in PROJECTS.items():
        write_files(tmp_path / "entries" / name, files)
    modules = {key: said.split()[2:] for key, said in (await outputs(tmp_path)).items()}
    expected = {key: ["sea"] for key in PROJECTS}
    expected |= {key: ["sea.cli"] for key in ("src", "own-version", "by-name", "poetry-run")}
    assert modules == expected | {"called": ["__main__"], "uv-run": ["__main__"]}
