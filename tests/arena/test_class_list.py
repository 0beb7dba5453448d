"""Which rows of a class list are people, and what they are called."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blottleships.arena.class_list import read_class_list
from tests.support.settings import write

pytestmark = pytest.mark.quick

NAMES = ["Zoë One", "Student Two"]


def read(tmp_path, content):
    return read_class_list(str(write(tmp_path / "class.csv", content)))


def names(tmp_path, content):
    return [person.name for person in read(tmp_path, content).people]


@pytest.mark.parametrize(
    "content",
    [
        "Zoë One\nStudent Two",
        "\ufeffName\r\nZoë One\r\n\r\n  Student  Two \r\n",
        "Zoë One,,\nStudent Two,,\n,,\n",
        "Zoë One\nStudent Two\n".encode("cp1252"),
        "id\tFull name\n1\tZoë One\n2\tStudent Two\n".encode("utf-16"),
        "sep=;\nEmail;Name\nz@example.org;Zoë One\ns@example.org;Student Two\n",
        'Class of 2027,,\n\n"First name",Surname,"Email address"\nZoë,One,a\nStudent,Two,b\n',
        "Class list\nName\nZoë One\nStudent Two\n",
        "Last Name,First Name,Username\nOne,Zoë,z1\nTwo,Student,s2\nLee,Bo,blee_previewuser\n",
        "#,Name of student\n1,Zoë One\n2,Student Two\n",
        "Name,First name\nZoë One,Zoë\nStudent Two,Student\n",
        "Apellidos y nombre;Nota\nZoë One;7,5\nStudent Two;8\n",
        "```csv\nname\nZoë One\n# a comment\nStudent Two\n```\n",
        "| Name | Id |\n|---|---|\n| Zoë One | 1 |\n| Student Two | 2 |\n",
        "name,team\nZoë One,a\nname,team\nStudent Two,a\n",
        "Team,Name\nRed,Zoë One\nRed,Student Two\n",
        "Team,Name\nZoë One,Ada\nStudent Two,Bo\n",
        "Team,Email\nZoë One,a@example.org\nZoë One,b@example.org\nStudent Two,c@example.org\n",
        # Canvas.
        'Student,ID\n    Points Possible,\nZoë One,1\nStudent Two,2\n"Student, Test",3\n',
        "LastName,FirstName,ID,SIS Login ID,Lab\n,,,,Manual Posting\n    Points Possible,,,,25\n"
        f"One,Zoë,1,z\nTwo,Student,2,s\nTestteilnehmer,,3,{'5e' * 20}\n",
        # Totals and notes.
        "Name\nZoë One\nStudent Two\nTotal\n",
        "Name,Student ID\nZoë One,1001\nSubtotal,\nStudent Two,1002\nTotal,2\nPrinted: 2 May\n",
        "Nr;Vorname;Name\n1;Zoë;One\n2;Student;Two\nGesamt:;2\n",
        "Zoë One\nStudent Two\n2 students\n",
        "Name,ID\nZoë One,1001\nStudent Two,1002\nTotal,2003\n",
        # No heading, or none that we know.
        "1,Zoë One\n2,Student Two\n",
        "Class of 2027\n\nZoë One\nStudent Two\n",
        "1001, Zoë, One\n1002, Student, Two\n",
        "Zoë,One,Student\nStudent,Two,Student\n",
        "z@example.org;Zoë One;A\ns@example.org;Student Two;B\n",
        "Namba,Jina,Ukoo\n1001,Zoë,One\n1002,Student,Two\n",
    ],
)
def test_a_list_however_it_is_laid_out(tmp_path, content):
    assert names(tmp_path, content) == NAMES


@pytest.mark.parametrize(
    "heading",
    [
        *("Vorname;Name", "Vorname;Nachname", "PRENOM;NOM", "Prénom;Nom de famille"),
        *("Nombre;Apellido(s)", "Nom;Cognoms", "Nome;Sobrenome", "Nome;Apelido", "Nome;Cognome"),
        *("Voornaam;Achternaam", "Förnamn;Efternamn", "Fornavn;Etternavn", "Etunimi;Sukunimi"),
        *("Imię;Nazwisko", "Имя;Фамилия", "ADI;SOYADI", "Ad;Soyad", "名;姓", "이름;성"),
        *("الاسم الأول;الاسم الأخير", "Student's first name;Student's last name"),
    ],
)
def test_given_names_and_surnames_in_many_languages(tmp_path, heading):
    given_name, surname = heading.split(";")
    found = read(tmp_path, f"{surname};{given_name}\nOne;Zoë\nTwo;Student\n")
    assert [person.name for person in found.people] == NAMES
    assert f'"{given_name}" and "{surname}"' in found.notes[0]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("姓,名\n山田,太郎\n", ["山田 太郎"]),
        ("Achternaam;Tussenvoegsel;Voornaam\nBerg;van den;Ad\n", ["Ad van den Berg"]),
        ("Nombre,Primer apellido,Segundo apellido\nAna,Ruiz,Gil\n", ["Ana Ruiz Gil"]),
        ("One, Zoë\nTwo, S\n", ["One, Zoë", "Two, S"]),
        ('"One, Zoë"\n"Two, S"\n', ["One, Zoë", "Two, S"]),
        ("Name\nOne, Zoë\nBo\n", ["One, Zoë", "Bo"]),
        ('"Surname, Given";Group\nOne, Zoë;A\n', ["One, Zoë"]),
        ("Student ID\n1001\n1002\nTotal\n", ["1001", "1002"]),
        ("Namba ya mtahiniwa\n1001\n1002\n", ["1001", "1002"]),
        ("Student ID,Course\n1001,Maths\n1002,Art\n", ["1001", "1002"]),
        ("ID,Jina\n1,Ada\n2,Bo\n3,Cy\n", ["Ada", "Bo", "Cy"]),
        ("Identifier,Status\nParticipant 71,No\n", ["Participant 71"]),
        ("Name,ID\n#N/A,1001\n#REF!,1002\n# Cy,1003\n", ["1001", "1002"]),
        ("Username,Last Name,First Name\n#ada,King,Ada\n#bo,Lee,Bo\n", ["Ada King", "Bo Lee"]),
        ("Sid\nBo\n", ["Sid", "Bo"]),
        # People whose names look like something else.
        ("ada\nTotal\nteam\nname\n#1 Fan\nbo\n", ["ada", "Total", "team", "name", "#1 Fan", "bo"]),
        ("Name,Email\nBo,b@example.org\nTotal,t@example.org\n", ["Bo", "Total"]),
        ("Ad,Berg,s1234567\nBo,Lee,s1234568\n", ["Ad Berg", "Bo Lee"]),
        ("Bo,Lee\nAd,Berg\nCy,Sum\n", ["Bo Lee", "Ad Berg", "Cy Sum"]),
    ],
)
def test_what_each_person_is_called(tmp_path, content, expected):
    assert names(tmp_path, content) == expected


def test_a_row_without_a_name_uses_another_column_and_says_so(tmp_path):
    roster = "identifier,github_username,github_id,name\ns1,ada-k,11,Ada\ns2,bo-l,12,\ns3,,,\n"
    found = read(tmp_path, roster)
    assert [person.name for person in found.people] == ["Ada", "bo-l", "s3"]
    assert '"github_username"' in found.notes[1]
    assert '"identifier"' in found.notes[2]


@pytest.mark.parametrize("content", ["Mji,Jina\nMoshi,Ada\n", "Mji,Jina,X\nMoshi,Ada,1\n"])
def test_a_guess_is_said_and_the_heading_name_corrects_it(tmp_path, content):
    assert "`name`" in read(tmp_path, content).notes[-1]
    assert names(tmp_path, content.replace("Jina", "name")) == ["Ada"]


CELLS = st.sampled_from(
    [
        *("", "", "Ada", "Bo Lee", "King, Ada", "Иван", "-", "# x", "Total", "Points Possible"),
        *("Name", "Vorname", "Student ID", "Email", "Team", "1", "1234567", "a@example.org"),
    ]
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=2, max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_every_row_is_a_person_or_is_left_out(tmp_path_factory, rows, separator, encoding):
    rows = [["Cy"], *rows, ["Di"]] if sum(map(any, rows)) < 2 else rows
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    found = read(
        tmp_path_factory.getbasetemp(), f"sep={separator}\n{text.getvalue()}".encode(encoding)
    )
    lines = [each.row.line for each in (*found.people, *found.left_out)]
    assert sorted(lines) == [line for line, cells in enumerate(rows, 2) if any(cells)]
    assert all(person.name for person in found.people)
