"""Say in a dataset what each of its variables means."""

from collections.abc import Mapping

import xarray as xr

_COMMON = {
    "nu": "mass parameter nu = sqrt(m^2 / H^2 - 9/4); a trailing j marks an imaginary value",
    "mass_squared": "squared mass m^2 / H^2",
    "renormalization_scale": "MS-bar scale mu_R / H",
}


def described(dataset: xr.Dataset, meanings: Mapping[str, str | tuple[str, str]]) -> xr.Dataset:
    """A copy in which every variable and coordinate has a `long_name` and `units`.

    A meaning is a long name, for a pure number, or a long name and units. `x_error` follows from
    `x`, and a variable that is described already may be left out. Any other is a KeyError.
    """
    known, copy = {**_COMMON, **meanings}, dataset.copy()
    for name, variable in copy.variables.items():
        if name not in meanings and {"long_name", "units"} <= variable.attrs.keys():
            continue
        key = str(name) if name in known else str(name).removesuffix("_error")
        meaning = known[key]
        long_name, units = (meaning, "1") if isinstance(meaning, str) else meaning
        long_name = long_name if key == name else f"absolute error of: {long_name}"
        variable.attrs = {**variable.attrs, "long_name": long_name, "units": units}
    return copy
