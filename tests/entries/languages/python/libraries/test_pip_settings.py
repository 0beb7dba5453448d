from blottleships.entries.languages.python.libraries.pip_settings import read_pip_settings
from tests.support.package_index import set_pip
from tests.support.settings import write

CONFIG = """
[global]
timeout = 1
proxy = http://global.invalid
no-index = off
find-links =
    café
    second
[download]
proxy = http://download.invalid
"""


def test_the_settings_are_those_that_pip_would_use(tmp_path, monkeypatch):
    set_pip(monkeypatch, config_file=write(tmp_path / "pip.conf", CONFIG), default_timeout=2.5)
    monkeypatch.setenv("PIP_QUIET", "2")
    settings = read_pip_settings()
    assert (settings.timeout, settings.proxy) == (2.5, "http://download.invalid")
    assert settings.find_links == ("café", "second")
    assert settings.index_url.startswith("https://") and not settings.no_index
