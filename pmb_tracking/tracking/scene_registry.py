"""Scene models by name, which is how the `scene` setting refers to them."""

from pmb_tracking.settings import ModelSettings, TrackerSettings
from pmb_tracking.tracking.pmb.open_plane import OpenPlane
from pmb_tracking.tracking.pmb.scene_model import SceneModel
from pmb_tracking.tracking.road.road_scene import Road
from pmb_tracking.tracking.targets.model_registry import model_named

_SCENES: dict[str, type[SceneModel]] = {scene.name: scene for scene in (Road, OpenPlane)}


def scene_model(model: str, settings: ModelSettings) -> SceneModel:
    """The scene that the settings choose, with targets of the named model."""
    targets = model_named(model, settings)
    if not isinstance(settings, TrackerSettings):  # fusion asks only of survival and merging
        settings = TrackerSettings(scene=settings.scene, hidden_lifetime=settings.hidden_lifetime)
    return _SCENES[settings.scene](targets, settings)
