title: NHPUC No. 21 with the prices proposed for November 2022
based_on: nhpuc-21
inherit_prices: false
