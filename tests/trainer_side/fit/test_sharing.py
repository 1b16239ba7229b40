import os
from functools import partial
from operator import truediv
from time import sleep

import pytest

from trainer.fit.sharing import share_out, side_by_side


def wait_for(path):
    return any(sleep(0.05) or path.exists() for _ in range(1200))


def test_each_work_is_done_once_and_a_helper_takes_part(tmp_path):
    def until_a_helper_has_worked():
        wait_for(tmp_path / "done")
        return [partial(pow, 3, n) for n in (1, 2, 3)]

    results = list(share_out([os.getpid, (tmp_path / "done").touch, os.getpid], 2, until_a_helper_has_worked))
    assert len(results) == 6
    assert {3, 9, 27, None} < set(results)
    assert set(results) - {3, 9, 27, None, os.getpid()}


def test_the_work_of_a_helper_that_dies_is_done_here(tmp_path):
    caller = os.getpid()

    def fatal_to_a_helper():
        if os.getpid() != caller:
            (tmp_path / "done").touch()
            os._exit(1)
        return "done here"

    assert side_by_side(partial(wait_for, tmp_path / "done"), fatal_to_a_helper, 2) == (True, "done here")


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_sides_and_a_failure_reaches_the_caller(jobs):
    assert side_by_side(partial(pow, 2, 3), partial(str, 5), jobs) == (8, "5")
    with pytest.raises(ZeroDivisionError):
        side_by_side(partial(sleep, 0.1), partial(truediv, 1, 0), jobs)
