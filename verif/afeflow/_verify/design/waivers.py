"""The `waive:` list: warnings that a design has looked into and accepts."""

from fnmatch import fnmatchcase
from typing import Annotated

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator

from afeflow._base.doubts import code_of
from afeflow._base.errors import suggest
from afeflow._base.fields import Reason, StrictModel, as_list
from afeflow._base.warning_codes import CODES

_Patterns = Annotated[
    list[str], BeforeValidator(as_list), WithJsonSchema({"type": ["string", "array"]})
]


class Waiver(StrictModel):
    """Accepts a warning. It stays in the results with its reason, and `--strict` lets it pass."""

    code: str = Field(description="The warning's code, such as `loose-end`.")
    reason: Reason = Field(description="Why the value is right all the same.")
    specs: _Patterns = Field(["*"], description="Only for these specs. Takes * and ?.")
    containing: str = Field("", description="Only warnings that hold this text, such as a node.")

    @field_validator("code")
    @classmethod
    def _is_known(cls, code: str) -> str:
        if code not in CODES:
            raise ValueError(f'no warning has the code "{code}". {suggest(code, CODES)}')
        return code

    def covers(self, warning: str, spec: str) -> bool:
        return (
            code_of(warning) == self.code
            and self.containing.lower() in warning.lower()
            and any(fnmatchcase(spec, pattern) for pattern in self.specs)
        )
