"""ROS parameters that follow from the declarations of the settings."""

from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from pmb_tracking.settings import FusionSettings, TrackerSettings
from pmb_tracking.settings.rig import ROS_PARAMETERS
from pmb_tracking.settings.schema import Declaration, SettingsT

# A rig's `/**` section reaches every node, so each node passes over the settings of the others.
_OF_A_RIG = TrackerSettings.declarations().keys() | FusionSettings.declarations().keys()


def declare_settings(node: Node, kind: type[SettingsT]) -> SettingsT:
    """Check the parameters that a PmbNode was given, and declare each setting as a read-only parameter.

    They are checked as a rig file is, so `50` serves as a float, and a mistake raises InputError.
    """
    declarations = kind.declarations()
    given = {}
    for name, parameter in node.get_parameters_by_prefix("").items():
        if name.partition(".")[0] not in ROS_PARAMETERS:
            node.undeclare_parameter(name)
            if parameter.value is not None and (name in declarations or name not in _OF_A_RIG):
                given[name] = parameter.value
    settings = kind.from_mapping(given)
    for name, declaration in declarations.items():
        _declare(node, name, getattr(settings, name), declaration)
    return settings


def _declare(node: Node, name: str, value: Any, declaration: Declaration) -> None:
    """In three steps, because an empty list tells rclpy no type, and `ros2 param dump` needs a value."""
    if isinstance(value, tuple):
        kind = Parameter.Type.STRING_ARRAY if declaration.choices else Parameter.Type.DOUBLE_ARRAY
        value = list(value)
    else:
        kind = Parameter.Type.from_parameter_value(value)
    node.declare_parameter(name, kind, ignore_override=True)
    node.set_parameters([Parameter(name, kind, value)])
    descriptor = _described(declaration)
    descriptor.type = kind.value
    node.set_descriptor(name, descriptor)


def _described(declaration: Declaration) -> ParameterDescriptor:
    unit = f" [{declaration.unit}]" if declaration.unit else ""
    descriptor = ParameterDescriptor(description=declaration.help + unit, read_only=True)
    if declaration.limits and isinstance(declaration.default, float):
        low, high = map(float, declaration.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return descriptor
