from typing import Any

from django import forms

from crowdrank.campaigns.models import Campaign
from crowdrank.tables import limits

_CROWDS = {
    "field": "Hired online: three in ten answer at random",
    "careful": "Colleagues or vetted workers, who rarely slip",
    "leaning": "Many are lenient or harsh",
    "rough": "Anyone at all: half are careless or contrary",
}
_RATES = {
    "beta(1, 5)": "A few stand out, and most are little liked",
    "uniform(0, 1)": "Spread evenly, from disliked to loved",
    "beta(10, 10)": "Close together, around half",
}


class PlanForm(forms.Form):
    items = forms.IntegerField(label="Number of items", min_value=2, max_value=limits.ITEMS)
    accuracy = forms.IntegerField(min_value=1, max_value=99, initial=80)
    crowd = forms.ChoiceField(label="The workers", choices=_CROWDS.items())
    rates = forms.ChoiceField(label="The items", choices=_RATES.items())

    def __init__(self, data: Any, campaign: Campaign, initial: dict[str, Any]) -> None:
        super().__init__(data, initial={"items": campaign.item_count or None, **initial})
        self.k = campaign.k if campaign.goal_kind == Campaign.GoalKind.TOP_K else None
        aim = "Share of the true best to find" if self.k else "Chance of being wholly right"
        self.fields["accuracy"].label = f"{aim} (%)"

    def clean_items(self) -> int:
        items = self.cleaned_data["items"]
        if self.k and items <= self.k:
            raise forms.ValidationError(f"To choose the best {self.k:,}, there must be more items.")
        return items
