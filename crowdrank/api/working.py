"""The base of the two views that a worker calls all the time."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.http import HttpRequest, HttpResponseBase, JsonResponse
from rest_framework.views import APIView

from crowdrank.api import errors
from crowdrank.api.authentication import RecalledWorkerAuthentication
from crowdrank.api.parsing import SMALL_BODY, refuse_constant
from crowdrank.campaigns import tokens

_decode = json.JSONDecoder(parse_constant=refuse_constant).decode
_COMPACT = {"separators": (",", ":"), "ensure_ascii": False}


class WorkView(APIView):
    """Answers a plainly valid request itself, and leaves any other to DRF, which is slower."""

    authentication_classes = [RecalledWorkerAuthentication]
    is_plain: Callable[[Any], bool]

    def work(self, bearer: tokens.Bearer, body: Any) -> dict[str, Any]:
        raise NotImplementedError

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        try:
            plain = scheme == "Bearer" and self.is_plain(body := _small_json(request))
            if plain and (bearer := tokens.recall_worker(secret)):
                return JsonResponse(self.work(bearer, body), json_dumps_params=_COMPACT)
        except Exception as error:
            reply = errors.handle(error, {"view": self})
            headers = {name: value for name, value in reply.items() if name != "Content-Type"}
            return JsonResponse(reply.data, status=reply.status_code, headers=headers)
        return super().dispatch(request, *args, **kwargs)


def _small_json(request: HttpRequest) -> Any:
    if request.method == "POST" and request.content_type == "application/json":
        with suppress(ValueError, RecursionError):
            if 0 < int(request.META.get("CONTENT_LENGTH") or 0) <= SMALL_BODY:
                return _decode(request.body.decode())
    return None
