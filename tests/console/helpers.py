import html

from django.core.files.uploadedfile import SimpleUploadedFile

CAMPAIGNS = "/admin/campaigns/campaign/"
TOKENS = "/admin/campaigns/apitoken/"
PARTIAL = {"HX-Request": "true"}


def at(campaign, route=""):
    return f"{CAMPAIGNS}{campaign.pk}/{route}"


def said(reply):
    """The page as it reads."""
    assert reply.status_code == 200
    return " ".join(html.unescape(reply.text).split())


def upload(content, name="file.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def downloaded(reply):
    assert reply["Content-Disposition"].startswith("attachment")
    return b"".join(reply.streaming_content)
