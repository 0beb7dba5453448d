"""`import`: whose each file is, what it is called, and what a second import changes."""

import os
import random
import shutil
from contextlib import chdir

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from blottleships.cli.main import blottleships
from blottleships.entries.discover.folder import scan_entries
from blottleships.entries.discover.import_record import Imported, read_record, write_record
from blottleships.entries.imports.download import bring_in, importing_into
from blottleships.errors import SettingsError
from tests.support.downloads import (
    PYTHON,
    files_in,
    settings_in,
    tarred,
    under,
    write_files,
    zipped,
)
from tests.support.entries import require_sandbox
from tests.support.settings import write

quick = pytest.mark.quick


def imported(event, download, name="all.zip"):
    """What it prints. `download` is an archive's bytes, or the files of a zip."""
    if download is not None:
        write(event / name, download if isinstance(download, bytes) else zipped(download))
    with chdir(event):
        done = CliRunner().invoke(blottleships, ["import", name, "in"], catch_exceptions=False)
    return done.output


def bots_in(event):
    return {bot.key: bot for bot in scan_entries(str(event / "in"), (), settings_in(event))}


def moodle(name, number, files):
    return under(f"{name}_{number}_assignsubmission_file", files)


RECEIPT = "Name: Zoë Ash (z_ash)\nAssignment: Lab_2\n\nFiles:\n"
STEM = "Lab_2_z_ash_attempt_2026-03-02-09-00-00"
DOWNLOADS = {
    "Moodle": (
        {
            "Zoë Ash_71_assignsubmission_file_/src/bot.py": PYTHON,
            "Zoë Ash_71_assignsubmission_onlinetext_/onlinetext.html": "",
            "Bo_72_assignsubmission_file/bot.py": PYTHON,
            "Cy_73_assignsubmission_file_my_bot.py": PYTHON,
        },
        {"Zoë Ash": ("71", "src/bot.py"), "Bo": ("72", "bot.py"), "Cy": ("73", "my_bot.py")},
    ),
    "Canvas": (
        {
            "ashzoë_71_910_bot-2.py": PYTHON,
            "ashzoë_71_905_bot.py": "old",
            "ashzoë_71_text.html": "",
            "bo_LATE_72_911_1_2_bot.py": PYTHON,
            "LATE_anon_Xy3zQ_912_bot-1.zip": zipped({"bot.py": PYTHON}),
        },
        {
            "ashzoë": ("71", "bot.py"),
            "bo": ("72", "1_2_bot.py"),
            "anon_Xy3zQ": ("anon_Xy3zQ", "bot.py"),
        },
    ),
    "Blackboard": (
        {
            f"{STEM}.txt": f"{RECEIPT}\tOriginal filename: a b.py\n\tFilename: {STEM}_a20b.py\n",
            f"{STEM}_a20b.py": PYTHON,
            "Lab_2_z_ash_attempt_2026-03-01-23-00-00_old.py": "old",
            "Lab_2_b_o_poging_2026-03-01-10-00-00_bot.py": PYTHON,
        },
        {"Zoë Ash": ("z_ash", "a b.py"), "b_o": ("b_o", "bot.py")},
    ),
    "GitHub Classroom": (
        under("lab-2-submissions", {"lab-2-z-ash/bot.py": PYTHON, "lab-2-z-bo/bot.py": PYTHON}),
        {"z-ash": ("z-ash", "bot.py"), "z-bo": ("z-bo", "bot.py")},
    ),
    None: (
        under(
            "club", {"ada.py": PYTHON, "bo/bot.py": PYTHON, "cy.tar.gz": tarred({"c.py": PYTHON})}
        ),
        {"ada": (None, "ada.py"), "bo": (None, "bot.py"), "cy": (None, "c.py")},
    ),
}


