"""Showing an owner why a service or a file reader refused."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from django import forms
from django.contrib import messages
from django.http import HttpRequest

from crowdrank.campaigns.errors import Invalid
from crowdrank.engine.errors import InputError

_FLAG = re.compile(r"(?<![\w'\"-])--([a-z][a-z-]*)")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")


def in_form_words(text: str, form: forms.BaseForm) -> str:
    """The readers name a command's flags, and here the same options are fields of `form`."""

    def label(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"“{form[name].label}”" if name in form.fields else flag[0]

    return _FLAG.sub(label, text)


@contextmanager
def as_message(request: HttpRequest, about: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        messages.error(request, f"{about}: {error}." if about else sentence(str(error)))


@contextmanager
def as_form_error(form: forms.BaseForm) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if isinstance(error, Invalid) and error.field in form.fields:
            form.add_error(error.field, sentence(error.reason))
        else:
            form.add_error(None, sentence(in_form_words(str(error), form)))
