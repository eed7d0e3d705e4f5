"""Picking up re-pricing and rebilling whose messages were lost."""

from django.db.models import Max

from core import background
from regulatory.ratecase import rebilling, studies
from regulatory.ratecase.models import Batch, Study


@background.resumers.register("re-pricing")
def resume_studies() -> None:
    long_ago = background.stalled_since()
    unpriced = Batch.objects.filter(finished_at=None).values("study_id")
    for study in Study.objects.filter(pk__in=unpriced).annotate(last=Max("batches__finished_at")):
        if (study.last or study.started_at) < long_ago:
            studies.start(study)
    unbilled = Batch.objects.filter(rebilled_at=None, study__rebill_date__isnull=False)
    asked = Study.objects.filter(pk__in=unbilled.values("study_id"))
    for study in asked.annotate(last=Max("batches__rebilled_at")):
        if (study.last or study.started_at) < long_ago:
            rebilling.start(study)
