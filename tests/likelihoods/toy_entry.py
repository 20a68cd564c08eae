"""A whole likelihood in one file, which test_registry.py copies into a folder of its own."""

from cosmoloop.likelihoods.entry import Comparison, Entry, Preparation


class Toy(Entry):
    citation = "A measurement of one equilateral triangle"
    keys = {"sigma": {"type": "number", "minimum": 1, "maximum": 100, "default": 30}}  # noqa: RUF012
    options = {"sigma": "the error of the measurement"}  # noqa: RUF012
    preparation = Preparation("toy_value", "toy_value.json", "Make up a measurement.")

    def prepare(self, settings, progress=None):
        return {"value": 10.0}

    def build(self, settings, prepared=None):
        return OneTriangle((prepared or self.prepare(settings))["value"], settings["sigma"])

    def checks(self, settings, prepared=None):
        return [Comparison("the toy's value", prepared["value"], 10, 0, 1e-9)]


class OneTriangle:
    def __init__(self, value, sigma):
        self.value, self.sigma = value, sigma

    def measure(self, shapes):
        import numpy as np

        from cosmoloop.likelihoods.likelihood import Amplitudes, measurement, with_standard_shapes

        shapes = with_standard_shapes(shapes)
        seen = np.array([shape(*np.full((3, 1), 0.1))[0] for shape in shapes.values()]) / self.sigma
        fisher = np.outer(seen, seen)
        amplitudes = Amplitudes(fisher, fisher, seen * self.value / self.sigma)
        labels = {"likelihood": "toy", "data_label": "One triangle", "is_planck": False}
        return measurement(list(shapes), amplitudes, np.zeros(len(shapes)), **labels)


ENTRY = Toy()
