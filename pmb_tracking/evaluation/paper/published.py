"""The figures in the tables of Fröhle, Granström and Wymeersch, by the name of the filter."""

GOSPA = {
    "independent_1": 3.20,
    "independent_2": 2.17,
    "fused": 1.12,
    "centralized": 0.89,
    "every_15_filter_1": 1.65,
    "every_15_filter_2": 1.80,
    "every_30_filter_1": 2.20,
    "every_30_filter_2": 2.03,
    "every_50_filter_1": 2.76,
    "every_50_filter_2": 2.10,
    "sensors_1": 1.22,
    "sensors_2": 0.90,
    "sensors_4": 0.86,
}
IOU = {  # of the first and the second vehicle
    "independent_1": (0.65, 0.25),
    "independent_2": (0.71, 0.43),
    "fused": (0.72, 0.75),
    "centralized": (0.70, 0.85),
    "sensors_1": (0.61, 0.62),
    "sensors_2": (0.66, 0.67),
    "sensors_4": (0.68, 0.66),
}
