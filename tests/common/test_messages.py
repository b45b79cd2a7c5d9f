from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from excitonfit.common.messages import InputError


def test_an_error_keeps_its_code_between_processes():
    error = InputError("No unit is given.", code="no-unit")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (returned,) = pool.submit(list, [error]).result()
    assert (type(returned), str(returned), returned.code) == (InputError, str(error), "no-unit")
    assert str(error) == "No unit is given."
    assert InputError("Anything else.").code == ""
