import threading

import pytest

from gisflow._errors import InputError
from gisflow._workers import in_background, meanwhile


@pytest.mark.parametrize("threads", ["1", "3"])
def test_results_come_in_order_and_an_error_in_its_turn(monkeypatch, threads):
    def work(number):
        if number == 3:
            raise InputError("the fourth")
        return number**2

    monkeypatch.setenv("GISFLOW_THREADS", threads)
    with in_background(work, range(9)) as results:
        assert [next(results) for _ in range(3)] == [0, 1, 4]
        with pytest.raises(InputError, match="the fourth"):
            next(results)


def test_the_work_goes_on_beside_the_caller(monkeypatch):
    monkeypatch.setenv("GISFLOW_THREADS", "2")
    meeting = threading.Barrier(2, timeout=60)
    with meanwhile(meeting.wait) as result:
        assert {meeting.wait(), result()} == {0, 1}