@quick
@pytest.mark.parametrize("packed", [True, False])
@pytest.mark.parametrize("platform", DOWNLOADS)
def test_each_platforms_files_are_grouped_by_student(tmp_path, platform, packed):
    files, expected = DOWNLOADS[platform]
    files = files | {"index.html": "", "__MACOSX/._x": ""}
    write_files(tmp_path / "all", files)
    said = imported(tmp_path, files) if packed else imported(tmp_path, None, "all")
    assert said.startswith(f"{platform or 'Unknown platform'}")
    bots = bots_in(tmp_path)
    found = {
        key: (bot.found.platform_id, *files_in(tmp_path / "in" / key)) for key, bot in bots.items()
    }
    assert found == expected
    assert {(bot.found.platform, bot.found.problem) for bot in bots.values()} == {(platform, None)}
    assert not any("old" in path.read_text() for path in (tmp_path / "in").rglob("*.py"))


@quick
def test_canvas_numbers_stay_where_the_student_meant_them(tmp_path):
    names = ["1_bot-1.py", "2_net-1.json", "3_net-2.json", "4_book-3.txt"]
    imported(tmp_path, {f"ada_7_{name}": PYTHON + "# book-3.txt" for name in names})
    assert files_in(tmp_path / "in" / "ada") == ["book-3.txt", "bot.py", "net-1.json", "net-2.json"]


@quick
def test_names_are_safe_and_distinct_and_the_same_at_every_import(tmp_path):
    students = [
        "Sam Lee",
        "sam lee",
        "Sam Lee",
        "..",
        ".git",
        "README",
        "a\x1bb",
        "x" * 99,
        "x" * 98,
    ]
    files = [(f"{n}_{i}_assignsubmission_file/b.py", PYTHON) for i, n in enumerate(students, 700)]
    names = []
    for seed in range(3):
        random.Random(seed).shuffle(files)
        imported(tmp_path / str(seed), zipped(files))
        names.append(
            {bot.found.platform_id: key for key, bot in bots_in(tmp_path / str(seed)).items()}
        )
    assert names[0] == names[1] == names[2]
    assert len({name.casefold() for name in names[0].values()}) == len(students)
    assert not any(number in name for number, name in names[0].items())


@quick
def test_a_second_import_brings_in_what_is_new_and_loses_nothing(tmp_path):
    def download(**versions):
        numbered = ((name, ord(name[0]), {"bot.py": PYTHON + v}) for name, v in versions.items())
        return {path: text for each in numbered for path, text in moodle(*each).items()}

    imported(tmp_path, download(ada="", bo="", cy="", di="", ed="", flo=""))
    for name in ("bo", "cy"):
        write(tmp_path / "in" / name / "bot.py", PYTHON + "# fixed")
    late = download(ada="#2", bo="", cy="#2") | moodle("ada", 1, {"bot.py": PYTHON})
    late |= moodle("di", ord("d"), {"../x": ""}) | moodle("Flo Wed", ord("f"), {"bot.py": PYTHON})
    said = imported(tmp_path, late)
    assert "in: 1 new, 2 changed, 3 unchanged." in said
    assert "not in this download): ed" in said
    assert "di: the old submission stays" in said
    endings = {str(p.parent)[len(f"{tmp_path}/in/") :]: p for p in tmp_path.glob("in/**/bot.py")}
    [namesake] = [name for name in endings if name.startswith("ada ")]
    assert {name: path.read_text()[len(PYTHON) :] for name, path in endings.items()} == {
        "ada": "#2",
        "bo": "# fixed",
        "cy": "#2",
        ".replaced/cy 1": "# fixed",
        **dict.fromkeys(["di", "ed", "flo", namesake], ""),
    }


@quick
def test_a_bad_submission_is_refused_alone_and_stays_in_the_gradebook(tmp_path):
    files = moodle("good", 1, {"bot.py": PYTHON}) | moodle("climbs", 2, {"../../../out": ""})
    files |= moodle("inner", 3, {"x.zip": zipped({"/out": ""})}) | moodle("bytes", 4, {"é": ""})
    files |= {"talk_5_assignsubmission_onlinetext/onlinetext.html": "", "../out": ""}
    said = imported(tmp_path / "event", zipped(files).replace("é".encode(), b"\xff\xff"))
    bots = bots_in(tmp_path / "event")
    assert {key: bot.found.problem is None for key, bot in bots.items()} == {
        "good": True,
        **dict.fromkeys(["climbs", "inner", "bytes", "talk"], False),
    }
    assert bots["talk"].found.platform_id == "5"
    assert all(bot.found.problem in said for bot in bots.values() if bot.found.problem)
    assert files_in(tmp_path) == [
        "event/all.zip",
        "event/in/.imported.json",
        "event/in/good/bot.py",
    ]


