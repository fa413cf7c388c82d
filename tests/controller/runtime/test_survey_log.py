import resource
from contextlib import closing
from datetime import datetime

import pytest

from controller.errors import InputError
from controller.runtime.survey_log import SurveyLog
from tests.helpers import ROOT

NOON = datetime(2027, 1, 2, 12)
ALL = ["pressure", "suction", "power", "meter"]


@pytest.mark.parametrize("left", [b"", b"2027-01-02 14:5", b"\0" * 5000])
def test_a_survey_goes_on_after_whatever_a_power_cut_has_left(tmp_path, left):
    whole = (ROOT / "tests/data/survey-format-1.csv").read_bytes()
    (path := tmp_path / "log.csv").write_bytes(whole + left)
    with closing(SurveyLog(path, ALL)) as log:
        assert log.rows == 24
        log.add(NOON, {"pressure": 4.5, "suction": None, "power": 1.0, "meter": 10.0})
        log.flush()
    assert path.read_bytes() == whole + b"2027-01-02 12:00:00,4.500,,1.000,10.0\n"


def test_another_file_other_instruments_and_a_second_survey_are_refused(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("mine\n")
    with pytest.raises(InputError, match="no survey's log"):
        SurveyLog(notes, ALL)
    assert notes.read_text() == "mine\n"
    with closing(SurveyLog(tmp_path / "log.csv", ALL)), pytest.raises(InputError, match="another"):
        SurveyLog(tmp_path / "log.csv", ALL)
    with pytest.raises(InputError, match="other instruments"):
        SurveyLog(tmp_path / "log.csv", ["pressure"])


def test_rows_wait_while_the_disk_is_full(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(SurveyLog(path := tmp_path / "log.csv", ["pressure"])) as log:
        for _ in range(10):
            log.add(NOON, {"pressure": 4.5})
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
        try:
            with pytest.raises(OSError, match="large"):
                log.flush()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        log.flush()
    assert path.read_text().splitlines()[2:] == ["2027-01-02 12:00:00,4.500"] * 10
