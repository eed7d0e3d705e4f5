from datetime import date

from django.db.models import Max, Q, QuerySet

from accounts.models import Account, Service, Term
from core.errors import Refusal
from core.periods import ONE_DAY
from tariffs.definitions import Rate
from tariffs.queries import billing_book


def running(account: Account) -> QuerySet[Service]:
    """The services that have no stop date."""
    return account.services.filter(end_date=None).select_related("premises")


def rate_term(service: Service, day: date) -> Term:
    """The rate on a day, or on the service's nearest day to it."""
    day = min(max(day, service.start_date), (service.end_date or date.max) - ONE_DAY)
    term = service.terms.filter(kind=Term.Kind.RATE, start_date__lte=day).last()
    if term is None:
        raise Refusal(f"The service at {service} has no rate on {day}.")
    return term


def rate_of(service: Service, day: date) -> Rate:
    return billing_book().rate(rate_term(service, day).value)


def billed_through(service: Service) -> date | None:
    return service.bills.filter(cancellation=None).aggregate(day=Max("end_date"))["day"]


def beside(service: Service, day: date) -> list[Service]:
    """The customer's other services at the same premises that run past a day."""
    others = Service.objects.filter(
        Q(end_date=None) | Q(end_date__gt=day),
        premises_id=service.premises_id,
        account__customer_id=service.account.customer_id,
    )
    return list(others.exclude(pk=service.pk))


def dependants(service: Service, day: date) -> list[Service]:
    """Services, such as one on Rate EV, that are open only because of this one's rate."""
    code = rate_of(service, day).code
    rates = {other: rate_of(other, day) for other in beside(service, day)}
    if any(rate.code == code for rate in rates.values()):
        return []
    return [other for other, rate in rates.items() if rate.requires == code]
