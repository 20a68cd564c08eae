"""Numbers as they are typed on the command line, and as they are printed."""

import cosmoloop


def typed_number(what: str, text: str) -> float:
    """A real number as it is typed, such as `1e-3`, `1/2` or `sqrt(2)`."""
    from cosmoloop.expressions.reader import read_real

    try:
        return float(text)
    except ValueError:
        return float(read_real(text, what))


def result_line(result: "cosmoloop.Estimate", scale: float | None) -> str:
    notes = [result.method, *([] if scale is None else [f"mu_R = {scale:g}"])]
    notes += [] if result.converged else ["missed its tolerance"]
    return f"{result.value:.12g} +- {result.error:.1e}  ({', '.join(notes)})"
