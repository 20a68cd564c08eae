"""Download a small data file whose checksum is known.

Snakemake's own process does this for the jobs, so it may use the standard library only.
"""

import hashlib
import time
import uuid
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import build_opener

from cosmoloop.core.errors import InputError

PAUSES = (0.5, 1.0, 2.0, 4.0)  # seconds before each further attempt
_PASSING = (408, 429, 500, 502, 503, 504)
_TIMEOUT, _LONGEST_PAUSE = 20, 10  # seconds


class WrongChecksumError(InputError):
    """A whole file came, and it is another one."""


def has_checksum(path: Path, sha256: str) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == sha256
    except OSError:
        return False


def download(url: str, target: Path, sha256: str) -> None:
    """The target appears whole or not at all, and with the permissions of any other new file."""
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            content = _content(url, target.name)
            if (found := hashlib.sha256(content).hexdigest()) != sha256:
                raise WrongChecksumError(
                    f"what came has the wrong checksum, {found}, and was discarded"
                )
            file.write(content)
        partial.replace(target)
    except OSError as error:
        raise InputError(
            f"the cache {target.parent} cannot be written ({error.strerror}). Name another folder "
            "in $COSMOLOOP_CACHE_DIR"
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _content(url: str, name: str) -> bytes:
    """A busy server, or a transfer that breaks off, is tried again. A folder holds `name`."""
    scheme = urlsplit(url).scheme
    if scheme not in ("http", "https", "file"):
        raise InputError("the address must begin with https://, http:// or file://")
    pauses = list(PAUSES)
    while True:
        try:
            with build_opener().open(url + name * url.endswith("/"), timeout=_TIMEOUT) as response:
                return bytes(response.read())
        except HTTPError as error:
            error.close()
            reason, may_pass = f"the server answered {error.code}", error.code in _PASSING
            asked = error.headers.get("Retry-After", "")
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            what = "it cannot be read" if scheme == "file" else "the connection failed"
            reason, asked = f"{what} ({cause})", ""
            may_pass = isinstance(cause, ConnectionResetError | HTTPException)
        if not (may_pass and pauses):
            raise InputError(reason)
        time.sleep(max(pauses.pop(0), min(int(asked), _LONGEST_PAUSE) if asked.isdecimal() else 0))
