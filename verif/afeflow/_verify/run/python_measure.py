"""Call a user's measure, inside a worker."""

from afeflow._base.data import Data
from afeflow._base.doubts import listening
from afeflow._base.user_code import load_function
from afeflow._verify.plan.bundle import Bundle
from afeflow._verify.run.evaluate import as_number


def run_measure(bundle: Bundle, file: str, name: str, data: list[Data]) -> tuple[float, list[str]]:
    """Return the value, and the warnings of the measures that the function called."""
    bundle.unpack()
    with listening() as heard:
        return as_number(load_function(file, name)(*data)), heard
