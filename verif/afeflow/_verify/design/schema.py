"""The JSON Schema of design files, which gives editors completion."""

import json
from typing import Any

from afeflow._verify.design.model import Design

SCHEMA_FILE = "design.schema.json"


def schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Design.model_json_schema()}


def schema_text() -> str:
    return json.dumps(schema(), indent=1) + "\n"
