"""What a user sees on a replay's map."""

import numpy as np
from replay_samples import places_of

from pmb_tracking.report.drawing import MOVING


def map_image(page):
    image = page.image("#map")
    for box in page.boxes("#top, #zoom"):  # the buttons, and the note of a gap
        image.paste("black", [round(box[side]) for side in ("left", "top", "right", "bottom")])
    return image


def moving_car(page):
    """Centre and length, in pixels, of the outline that is drawn as moving. Its arrow is left out."""
    pixels = places_of(MOVING, map_image(page), tolerance=60)
    top, bottom = pixels[:, 1].min(), pixels[:, 1].max()
    sides = pixels[(pixels[:, 1] <= top + 1) | (pixels[:, 1] >= bottom - 1), 0]
    return np.array([sides.min() + sides.max(), top + bottom]) / 2, np.ptp(sides)


def switch(page, label):
    page.evaluate(f'[...document.querySelectorAll("label")].find((l) => l.innerText == "{label}").id = "it"')
    page.evaluate('document.getElementById("it").scrollIntoView({block: "nearest"})')
    page.click("#it")
    page.evaluate('document.getElementById("it").id = ""')


def pixels_of(page, colour, tolerance=40):
    return len(places_of(colour, map_image(page), tolerance))


def place(page):
    """The x and y that the readout gives."""
    return np.array([float(part.split()[1]) for part in page.text("#place").split(",")])
