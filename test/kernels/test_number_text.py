"""The kernel writes the very text that Python's `%` does."""

import numpy as np
import pytest
from kernel_checks import examples, faults

from pmb_tracking.kernels import number_text


def awkward_numbers():
    rng, tens = np.random.default_rng(0), 10.0 ** np.arange(-30, 31)
    ties = (rng.integers(0, 10**9, 2000) // 10 ** rng.integers(0, 9, 2000) + 0.5) / 10.0 ** rng.integers(
        0, 14, 2000
    )
    exact = np.r_[ties, tens, np.outer(tens, 1 - 0.5 * tens[20:30]).ravel(), 0.0, 5e-324, 1.7e308]
    numbers = np.r_[exact, np.nextafter(exact, 0), np.nextafter(exact, np.inf), rng.lognormal(0, 12, 5000)]
    return np.r_[numbers, -numbers, np.nan, np.inf, -np.inf, np.frombuffer(rng.bytes(4000))]


@pytest.mark.parametrize("form", [b"%.1f", b"%.3f", b"%.4f", b"%.9f", b"%.1g", b"%.4g", b"%.8g", b"%.9g"])
def test_every_number_reads_as_python_writes_it(form):
    numbers = awkward_numbers()[::-1]
    template = b" ".join([form] * len(numbers))
    assert number_text.filled(template, numbers).split() == (template % tuple(numbers.tolist())).split()


def test_the_rest_of_a_template_stays():
    assert number_text.filled(b"", np.zeros(0)) == b""
    assert number_text.filled("%%é\0%.2f%%".encode(), np.ones(1)) == "%é\x001.00%".encode()
    assert number_text.filled(b"%.9f" * 50, np.full(50, -1.7e308)) == b"%.9f" % -1.7e308 * 50


@pytest.mark.parametrize("template", [b"", b"%", b"%.3", b"%d   ", b"%.0f", b"%.3e", b"%.3f%.3f"])
def test_a_template_that_does_not_fit_is_refused(template):
    with pytest.raises((ValueError, IndexError)):
        number_text.filled(template, np.ones(1))


@examples({number_text.filled: (np.frombuffer(b"[%.3f,%.8g]%%" * 3, np.uint8), np.linspace(-2, 3, 6))})
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
