"""Target models by name, which is how settings and messages refer to them."""

from typing import TypeVar

from pmb_tracking.core.errors import InputError, suggestion_or_list
from pmb_tracking.settings import ModelSettings
from pmb_tracking.tracking.targets.paper.paper_model import PaperModel
from pmb_tracking.tracking.targets.paper.printed_model import PrintedModel
from pmb_tracking.tracking.targets.target_model import TargetModel
from pmb_tracking.tracking.targets.vehicle.vehicle_model import DefaultVehicleModel

_Model = TypeVar("_Model", bound=type[TargetModel])
_MODELS: dict[str, type[TargetModel]] = {
    model.name: model for model in (DefaultVehicleModel, PaperModel, PrintedModel)
}


def register_model(model: _Model) -> _Model:
    """A class decorator that lets the `model` setting name a model of your own."""
    if _MODELS.setdefault(model.name, model).__qualname__ != model.__qualname__:
        raise ValueError(f"a model named '{model.name}' exists already; give {model.__name__} its own `name`")
    _MODELS[model.name] = model
    return model


def model_named(name: str, settings: ModelSettings | None = None) -> TargetModel:
    """The model of that name."""
    if name not in _MODELS:
        raise InputError(f"there is no outline model '{name}'{suggestion_or_list(name, sorted(_MODELS))}")
    return _MODELS[name](settings)
