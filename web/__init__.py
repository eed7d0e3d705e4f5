"""The staff portal, the customer portal and the REST API. No business rules."""
