"""The paper's figures, drawn from the study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Wedge

from pmb_tracking.core.arrays import Array, direction, norm, rotate
from pmb_tracking.evaluation.paper import scenario
from pmb_tracking.evaluation.paper.scenario import PAIR, STEPS, VEHICLES
from pmb_tracking.evaluation.paper.study import MODELS, SNAPSHOT, Study
from pmb_tracking.evaluation.paper.tables import TWO_SENSORS
from pmb_tracking.tracking.pmb.density import PMB
from pmb_tracking.tracking.targets.model_registry import model_named
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW

COLOURS = dict(zip(TWO_SENSORS, ("#e69f00", "#0072b2", "#009e73", "#cc79a7")))  # safe for the colour-blind
TRUTH = "#222222"
BOX_EVERY = 20  # steps
BAND_SAMPLES = 2000
ONE_SIGMA = (15.87, 84.13)  # percentiles


def scene() -> Figure:
    """The sensors, and the vehicles every 20 steps."""
    figure = Figure(figsize=(7.5, 6.0), constrained_layout=True)
    axes = figure.add_subplot(xlim=(-165, 110), ylim=(-95, 135), aspect="equal", xlabel="x, m", ylabel="y, m")
    for number, (sensor, colour) in enumerate(zip(PAIR, COLOURS.values()), start=1):
        first, last = np.degrees(sensor.heading + sensor.opening * np.array([-0.5, 0.5]))
        axes.add_patch(
            Wedge(sensor.place, scenario.MAX_RANGE, first, last, color=colour, alpha=0.12, linewidth=0)
        )
        axes.plot(*sensor.place, "o", color=colour, label=f"Sensor {number} and its view")
    axes.plot(
        *np.transpose([sensor.place for sensor in scenario.ROW]),
        "^",
        color="grey",
        label="The row of four sensors",
    )
    for number, vehicle in enumerate(VEHICLES, start=1):
        steps = range(vehicle.first_step, STEPS)
        path = np.array([vehicle.pose(step)[0] for step in steps])
        axes.plot(*path.T, color=TRUTH, linewidth=0.6)
        for step in steps[::BOX_EVERY]:
            axes.add_patch(Polygon(vehicle.corners(step), color=TRUTH))
        axes.annotate(f"Vehicle {number}", tuple(path[-1]), (0, -14), textcoords="offset points", ha="center")
    axes.legend(loc="lower right")
    return figure


def outlines(study: Study) -> Figure:
    """The second vehicle in the first run, as each filter has it."""
    figure = Figure(figsize=(11.0, 5.8), constrained_layout=True)
    grid = figure.subplots(len(MODELS), len(TWO_SENSORS), sharex=True, sharey=True)
    centre = VEHICLES[1].pose(SNAPSHOT)[0]
    for row, model in zip(grid, MODELS):
        for axes, (name, label) in zip(row, TWO_SENSORS.items()):
            axes.add_patch(Polygon(VEHICLES[1].corners(SNAPSHOT) - centre, fill=False, color=TRUTH, zorder=3))
            axes.plot(0, 0, "+", color=TRUTH, zorder=3)
            _draw_estimate(axes, study.trials[model][0].snapshots[name], centre, COLOURS[name])
            axes.set(title=f"{label}, {model}", xlim=(-5.5, 5.5), ylim=(-4.5, 4.5), aspect="equal")
    figure.supxlabel("Metres from the true centre. Black: the truth. Shaded: one sigma of the outline.")
    return figure


def rates(study: Study) -> Figure:
    """The true number of returns in a scan, and the filters' gamma estimates of it."""
    figure = Figure(figsize=(11.0, 3.6), constrained_layout=True)
    for index, axes in enumerate(figure.subplots(1, len(VEHICLES), sharey=True)):
        steps = np.arange(VEHICLES[index].first_step, STEPS)
        for number, (sensor, colour) in enumerate(zip(PAIR, COLOURS.values()), start=1):
            true = [
                np.count_nonzero(scenario.exact_returns(sensor, step)[1] == index) for step in steps.tolist()
            ]
            axes.plot(steps, true, ".", color=colour, markersize=4, label=f"Returns of sensor {number}")
        for name in ("independent_1", "independent_2", "centralized"):
            rate = np.ma.masked_invalid(study.values("rate", "paper", name)[:, steps, index]).mean(axis=0)
            axes.plot(steps, rate, color=COLOURS[name], label=TWO_SENSORS[name])
        axes.set(title=f"Vehicle {index + 1}", xlabel="Step", xlim=(0, STEPS))
    figure.axes[0].set(ylabel="Points in a scan", ylim=(0, None))
    figure.axes[1].legend(ncol=2)
    return figure


def gospa_over_time(study: Study) -> Figure:
    """The mean over the runs, at each step."""
    figure = Figure(figsize=(11.0, 3.6), constrained_layout=True)
    for model, axes in zip(MODELS, figure.subplots(1, len(MODELS), sharey=True)):
        for name, label in TWO_SENSORS.items():
            axes.plot(study.values("gospa", model, name).mean(axis=0), color=COLOURS[name], label=label)
        axes.set(title=f"The {model} model", xlabel="Step", xlim=(0, STEPS), yscale="log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(which="both", alpha=0.25)
    figure.axes[0].set(ylabel="GOSPA, m")
    figure.axes[1].legend(ncol=2)
    return figure


def _draw_estimate(axes: Axes, posterior: PMB, centre: Array, colour: str) -> None:
    """Draw the target nearest to `centre`. Its band comes from samples, which serves any model."""
    targets, model = posterior.bernoullis, model_named(posterior.model)
    if not len(targets):
        return
    nearest = norm(targets.mean[:, POSITION] - centre).argmin()
    mean, covariance = targets.mean[nearest], targets.covariance[nearest]
    samples = np.random.default_rng(0).multivariate_normal(mean, covariance, BAND_SAMPLES)
    samples[:, :KINEMATIC] = mean[:KINEMATIC]
    outline = model.outline(mean[None])[0]
    low, high = np.percentile(norm(model.outline(samples)), ONE_SIGMA, axis=0) / norm(outline)
    outline = rotate(outline, direction(mean[YAW]))
    place = mean[POSITION] - centre
    axes.add_patch(Polygon(place + outline * high[:, None], color=colour, alpha=0.3, linewidth=0))
    axes.add_patch(Polygon(place + outline * low[:, None], color="white", linewidth=0))
    axes.add_patch(Polygon(place + outline, fill=False, color=colour, linewidth=1.5))
    axes.plot(*place, ".", color=colour)
