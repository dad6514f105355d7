"""The worker's endpoints."""

from dataclasses import asdict
from typing import Any, cast

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import ListSerializer
from rest_framework.views import APIView

from crowdrank.api import addresses
from crowdrank.api import worker_serializers as shapes
from crowdrank.api.authentication import WorkerAuthentication
from crowdrank.api.fields import read_with
from crowdrank.api.throttling import JoinThrottle
from crowdrank.campaigns import markup
from crowdrank.campaigns.tokens import Bearer, Onlooker
from crowdrank.campaigns.visits import joining, next_work, serving
from crowdrank.site import clients

# Building a serializer takes longer than using it.
_JOIN, _NEXT = shapes.JoinSerializer(), shapes.NextSerializer()
_ANSWERS: ListSerializer[Any] = ListSerializer(
    child=shapes.AnswerSerializer(), max_length=shapes.MAX_ANSWERS_PER_REQUEST
)


class Join(APIView):
    authentication_classes = []
    permission_classes = []
    throttle_classes = [JoinThrottle]

    @extend_schema(request=shapes.JoinSerializer, responses=shapes.JoinedSerializer)
    def post(self, request: Request, join_key: str) -> Response:
        """Get a worker's token. The same id again resumes the same visit."""
        campaign = joining.find_campaign(join_key)
        body = read_with(_JOIN, request)
        arrival = joining.Arrival(**body, network=clients.network(request))
        worker, token = joining.admit(campaign, arrival)
        return Response(
            {
                "token": token,
                "worker": worker.name,
                "question": campaign.question,
                "instructions": campaign.instructions,
                "max_visit": campaign.visit_limit,
            }
        )


class Next(APIView):
    authentication_classes = [WorkerAuthentication]
    admits_onlookers = True

    @extend_schema(request=shapes.NextSerializer, responses=shapes.WorkSerializer)
    def post(self, request: Request) -> Response:
        """Store any answers, and lease questions. Asking again returns those already leased."""
        body = read_with(_NEXT, request)
        work = serving.ask(cast(Bearer | Onlooker, request.user), **body)
        reply = {
            "state": work.state,
            "reason": work.reason,
            "questions": [_question(request, one, work.markdown) for one in work.questions],
            "answered": work.answered,
            "completion": work.completion and asdict(work.completion),
        }
        if work.early_completion:
            reply["early_completion"] = asdict(work.early_completion)
        if work.stored:
            reply["stored"] = asdict(work.stored)
        return Response(reply)


def _question(request: Request, shown: next_work.ShownQuestion, markdown: bool) -> dict[str, Any]:
    reply = vars(shown) | {"url": addresses.absolute(request, shown.url)}
    if not shown.context:
        del reply["context"]
    if markdown:
        reply |= {f"{n}_html": markup.to_html(reply[n]) for n in ("text", "context") if n in reply}
    return reply


class Answers(APIView):
    authentication_classes = [WorkerAuthentication]
    admits_onlookers = True

    @extend_schema(request=shapes.AnswerSerializer(many=True), responses=shapes.StoredSerializer)
    def post(self, request: Request) -> Response:
        """Store answers, all or none. Sending the same ones again is harmless."""
        answers = read_with(_ANSWERS, request)
        return Response(asdict(serving.send(cast(Bearer | Onlooker, request.user), answers)))
