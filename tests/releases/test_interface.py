from pathlib import Path

from tests.releases.interface import interface


def test_all_that_any_release_offered_is_still_there(tmp_path):
    present = interface(tmp_path)
    records = sorted(Path(__file__).parent.glob("*.txt"))
    assert records
    for record in records:
        assert sorted(set(record.read_text().splitlines()) - present) == [], record.stem
