"""A PATH on which some of this machine's programs are missing or broken."""

import os
import shutil

from tests.support.entries import write_script


class Machine:
    def __init__(self, folder):
        self.programs = folder / "machine" / "bin"
        self.programs.mkdir(parents=True)
        # The sandbox shows a folder of programs only if it looks like an installation.
        (folder / "machine" / "pyvenv.cfg").touch()
        for name in os.listdir("/usr/bin"):
            (self.programs / name).symlink_to(f"/usr/bin/{name}")
        self.variables = {"PATH": str(self.programs), "PYENV_ROOT": str(folder / "no-pyenv")}
        self.env = os.environ | self.variables
        self._path = os.environ["PATH"]

    def use(self, monkeypatch):
        for name, value in self.variables.items():
            monkeypatch.setenv(name, value)
        return self

    def remove(self, *names):
        for name in names:
            (self.programs / name).unlink(missing_ok=True)

    def damage(self, *names):
        self.remove(*names)
        for name in names:
            write_script(self.programs / name, "echo 'cannot open shared object' >&2; exit 127")

    def install(self, *names):
        self.remove(*names)
        for name in names:
            (self.programs / name).symlink_to(shutil.which(name, path=self._path))
