# No. 23's rates, terms and delivery prices, with the last Energy Service prices filed.
title: Illustrative prices for the demo
illustrative: true
based_on: nhpuc-23
