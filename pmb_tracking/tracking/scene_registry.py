"""Scene models by name, which is how the `scene` setting refers to them."""

from pmb_tracking.settings import ModelSettings, TrackerSettings
from pmb_tracking.tracking.pmb.life_cycle import LifeCycle
from pmb_tracking.tracking.pmb.open_plane import OpenPlane, PlaneLifeCycle
from pmb_tracking.tracking.pmb.scene_model import SceneModel
from pmb_tracking.tracking.road.road_scene import Road
from pmb_tracking.tracking.road.survival import RoadLifeCycle
from pmb_tracking.tracking.targets.model_registry import model_named

_SCENES: dict[str, type[SceneModel]] = {scene.name: scene for scene in (Road, OpenPlane)}
_LIFE_CYCLES: dict[str, type[LifeCycle]] = {Road.name: RoadLifeCycle, OpenPlane.name: PlaneLifeCycle}


def scene_model(settings: TrackerSettings) -> SceneModel:
    """The scene that a tracker's settings choose."""
    return _SCENES[settings.scene](model_named(settings.model, settings), settings)


def life_cycle(model: str, settings: ModelSettings) -> LifeCycle:
    """That scene's life cycle alone, with targets of the named model."""
    return _LIFE_CYCLES[settings.scene](model_named(model, settings), settings)