def test_the_choice_among_programs_is_made_without_writing_outside_the_folder(tmp_path):
    require_sandbox()
    files = moodle("one", 1, {"a.py": "print('not PLAYER-VERSION')", "b.py": PYTHON})
    said = imported(tmp_path, files | moodle("two", 2, {"a.py": PYTHON, "b.py": PYTHON + "#"}))
    assert "python3 b.py" in said
    assert "b.py answers" in " ".join(said.split())
    assert "`hello`: a.py, b.py" in said
    assert sorted(os.listdir(tmp_path)) == ["all.zip", "in"]
    assert sorted(os.listdir(tmp_path / "in")) == [".imported.json", "one", "two"]


@quick
@pytest.mark.parametrize(
    ("download", "cause"),
    [(None, "no file or folder"), (b"<html>", "not an archive"), ({"a.pdf": ""}, "no submissions")],
)
def test_what_is_no_download_is_refused_and_makes_no_folder(tmp_path, download, cause):
    with pytest.raises(SettingsError, match=cause):
        imported(tmp_path, download)
    assert not (tmp_path / "in").exists()


@quick
@pytest.mark.parametrize(
    "ids",
    [
        {"mon_1_3100_501_bot.py": "mon_1", "tue_1_3200_502_bot.py": "tue_1"},
        {"mon_1_3100_501_bot.py": "mon_1", "mon_2_3200_502_bot.py": "mon_2"},
        {"lab_101_3100_501_bot.py": "lab_101", "art_101_3200_502_bot.py": "art_101"},
        {"team_2024_3100_90501_bot.py": "team_2024", "ada_3200_90502_bot.py": "ada"},
        {"mon_1_LATE_3100_501_bot.py": "mon_1", "mon_2_3200_link.html": "mon_2"},
        {"mon_1_2_3100_501_bot.py": "mon_1_2", "a_10_7_3200_502_bot.py": "a_10_7"},
        {"cs_101_3100_501_bot.py": "cs_101", "cs_102_3200_502_bot.py": "cs_102"},
        {"70001_3100_501_bot.py": "70001", "70002_3200_502_bot.py": "70002"},
        {"ada_3100_90501_20240001_bot.py": "ada", "bo_3200_90502_20240002_bot.py": "bo"},
        {"ada_3100_501_1_bot.py": "ada", "bo_3200_502_v_late_3_4_bot.py": "bo"},
        {"ada_3100_501_1_bot.py": "ada", "bo_3200_501_1_bot.py": "bo"},
        {"ada_3100_question_12_501_bot.py": "ada", "bo_3200_question_12_502_bot.py": "bo"},
    ],
    ids=lambda ids: next(iter(ids)),
)
def test_canvas_ids_are_told_from_numbers_in_names(tmp_path, ids):
    imported(tmp_path, dict.fromkeys(ids, PYTHON))
    found = {key: bot.found.platform_id for key, bot in bots_in(tmp_path).items()}
    assert found == dict(zip(ids.values(), ["3100", "3200"], strict=True))


@quick
def test_two_submissions_with_one_id_stay_apart_at_every_import(tmp_path):
    files = moodle("Ada", 7, {"a.py": PYTHON}) | moodle("Team", 7, {"t.py": PYTHON})
    imported(tmp_path, files)
    assert "0 new, 0 changed, 2 unchanged" in imported(tmp_path, dict(reversed(files.items())))
    assert files_in(tmp_path / "in") == [".imported.json", "Ada/a.py", "Team/t.py"]


