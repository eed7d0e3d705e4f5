"""Customers to sign in as."""

from demo.utility import Demo


def plan(demo: Demo) -> None:
    demo.login("customer", "A household on Rate D", demo.take("D", interval=True).account)
    demo.login("timeofuse", "A household on Rate D-TOU", demo.take("D-TOU").account)
    demo.login("business", "A business on Rate G-2", demo.take("G-2").account)
