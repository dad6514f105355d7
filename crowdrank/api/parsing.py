"""JSON bodies of bounded size."""

import json
from collections.abc import Mapping
from typing import IO, Any

from rest_framework.exceptions import APIException, ParseError
from rest_framework.parsers import BaseParser

SMALL_BODY = 256 * 2**10
LARGE_BODY = 64 * 2**20


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"


def refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


class BoundedJSONParser(BaseParser):
    media_type = "application/json"
    limit = SMALL_BODY

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body = stream.read(self.limit + 1)
        if len(body) > self.limit:
            raise TooLarge(f"the body is over the limit of {self.limit:,} bytes")
        try:
            return json.loads(body, parse_constant=refuse_constant)
        except RecursionError:
            raise ParseError("the body is nested too deeply") from None
        except ValueError as error:
            raise ParseError(f"the body is not valid JSON: {error}") from None


class LargeJSONParser(BoundedJSONParser):
    limit = LARGE_BODY
