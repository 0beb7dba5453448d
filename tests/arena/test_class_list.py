import pytest

from blottleships.arena.accounts import names_in
from blottleships.errors import SettingsError

pytestmark = pytest.mark.quick

NAMES = ["Zoë One", "Student Two"]


def read(tmp_path, content, name="class.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return names_in([str(tmp_path / name)])


@pytest.mark.parametrize(
    "content",
    [
        "Zoë One\nStudent Two",
        "\ufeffName\r\nZoë One\r\n\r\n  Student  Two \r\n",
        "Zoe\u0308 One\rStudent Two\r",
        "Zoë One,,\nStudent Two,,\n,,\n",
        "Zoë One\nStudent Two\n".encode("cp1252"),
        "id\tFull name\n1\tZoë One\n2\tStudent Two\n".encode("utf-16"),
        "sep=;\nEmail;Name\nz@example.org;Zoë One\ns@example.org;Student Two\n",
        'Class of 2027,,\n\n"First name",Surname,"Email address"\nZoë,One,a\nStudent,Two,b\n',
        "Last Name,First Name,Username\nOne,Zoë,z1\nTwo,Student,s2\n",
        'Student,ID\n    Points Possible,\nZoë One,1\nStudent Two,2\n"Student, Test",3\n',
        "```csv\nname\nZoë One\nStudent Two\n```\n",
        "name,team\nZoë One,a\nname,team\nStudent Two,a\n",
    ],
)
def test_a_list_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == NAMES


def test_a_comma_in_a_text_file_or_in_quotes_is_part_of_the_name(tmp_path):
    assert read(tmp_path, "One, Zoë\nTwo, S\n", "class.txt") == ["One, Zoë", "Two, S"]
    assert read(tmp_path, '"One, Zoë"\n"Two, S"\n') == ["One, Zoë", "Two, S"]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("1,Zoë One\n2,Student Two\n", "a.csv", "line 1: .*several columns"),
        ("name\nada\nbob\nAda\n", "a.csv", 'line 4: "Ada" .*twice'),
        ("name\n", "a.csv", "no names"),
        ("a" * 300, "a.txt", "line 1: .*name"),
        ("ada\x1b[2J", "a.txt", "control characters"),
        (b"PK\3\4", "a.xlsx", "as CSV"),
    ],
)
def test_a_list_that_cannot_be_read_says_why(tmp_path, content, name, message):
    with pytest.raises(SettingsError, match=message):
        read(tmp_path, content, name)
