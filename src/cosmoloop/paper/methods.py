"""The methods that evaluate the paper's diagrams. The workflow reads this before any job runs."""

LOOPS = ["bubble", "triangle"]
DIAGRAMS = ("tree", *LOOPS)
ROUTES = {"radial": "radial", "reduced_schwinger": "schwinger", "tropical": "tropical"}
DEFAULT_RTOL = {
    "radial": {"tree": 1e-8, "bubble": 1e-8, "triangle": 1e-8},
    "reduced_schwinger": {"tree": 1e-8, "bubble": 1e-7, "triangle": 1e-2},
    "tropical": {"tree": 1e-3, "bubble": 1e-2, "triangle": 3e-2},
    "sweep": {"tree": 1e-8, "bubble": 1e-7, "triangle": 1e-6},
}
METHODS = tuple(DEFAULT_RTOL)
# Reduced Schwinger samples the triangle in seven dimensions, where a digit costs a factor of 100.
TIGHTEST_SAMPLED_RTOL = 1e-3


def is_sampled(diagram: str, method: str) -> bool:
    return method == "tropical" or (diagram, method) == ("triangle", "reduced_schwinger")


def home(diagram: str, method: str) -> str:
    """The module that evaluates this diagram. It is imported by name."""
    return "paper.by_sweep" if method == "sweep" else f"paper.{ROUTES[method]}.{diagram}"
