"""The admin site: create, start and inspect a campaign."""

from collections.abc import Callable
from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from unfold.admin import ModelAdmin
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm

from crowdrank.campaigns import lifecycle, rankings
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.questions import add_questions
from crowdrank.console.forms import CampaignForm
from crowdrank.engine.errors import InputError

LEADERS_SHOWN = 20

admin.site.unregister([User, Group])


@admin.register(User)
class AccountAdmin(UserAdmin, ModelAdmin):
    form = UserChangeForm
    add_form = UserCreationForm
    change_password_form = AdminPasswordChangeForm


@admin.register(Campaign)
class CampaignAdmin(ModelAdmin):
    """Every owner may use it, and `visible_to` decides on which campaigns."""

    form = CampaignForm
    list_display = ["name", "status", "item_count", "spent", "budget", "created_at"]
    list_filter = ["status"]
    search_fields = ["name"]
    actions = ["start", "pause", "resume", "finish"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Campaign]:
        return Campaign.objects.visible_to(request.user)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff

    def has_change_permission(self, request: HttpRequest, obj: Campaign | None = None) -> bool:
        return request.user.is_staff

    def has_view_permission(self, request: HttpRequest, obj: Campaign | None = None) -> bool:
        return request.user.is_staff

    def has_delete_permission(self, request: HttpRequest, obj: Campaign | None = None) -> bool:
        return False

    def get_fieldsets(self, request: HttpRequest, obj: Campaign | None = None) -> Any:
        progress = ["status", "spent", "round_number", "failure", "join_key", "leaderboard"]
        method = ["channel", "policy", "estimator"]
        return [
            *([("Progress", {"fields": progress})] if obj else []),
            (None, {"fields": ["name", "question", "instructions", "completion_code"]}),
            ("Goal", {"fields": ["goal_kind", "k", "lower", "upper", "budget"]}),
            ("Questions", {"fields": ["new_items", "known_yes", "known_no"]}),
            ("Method", {"fields": method, "classes": ["collapse"]}),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Campaign | None = None) -> list[str]:
        fixed = lifecycle.DRAFT_SETTINGS if obj and obj.status != Campaign.Status.DRAFT else ()
        return ["status", "spent", "round_number", "failure", "join_key", "leaderboard", *fixed]

    def save_model(self, request: HttpRequest, obj: Campaign, form: Any, change: bool) -> None:
        settings = {n: v for n, v in form.cleaned_data.items() if n in lifecycle.SETTINGS}
        if change:
            lifecycle.edit(obj, **settings)
        else:
            obj.pk = lifecycle.create(cast(User, request.user), **settings).pk
        if form.questions:
            add_questions(obj, form.questions)

    @admin.display(description="Result")
    def leaderboard(self, campaign: Campaign) -> str:
        board = rankings.leaderboard(campaign)
        if board is None:
            return "There is no estimate yet."
        context = {"verdict": board.result.verdict, "leaders": board[:LEADERS_SHOWN]}
        return render_to_string("console/leaderboard.html", context)

    @admin.action(description="Start")
    def start(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        self._each(request, campaigns, lifecycle.start)

    @admin.action(description="Pause")
    def pause(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        self._each(request, campaigns, lifecycle.pause)

    @admin.action(description="Resume")
    def resume(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        self._each(request, campaigns, lifecycle.resume)

    @admin.action(description="Finish")
    def finish(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        self._each(request, campaigns, lifecycle.finish)

    def _each(
        self,
        request: HttpRequest,
        campaigns: QuerySet[Campaign],
        service: Callable[[Campaign], Campaign],
    ) -> None:
        for campaign in campaigns:
            try:
                messages.success(request, f"{campaign} is {service(campaign).status}.")
            except InputError as error:
                messages.error(request, f"{campaign}: {error}.")
