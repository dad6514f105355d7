"""Input that is read strictly, so that a slip is an error and not a silent default."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request


class StrictBoolean(serializers.BooleanField):
    def to_internal_value(self, data: Any) -> bool:
        if not isinstance(data, bool):
            choices = "true, false or null" if self.allow_null else "true or false"
            raise serializers.ValidationError(f"must be {choices}")
        return data


class KnownFieldsOnly(serializers.Serializer):
    """Refuses a field that it does not know. It passes over those that only replies have."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping):
            for name in data:
                if name not in self.fields:
                    raise serializers.ValidationError({name: ["is not a known field"]})
        return super().to_internal_value(data)


def ids_field(help_text: str, **options: Any) -> serializers.ListField:
    row_id = serializers.IntegerField(min_value=1, max_value=2**63 - 1)
    return serializers.ListField(child=row_id, help_text=help_text, **options)


def read(serializer: type[serializers.BaseSerializer], request: Request, **options: Any) -> Any:
    """The body of the request, validated."""
    bound = serializer(data=_body(request), context={"request": request}, **options)
    bound.is_valid(raise_exception=True)
    return bound.validated_data


def read_with(serializer: serializers.BaseSerializer, request: Request) -> Any:
    """`read`, by a serializer that needs no context, and so can be built once for all requests."""
    return serializer.run_validation(_body(request))


def _body(request: Request) -> Any:
    if request.data is None:
        raise serializers.ValidationError("the body must not be null")
    return request.data
