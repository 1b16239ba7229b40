import numpy as np
import pytest

from edge.forecast.state import Stateful


class Part(Stateful):
    STORED = ("old", "new")
    SINCE = {"new": 2}

    def __init__(self):
        self.old, self.new = 0, 7


def test_an_attribute_that_an_older_state_lacks_starts_as_new():
    part = Part()
    part.restore({"version": np.array(1), "part.old": np.array(3)}, "part")
    assert (part.old, part.new) == (3, 7)


def test_a_state_that_lacks_an_attribute_of_its_own_version_is_refused():
    with pytest.raises(ValueError, match=r"part\.new"):
        Part().restore({"version": np.array(2), "part.old": np.array(3)}, "part")
