import inspect

import sismoteca
from docs.generate import functions


def test_every_function_that_takes_an_archive_is_a_method_of_one():
    for name, function in functions().items():
        parameters = [*inspect.signature(function).parameters]
        if "archive" in parameters:
            method = inspect.signature(getattr(sismoteca.Archive, name)).parameters
            assert [*method] == ["self", *(each for each in parameters if each != "archive")], name
