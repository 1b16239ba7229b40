import os
from functools import partial
from operator import truediv
from time import sleep

import pytest

from trainer.fit.sharing import share_out, side_by_side


def test_each_work_is_done_once_and_a_helper_takes_part(tmp_path):
    def until_a_helper_has_worked():
        for _ in range(1200):
            if (tmp_path / "done").exists():
                break
            sleep(0.05)
        return [partial(pow, 3, n) for n in (1, 2, 3)]

    results = list(share_out([os.getpid, (tmp_path / "done").touch, os.getpid], 2, until_a_helper_has_worked))
    assert len(results) == 6
    assert {3, 9, 27, None} < set(results)
    assert set(results) - {3, 9, 27, None, os.getpid()}


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_sides_and_a_failure_reaches_the_caller(jobs):
    assert side_by_side(partial(pow, 2, 3), partial(str, 5), jobs) == (8, "5")
    with pytest.raises(ZeroDivisionError):
        side_by_side(partial(sleep, 0.1), partial(truediv, 1, 0), jobs)
