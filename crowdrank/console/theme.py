"""The admin site's look and navigation: the value of the `UNFOLD` setting."""

from django.templatetags.static import static
from django.urls import reverse_lazy

_BLUE = {
    "50": "#eff5ff",
    "100": "#dce9fe",
    "200": "#bfd7fe",
    "300": "#93b8fd",
    "400": "#6a9bf8",
    "500": "#4a82f2",
    "600": "#2559dc",
    "700": "#1d49b8",
    "800": "#1e3f96",
    "900": "#1d3776",
    "950": "#16244c",
}

_NAVIGATION = [
    {
        "title": "Campaigns",
        "icon": "leaderboard",
        "link": reverse_lazy("admin:campaigns_campaign_changelist"),
    },
    {
        "title": "API tokens",
        "icon": "key",
        "link": reverse_lazy("admin:campaigns_apitoken_changelist"),
    },
    {
        "title": "Accounts",
        "icon": "group",
        "link": reverse_lazy("admin:auth_user_changelist"),
        "permission": lambda request: request.user.has_perm("auth.view_user"),
    },
]

UNFOLD = {
    "SITE_TITLE": "CrowdRank",
    "SITE_HEADER": "CrowdRank",
    "SITE_URL": None,
    "SITE_SYMBOL": "sort",
    "SITE_FAVICONS": [{"rel": "icon", "href": lambda request: static("work/icon.svg")}],
    "COLORS": {"primary": _BLUE},
    "STYLES": [lambda request: static("console/console.css")],
    "SCRIPTS": [lambda request: static("console/console.js")],
    "SIDEBAR": {"navigation": [{"items": _NAVIGATION}]},
    "DASHBOARD_CALLBACK": "crowdrank.console.views.home.context",
}
