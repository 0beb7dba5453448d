import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.entries.languages.python.requirement_lines import logical_lines, parse

pytestmark = pytest.mark.quick


def meaning(text):
    return " ".join(str(each) for each in map(parse, logical_lines(text)) if each)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Deep_Sea[X] >= 1  # why", "deep-sea[x]>=1"),
        ("discord.py==2\n-e git@host.invalid:a/b.git#egg=sea", "discord-py==2 sea"),
        ("six (==1.16)", "six==1.16"),
        ("six==1 \\\r\n  --hash=sha256:0f \\\r\n  --hash=sha256:1e\r\n  # via x\r\nb", "six==1 b"),
        ("# a comment \\\nsix", "six"),
        ("six @ file:///D:/bld/six_1/work", "six"),
        ("six @ file:///AppleInternal/Library/BuildRoots/a/six-1.15.0-py2.py3-none-any.whl", "six"),
        ("six @ file:///home/ada/My Project/six", "six"),
        ("six[a]@git+https://host.invalid/six@v1 ; os_name=='nt'", 'six[a]; os_name == "nt"'),
        ("-e git+ssh://git@host.invalid/a/b.git@0f#egg=Deep_Sea&subdirectory=c", "deep-sea"),
        ("https://host.invalid/deep_sea-1.0-py3-none-any.whl#sha256=0f", "deep-sea"),
        (".\\wheels\\six-1.0-py3-none-any.whl", "six"),
        ("distro-info===1.1build1", "distro-info"),
        ("python-apt==2.4.0+ubuntu3", "python-apt==2.4.0+ubuntu3"),
        ("python-debian==0.1.43ubuntu1", "python-debian"),
        ("six=>1.0", "six"),
        ("six===../six.whl", "six"),
        ("torch==2.1.0+cu121", "torch==2.1.0+cu121"),
        ("pkg_resources==0.0.0", "pkg-resources==0.0.0"),
        ("Package Version\n------- -------\nsix     1.16.0", "six==1.16.0.*"),
        ("six   1.16.0   pyhd3eb1b0_1   conda-forge\nzlib   1.2.13   h5eee18b_0", "six==1.16.0.*"),
        ("six=1.16.0=pypi_0\nzlib=1.2.13=h5eee18b_0\n_libgcc_mutex=0.1=main", "six==1.16.0.*"),
        ("conda-forge::six=1.16\nsea=1.*", "six==1.16.* sea==1.*"),
        ("pip install six sea==1", "six sea==1"),
    ],
)
def test_a_line_gives_a_name_and_versions(text, expected):
    assert meaning(text) == expected


@pytest.mark.parametrize(
    "line",
    [
        *("--index-url http://127.0.0.1/simple", "-f .", "-r other.txt", "--no-binary :all:"),
        *("-e .", "-e c:\\users\\ada\\bot", ".", "./sonar", "sonar.tar.gz", "${HOME}"),
        *("git+http://127.0.0.1/sonar", "No libraries are needed.", "@EXPLICIT"),
        "sonar; " + "(" * 400 + ")" * 400,
        "a" * 2000,
    ],
)
def test_other_lines_give_nothing(line):
    assert meaning(line) == ""


@given(st.lists(st.sampled_from([*"a1 =<@;[]/.*+-'(", "file:", "#egg=", ".whl", "os_name"])))
def test_no_line_gives_an_address(parts):
    requirement = parse("a" + "".join(parts))
    assert requirement is None or (
        requirement.url is None and "/" not in str(requirement.specifier)
    )
