"""An owner's own API tokens."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from crowdrank.campaigns import tokens
from crowdrank.campaigns.models import ApiToken
from crowdrank.console import pages, queries, refusals


class TokenForm(forms.Form):
    name = forms.CharField(label="What is it for?", max_length=100)


def page(request: HttpRequest) -> HttpResponse:
    own = ApiToken.objects.filter(user=pages.owner(request))
    if "revoke" in request.POST:
        token = get_object_or_404(own, pk=queries.one_id(request, "revoke"))
        tokens.revoke_api_token(token)
        messages.success(request, f"The token “{token}” no longer works.")
        return pages.go_back(request)
    form, secret = TokenForm(request.POST or None), None
    if form.is_valid():
        with refusals.as_form_error(form):
            # Shown in this reply: a redirect would have to store it in the session or a cookie.
            _, secret = tokens.create_api_token(pages.owner(request), form.cleaned_data["name"])
            form = TokenForm()
    return pages.render(
        request, "console/tokens.html", "API tokens", form=form, secret=secret, tokens=own
    )
