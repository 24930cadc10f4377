import math
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict

Role = Literal["viewer", "operator"]


def _known(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


Number = Annotated[float | None, AfterValidator(_known)]


class Document(BaseModel):
    model_config = ConfigDict(
        from_attributes=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Refusal(Document):
    detail: str
    """The reason, written for the person at the rig."""


class Health(Document):
    status: Literal["ok", "stalled"]


class Caller(Document):
    name: str
    role: Role
