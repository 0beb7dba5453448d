"""A saved table gives the same cells, however it was saved."""

import pytest

from blottleships.errors import SettingsError
from blottleships.tables.sheet import read_sheet
from tests.support.settings import write
from tests.support.workbooks import ods, xlsx, xlsx_of

TABLE = [("Name", "Id"), ("King, Zoë", "1001"), ("Bo Lee", "1002")]


def read(tmp_path, content, known=("Name", "Id")):
    return read_sheet(str(write(tmp_path / "list.csv", content)), known.__contains__)


def as_csv(table):
    """As the type "CSV UTF-8" saves it."""
    return "".join(f'"{name}",{number}\r\n' for name, number in table).encode("utf-8-sig")


def cells(sheet):
    return [row.cells for row in filter(None, (sheet.heading, *sheet.rows))]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_each_separator_in_each_encoding(tmp_path, separator, encoding):
    text = "\r\n".join(f'"{name}"{separator}{number}' for name, number in TABLE)
    assert cells(read(tmp_path, text.encode(encoding))) == TABLE


@pytest.mark.parametrize(
    "content",
    [
        "sep=:\nName:Id\nKing, Zoë:1001\nBo Lee:1002\n",
        "Name;Id;;\rKing, Zoe\u0308;1001;;\r;;;\r \u200eBo\u00a0 Lee ; 1002\r\x1a",
        'Name,Id\n"King,\nZoë",1001\nBo Lee,1002',
        xlsx({"Class": [TABLE[0], ("King, Zoë", 1001), ("Bo Lee", 1002)]}),
        ods({"Class": TABLE}),
    ],
    ids=["declared", "untidy", "wrapped cell", "xlsx", "ods"],
)
def test_other_ways_to_save_it(tmp_path, content):
    assert cells(read(tmp_path, content)) == TABLE


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Søren Ærø;José Muñoz;Þórður Jónsson"),
        ("cp1250", "Łukasz Wiśniewski;Małgorzata Żak"),
        ("cp1250", "Jiří Dvořák;Tomáš Černý"),
        ("cp1251", "Иванов Иван;Петрова Мария"),
        ("cp1253", "Γιώργος Παπαδόπουλος;Μαρία Νικολάου"),
        ("cp1254", "Ayşe Yılmaz;Çağrı Öztürk"),
        ("cp1256", "محمد علي;فاطمة حسن"),
        ("gbk", "张三;李四;王小明"),
        ("big5", "陳大文;林美玲"),
        ("cp932", "山田太郎;佐藤花子"),
        ("cp949", "김민수;이영희"),
        ("mac_roman", "Jürgen Müller;Zoë Lefèvre"),
    ],
)
def test_an_old_code_page_is_guessed_and_the_guess_is_said(tmp_path, encoding, names):
    text = "Name,Id\n" + "".join(f"{name},1\n" for name in names.split(";"))
    sheet = read(tmp_path, text.encode(encoding))
    assert [row.cell(0) for row in sheet.rows] == names.split(";")
    assert "UTF-8" in sheet.notes[0]
    assert read(tmp_path, text.encode("utf-8-sig")) == sheet._replace(notes=[])


def test_a_known_heading_decides_the_code_page(tmp_path):
    assert cells(read(tmp_path, "姓\n王\n".encode("gbk"), ["姓"])) == [("姓",), ("王",)]


@pytest.mark.parametrize("known", [("Name", "Id"), ("Name",), ()])
def test_titles_are_told_from_the_heading_and_lines_keep_their_numbers(tmp_path, known):
    sheet = read(tmp_path, "Games, spring\n\nRoom 4\nName;Id\nZoë;1001\n\nBo;1002\n", known)
    assert [row.line for row in sheet.titles] == [1, 3]
    assert sheet.heading.line == 4
    assert [row.line for row in sheet.rows] == [5, 7]


def test_the_other_sheets_of_a_workbook_are_named(tmp_path):
    sheet = read(tmp_path, xlsx({"Cover": [("Hello",)], "Monday": TABLE, "Friday": TABLE[:2]}))
    assert cells(sheet) == TABLE
    assert "Cover, Friday" in sheet.notes[0] and "save it as a CSV" in sheet.notes[0]
    friday = read(tmp_path, as_csv(TABLE[:2]))
    assert (cells(friday), friday.notes) == (TABLE[:2], [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('Name,Id\nAda,"1\nBo,2\nCy,3\n', "line 2: .*quote"),
        ('Name,Id\n"Ada,1\nBo,2\n"Cy,3\n', "line 2: .*quote"),
        (b"PK\3\4", "CSV UTF-8"),
        (b"\xd0\xcf\x11\xe0", "CSV UTF-8"),
        ("<html><table><tr><td>Ada", "CSV UTF-8"),
        (b"%PDF-1.7\n\xe2\xe3\n", "CSV UTF-8"),
        ("Zoë\nÅsa\n".encode() + "José\n".encode("cp1252"), "line 3: .*UTF-8"),
        ("x" * (5 << 20), "limit"),
        ("x\n" * 10_001, "10,000 rows"),
        ("x," * 2001, "2,000 columns"),
    ],
    ids=range(10),
)
def test_what_cannot_be_read_says_why_and_is_saved_again(tmp_path, content, message):
    with pytest.raises(SettingsError, match=message):
        read(tmp_path, content)
    assert cells(read(tmp_path, as_csv(TABLE))) == TABLE


@pytest.mark.parametrize(
    "rows",
    [
        '<row><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        '<row><c r="A1" t="s"><v>7</v></c></row>',
        f'<row><c t="inlineStr"><is><t>{"x" * 30_000}</t></is></c></row>' * 200,
    ],
    ids=["vast", "missing text", "long"],
)
def test_a_hostile_workbook_is_refused_quietly(tmp_path, capfd, rows):
    with pytest.raises(SettingsError, match="CSV UTF-8"):
        read(tmp_path, xlsx_of({"Class": rows}))
    assert capfd.readouterr().err == ""
