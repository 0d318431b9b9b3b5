"""The module's functions that can use an archive, as methods that use this one."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

import sismoteca
from sismoteca.api.base import ArchiveBase

Function = TypeVar("Function", bound=Callable[..., Any])


class _Method(Generic[Function]):
    """It finds its function on first use, so that opening an archive loads no analysis."""

    def __init__(self, find: Callable[[], Function]) -> None:
        self._find = find

    def __get__(self, archive: ArchiveBase | None, owner: type) -> Function:
        function = self._find()

        @functools.wraps(function)
        def method(self: ArchiveBase, *arguments: Any, **keywords: Any) -> Any:
            return function(*arguments, archive=self, **keywords)

        signature = inspect.signature(function)
        own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        others = [each for name, each in signature.parameters.items() if name != "archive"]
        vars(method)["__signature__"] = signature.replace(parameters=[own, *others])
        return cast(Function, method.__get__(archive, owner))


class ModuleMethods(ArchiveBase):
    calibrate = _Method(lambda: sismoteca.calibrate)
    calibration_accuracy = _Method(lambda: sismoteca.calibration_accuracy)
    conversions = _Method(lambda: sismoteca.conversions)
    convert = _Method(lambda: sismoteca.convert)
    correlations = _Method(lambda: sismoteca.correlations)
    export_model = _Method(lambda: sismoteca.export_model)
    export_report = _Method(lambda: sismoteca.export_report)
    hazard = _Method(lambda: sismoteca.hazard)
    hazard_target = _Method(lambda: sismoteca.hazard_target)
    intensity_map = _Method(lambda: sismoteca.intensity_map)
    intensity_probability = _Method(lambda: sismoteca.intensity_probability)
    plot_fit = _Method(lambda: sismoteca.plot_fit)
    plot_residuals = _Method(lambda: sismoteca.plot_residuals)
    plot_trellis = _Method(lambda: sismoteca.plot_trellis)
    predict = _Method(lambda: sismoteca.predict)
    predict_intensity = _Method(lambda: sismoteca.predict_intensity)
    rank = _Method(lambda: sismoteca.rank)
    report = _Method(lambda: sismoteca.report)
    residuals = _Method(lambda: sismoteca.residuals)
    scenario_target = _Method(lambda: sismoteca.scenario_target)
    sigmas = _Method(lambda: sismoteca.sigmas)
    simulate_fault = _Method(lambda: sismoteca.simulate_fault)
    simulate_fault_set = _Method(lambda: sismoteca.simulate_fault_set)
    simulate_scenario = _Method(lambda: sismoteca.simulate_scenario)
    spectra = _Method(lambda: sismoteca.spectra)
    trellis = _Method(lambda: sismoteca.trellis)
    trends = _Method(lambda: sismoteca.trends)
