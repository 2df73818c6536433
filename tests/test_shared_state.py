import gc

import pytest

from seabed_mapper.algorithms.shared_state import rare_garbage_collection


def test_garbage_collection_is_as_before_once_the_last_job_has_ended_even_by_an_error():
    usual = gc.get_threshold()
    with pytest.raises(ValueError, match="The job failed"), rare_garbage_collection:
        with rare_garbage_collection:
            pass
        assert gc.get_threshold()[0] > usual[0]
        raise ValueError("The job failed")
    assert gc.get_threshold() == usual
