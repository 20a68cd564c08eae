"""The masses of the default scan, as values of nu. The workflow reads them before any job runs."""

_LIGHT = "0.866j", "0.8j", "0.7j", "0.6j", "0.5j", "0.35j", "0.2j"  # 0.5j is conformal coupling
_BUBBLE_ZERO = "0.39", "0.405", "0.41", "0.413", "0.416", "0.425", "0.44"
_TRIANGLE_ZERO = (
    "0.55",
    "0.575",
    "0.59",
    "0.597",
    "0.602",
    "0.605",
    "0.608",
    "0.613",
    "0.625",
    "0.65",
)
_HEAVY = "0.7", "0.8", "1.0", "1.25", "1.5", "2.0", "2.5", "3.0", "4.0", "5.0"

DEFAULT_MASSES = (*_LIGHT, "0.0", "0.2", "0.3", *_BUBBLE_ZERO, "0.5", *_TRIANGLE_ZERO, *_HEAVY)
