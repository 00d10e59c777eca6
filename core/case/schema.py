"""The JSON Schema of a case file, for editors."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from menisca.core.case.meanings import meanings
from menisca.core.case.model import Case


class _ForToml(GenerateJsonSchema):
    """TOML has no null: an optional key is just left out."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        if schema.get("default") is None:
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        described = super().model_schema(schema)
        for key, meaning in meanings(schema["cls"]).items():
            if key in described.get("properties", {}):
                described["properties"][key]["description"] = meaning
        return described

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def case_schema() -> dict[str, Any]:
    """Every key with its type, range and meaning. Rules between keys are left to `load_case`."""
    schema = Case.model_json_schema(schema_generator=_ForToml)
    # A print needs no time.end.
    schema["required"].remove("time")
    del schema["$defs"]["Time"]["required"]
    timed = {"required": ["time"], "properties": {"time": {"required": ["end"]}}}
    schema["anyOf"] = [timed, {"required": ["print"]}]
    return {"$schema": _ForToml.schema_dialect, **schema, "title": "menisca case"}


if __name__ == "__main__":
    print(json.dumps(case_schema(), indent=2))
