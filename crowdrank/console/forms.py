from typing import Any

from django import forms
from unfold.widgets import UnfoldAdminTextareaWidget

from crowdrank.campaigns.errors import Invalid
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.models.question import MAX_KEY
from crowdrank.campaigns.questions import NewQuestion, check_questions

_KNOWN_ANSWERS = {"new_items": None, "known_yes": True, "known_no": False}


def _lines(label: str) -> forms.CharField:
    widget = UnfoldAdminTextareaWidget({"rows": 5})
    return forms.CharField(label=label, required=False, help_text="One a line.", widget=widget)


class CampaignForm(forms.ModelForm):
    new_items = _lines("Items to add")
    known_yes = _lines("Calibration questions to add, with the answer yes")
    known_no = _lines("Calibration questions to add, with the answer no")

    questions: list[NewQuestion]

    def clean(self) -> dict[str, Any]:
        self.questions = [
            NewQuestion(line[:MAX_KEY], line, known_answer=known)
            for field, known in _KNOWN_ANSWERS.items()
            for line in map(str.strip, self.cleaned_data.get(field, "").splitlines())
            if line
        ]
        if self.questions and self.instance.status == Campaign.Status.FINISHED:
            raise forms.ValidationError("A finished campaign takes no more items.")
        taken = set(
            self.instance.questions.values_list("key", flat=True) if self.instance.pk else ()
        )
        for question in self.questions:
            if question.key in taken:
                raise forms.ValidationError(f"“{question.key}” would be in the campaign twice.")
            taken.add(question.key)
        try:
            check_questions(self.questions)
        except Invalid as error:
            line = self.questions[error.entry or 0].key[:40]
            raise forms.ValidationError(f"“{line}” {error.reason}.") from error
        return self.cleaned_data
