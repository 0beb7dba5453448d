import os
import subprocess
import sys
from pathlib import Path

from tests.support.command import blottleships


def test_completion_in_bash(tmp_path):
    (tmp_path / "tournaments.toml").write_text(
        "[bots.hugo]\nsample = 'random'\n[bots.two]\nsample = 'random'\n"
        "[tournaments.heats]\ngames = 1"
    )
    blottleships("run", cwd=tmp_path)

    def offered(line):
        script = f"""
            eval "$(_BLOTTLESHIPS_COMPLETE=bash_source blottleships)"
            compopt() {{ echo "$2"; }}
            COMP_WORDS=(blottleships {line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _blottleships_completion blottleships; echo "${{COMPREPLY[@]}}"
        """
        env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        done = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=env, capture_output=True)
        assert done.stderr == b""
        return done.stdout.decode().split()

    assert offered("re") == ["replay", "report", "review", "retry"]
    assert offered("run --dr") == ["--dry-run"]
    assert offered("run ''") == ["heats"]
    assert offered("standings ''") == ["1", "heats"]
    assert offered("play random hu") == ["hugo", "hunter"]
    assert offered("host gr") == ["graveyard"]
    assert offered("import ''") == offered("check ./") == ["default"]
    assert offered("run -c missing.toml ''") == []