@quick
def test_importing_over_a_folder_of_release_1_1_0_enters_nobody_twice(tmp_path):
    write_files(tmp_path / "in", {"mon/bot.py": "old", "ada/cloned.py": PYTHON})
    record = {
        "mon": Imported(platform="Canvas", id="1", origin="mon_1", digest="old"),
        "ada": Imported(platform="Canvas", id="3300", origin="ada_3300", refusal="No file."),
    }
    write_record(str(tmp_path / "in"), record)
    names = ["mon_1_3100_501_bot.py", "tue_1_3200_502_bot.py", "ada_3300_text.html"]
    imported(tmp_path, dict.fromkeys(names, PYTHON))
    found = {key: bot.found.platform_id for key, bot in bots_in(tmp_path).items()}
    assert found == {"ada": "3300", "mon": "3100", "tue_1": "3200"}
    assert files_in(tmp_path / "in" / "ada") == ["cloned.py"]


@quick
def test_a_student_whose_data_files_look_like_a_download_is_entered(tmp_path):
    data = dict.fromkeys(["game_1_1_a.json", "game_2_1_a.json"], "")
    imported(tmp_path, {"ada.py": PYTHON} | under("bo", {"bot.py": PYTHON} | data))
    assert list(bots_in(tmp_path)) == ["ada", "bo"]


LINK = "https://example.org/bot?a=1"
ATTEMPT = "Lab_{}_attempt_2026-03-02-09-00-00"
FIELDS = "Name: {0} ({0})\nAufgabe: Lab\n\nFeld:\n{1}\n\nKommentare:\nKeine Kommentare.\n"
TEXTS = {
    "Moodle": {
        "ada_1_assignsubmission_onlinetext/onlinetext.html": f'<a href="{LINK}">here</a>',
        "bo_2_assignsubmission_onlinetext_onlinetext.html": "<p>Sorry</p>",
        "bo_2_assignsubmission_file_bot.py": PYTHON,
        "cy_3_assignsubmission_onlinetext/onlinetext.html": "<html><p>&nbsp;</p></html>",
        "cy_3_assignsubmission_file/bot.py": PYTHON,
    },
    "Canvas": {
        "ada_1_link.html": f'<html xmlns="http://www.w3.org/x"><meta content="0; url={LINK}">',
        "bo_2_text.html": "<p>Sorry</p>",
        "bo_2_50_bot.py": PYTHON,
        "cy_3_51_bot.py": PYTHON,
    },
    "Blackboard": {
        ATTEMPT.format("ada") + ".txt": FIELDS.format("ada", LINK),
        ATTEMPT.format("bo") + ".txt": FIELDS.format("bo", "Sorry"),
        ATTEMPT.format("cy") + ".txt": FIELDS.format("cy", ""),
        ATTEMPT.format("bo") + "_bot.py": PYTHON,
        ATTEMPT.format("cy") + "_bot.py": PYTHON,
    },
}


@quick
@pytest.mark.parametrize("platform", TEXTS)
def test_online_text_is_mentioned_and_kept(tmp_path, platform):
    said = imported(tmp_path, TEXTS[platform])
    kept = {
        folder.name: "".join((folder / name).read_text() for name in files_in(folder))
        for folder in (tmp_path / "in" / ".texts").iterdir()
    }
    assert kept.keys() == {"ada", "bo"}
    assert LINK in kept["ada"] and "Sorry" in kept["bo"]
    assert LINK in said and "in/.texts/bo" in said
    problem = bots_in(tmp_path)["ada"].found.problem
    assert "online text" in problem and LINK not in problem
    write(tmp_path / "in" / "ada" / "bot.py", PYTHON)
    imported(tmp_path, TEXTS[platform])
    assert not any(bot.found.problem for bot in bots_in(tmp_path).values())


@quick
def test_a_stray_bot_is_named_and_plays_once_it_is_copied(tmp_path):
    said = imported(tmp_path, moodle("ada", 1, {"bot.py": PYTHON}) | {"late.py": PYTHON})
    assert "copy it into in\n  late.py\n" in said
    write(tmp_path / "in" / "late.py", PYTHON)
    assert list(bots_in(tmp_path)) == ["ada", "late"]


