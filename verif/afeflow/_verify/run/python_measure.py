"""Call a user's measure, inside a worker."""

from afeflow._base.data import Data
from afeflow._verify.plan.bundle import Bundle
from afeflow._verify.run.evaluate import as_number
from afeflow._verify.simulate.user_code import load_function


def run_measure(bundle: Bundle, file: str, name: str, data: list[Data]) -> float:
    bundle.unpack()
    return as_number(load_function(file, name)(*data))
