"""A household that shares its account, asks for alerts and writes to staff."""

from datetime import date
from functools import partial

from accounts.operations.customers import grant_access
from billing.selfservice import alerts, conversations
from core.roles import Role
from demo.utility import Demo

QUESTIONS = (
    (20, "A high bill", "We were away for a week. Why did the bill not fall?"),
    (1, "A tree near the line", "A branch is touching the wire to our house. Who trims it?"),
)
ANSWER = "Your water heater ran while you were away. Open the bill and choose Why the change?"


def plan(demo: Demo) -> None:
    account = demo.take("D", interval=False).account
    holder = demo.login("household", "A household that shares its account", account)
    sharer = demo.login("sharer", "Someone with whom that account is shared")

    def settle_in(day: date) -> None:
        grant_access(account=account, user=sharer, is_holder=False, on=day, by=holder)
        access = account.access.get(user=holder)
        alerts.choose(access=access, days_before_due=7, high_usage_percent=25)

    def ask(subject: str, text: str, day: date) -> None:
        conversations.start(
            key=f"demo:{subject}", account=account, subject=subject, text=text, on=day, by=holder
        )

    def answer(day: date) -> None:
        conversations.write(
            key="demo:answer",
            conversation=account.conversations.get(subject=QUESTIONS[0][1]),
            text=ANSWER,
            from_staff=True,
            on=day,
            by=demo.staff(Role.CUSTOMER_SERVICE),
        )

    demo.at(demo.ago(60), settle_in)
    for days, subject, text in QUESTIONS:
        demo.at(demo.ago(days), partial(ask, subject, text))
    demo.at(demo.ago(15), answer)