@quick
def test_a_download_inside_the_download_is_not_taken_for_one_student(tmp_path):
    monday = moodle("ada", 1, {"bot.py": PYTHON}) | moodle("bo", 2, {"bot.py": PYTHON})
    friday = {"cy_3_50_bot.py": PYTHON, "di_4_51_bot.py": PYTHON}
    said = imported(tmp_path, under("monday", monday) | {"friday.zip": zipped(friday)})
    assert "by itself into in\n  friday.zip\n  monday\n" in said
    imported(tmp_path, monday), imported(tmp_path, friday)
    assert list(bots_in(tmp_path)) == ["ada", "bo", "cy", "di"]


@quick
def test_a_github_classroom_of_one_student(tmp_path):
    imported(tmp_path, {"lab-submissions/lab-ada/bot.py": PYTHON})
    assert list(bots_in(tmp_path)) == ["ada"]


# For each platform, the name of a student's file, of their text and of their empty folder.
LAYOUTS = {
    "Moodle": (
        "{name}_{id}_assignsubmission_file/{file}",
        "{name}_{id}_assignsubmission_onlinetext/onlinetext.html",
        "{name}_{id}_assignsubmission_file/",
    ),
    "Canvas": ("{name}_{late}{id}_{upload}_{file}", "{name}_{late}{id}_text.html"),
    "Blackboard": (ATTEMPT.format("{name}{id}") + "_{file}", ATTEMPT.format("{name}{id}") + ".txt"),
    "GitHub Classroom": ("lab-{name}-{id}/{file}", "lab-{name}-{id}/README.md", "lab-{name}-{id}/"),
    "plain": ("{name} {id}/{file}", "{name} {id}.py.txt", "{name} {id}/"),
}
STUDENTS = st.tuples(
    st.sampled_from(["ada", "Ada", "zoë", "zoe\u0308", "mon_1", "mon_2", "70001", "a_b", "README"]),
    st.sampled_from(["", "LATE_"]),
    st.sets(st.sampled_from(["bot.py", "Bot.py", "1_2_bot.py", "7.txt", "a b.pdf"]), min_size=1),
    st.integers(0, 2),
)
STRAYS = st.sets(st.sampled_from(["notes.pdf", ".hidden/a.py", "__MACOSX/._a", "late.py", "x/"]))


@quick
@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from(list(LAYOUTS)),
    st.lists(STUDENTS, min_size=3, max_size=5),
    STRAYS,
    st.booleans(),
)
def test_every_student_and_file_is_taken_or_named(
    tmp_path_factory, layout, students, strays, is_packed
):
    event, files, marks = tmp_path_factory.mktemp("event"), {}, {}
    for number, (name, late, names, kind) in enumerate(students, 3100):
        pattern = LAYOUTS[layout][kind % len(LAYOUTS[layout])]
        for file in sorted(names):
            upload = 90_000 + len(files)
            path = pattern.format(name=name, late=late, id=number, upload=upload, file=file)
            files[path] = f"Name: x\n\n{number} {path}" * (not path.endswith("/"))
        marks[number] = {text for text in files.values() if f"\n{number} " in text}
    wrapped = under("lab-submissions", files) if layout == "GitHub Classroom" else files
    everything = wrapped | dict.fromkeys(
        strays - ({"late.py", "x/"} if wrapped != files else set()), ""
    )
    write(event / "all.zip", zipped(everything))
    shutil.unpack_archive(event / "all.zip", event / "all")
    download, into = str(event / ("all.zip" if is_packed else "all")), str(event / "in")
    with importing_into(into, download) as scratch:
        outcome = bring_in(download, into, scratch, lambda *_: None)

    record = read_record(into)
    owners = {n: [name for name, each in record.items() if str(n) in each.origin] for n in marks}
    for number, [name] in owners.items():
        folders = (event / "in" / name, event / "in" / ".texts" / name)
        assert {(f / path).read_text() for f in folders for path in files_in(f)} == marks[number]
        assert record[name].id in (None, str(number)) or layout not in ("Moodle", "Canvas")
    assert len({name.casefold() for [name] in owners.values()}) == len(students)
    origins = {each.origin for each in record.values()}
    for top in {path.partition("/")[0] for path in everything.keys() - wrapped.keys()}:
        assert (top in origins) != (top in outcome.left_out)
